"""How the assertions take their keywords."""

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_order


@pytest.mark.mms(dtype="float32")
def test_a_dtype_in_the_call_beats_the_marker_but_the_default_does_not():
    h = 1 / np.array([10, 20, 40, 80, 160, 320, 640])
    errors = [1e-3, 2.5e-4, 6.2e-5, 1.6e-5, 3.9e-6, 9.8e-7, 9e-7]
    assert assert_order(h, errors, 2, scale=1).passed
    with pytest.raises(ConvergenceError):
        assert_order(h, errors, 2, scale=1, dtype="float64")
