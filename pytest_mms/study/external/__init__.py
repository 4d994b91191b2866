"""Solvers that are programs, and the tables that they and their users write."""
