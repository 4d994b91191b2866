"""Calling a solver: in this process or on an executor, and within a budget."""
