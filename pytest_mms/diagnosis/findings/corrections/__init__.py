"""The search for one change to the solver's data that restores the order."""
