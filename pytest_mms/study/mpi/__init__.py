"""Running a study on several MPI ranks."""
