"""Numbers to Verdict: norms, fits and judgements. Depends on NumPy only."""
