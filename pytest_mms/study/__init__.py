"""Running a solver on levels and judging what it returns. Start reading at `loop`."""
