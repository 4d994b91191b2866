"""Calling the solver again with perturbed problems."""
