"""Text to SymPy tensors: syntax, formulas, scope, algebra, calculus and derivation."""
