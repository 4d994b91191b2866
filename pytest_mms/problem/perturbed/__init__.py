"""Problems with a perturbed term, perturbed data or another solution."""
