"""A Taylor test of the discrete adjoint of a nonlinear PDE solve."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_derivative

from solvers import adjoint

log_k = np.linspace(-1, 0.5, 20)
observed = np.sin(np.pi * np.linspace(0, 1, 21)[1:-1])
misfit = partial(adjoint.misfit, observed=observed)
gradient = partial(adjoint.gradient, observed=observed)


def test_the_adjoint_gives_the_gradient():
    assert_derivative(misfit, gradient, log_k)


def test_an_adjoint_of_the_frozen_equation_is_caught():
    with pytest.raises(ConvergenceError) as failure:
        assert_derivative(misfit, partial(gradient, bug="frozen coefficient"), log_k)
    assert failure.value.study.order == pytest.approx(1, abs=0.05)


def test_a_wrong_entry_is_named():
    with pytest.raises(ConvergenceError, match=r"In derivative\(at\), \[19\] is"):
        assert_derivative(misfit, partial(gradient, bug="last cell"), log_k)
