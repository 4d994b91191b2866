"""Von Mises plasticity with linear hardening, by radial return, in the tension-torsion plane.

The yield radius is `yield_stress + hardening * alpha`, and alpha is the length of the plastic
strain's path.
"""

import numpy as np


def stresses(strains, shear, yield_stress, hardening, bug=None):
    """The deviatoric stress after each strain of a path that starts from a virgin state."""
    plastic, alpha, history = np.zeros(2), 0.0, []
    for strain in strains:
        trial = 2 * shear * (strain - plastic)
        size = np.linalg.norm(trial)
        flow = max(size - yield_stress - hardening * alpha, 0) / (2 * shear + hardening)
        plastic = plastic + flow * trial / size
        alpha += flow * (np.sqrt(2 / 3) if bug == "mixed conventions" else 1)
        history.append(2 * shear * (strain - plastic))
    return np.array(history)
