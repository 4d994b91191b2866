"""Which errors a passing study would have caught."""
