"""Small solvers. They know nothing of pytest-mms; a `bug` argument plants a known defect."""
