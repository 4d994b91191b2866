"""Reading what a solver returns, and reducing it to errors."""
