"""Which defects a passing study would have caught.

A defect is a relative error in one term. `terms` lists the terms, `response` measures how a defect
moves the result, and `threshold` finds the smallest one that the verdict would fail. `measure` puts
these together, and `detects` holds the figures to what the user asked for. `weaknesses` and
`spacings` note what the problem or the grid cannot show.
"""
