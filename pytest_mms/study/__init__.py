"""Running a solver over levels, and explaining a failure."""
