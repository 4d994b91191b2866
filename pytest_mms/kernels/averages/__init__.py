"""Cell averages and cell volumes on a tensor grid. This folder needs NumPy alone."""
