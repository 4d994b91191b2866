"""The claim that an error is nothing but round-off."""

import numpy as np

from .causes import non_finite, verdict
from .fit import Array
from .roundoff import Noise
from .thresholds import COARSE_CELLS
from .verdict import Verdict


def judge_exact(errors: Array, counts: Array, noise: Noise) -> Verdict:
    """Judge errors on grids of `counts` cells across, whose conditioning grows as counts^2."""
    if not np.all(np.isfinite(errors)):
        return non_finite(errors)
    limits = noise.ceiling((counts / COARSE_CELLS) ** 2, errors)
    with np.errstate(over="ignore"):  # a blow-up may stop just short of infinity
        worst = int(np.argmax(errors / limits))
    seen = f"The error is {errors[worst]:.2e} where round-off could explain {limits[worst]:.1e}."
    return verdict("within-round-off" if errors[worst] <= limits[worst] else "not-exact", seen)
