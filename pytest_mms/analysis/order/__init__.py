"""The verdict on an order of accuracy. docs/verdict.md gives the rule in words."""
