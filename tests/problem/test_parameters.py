"""Vector and tensor parameters."""

import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest_mms import manufacture
from pytest_mms.problem.introspection import Introspection
from pytest_mms.strategies import problems

K = [[2, 0.5], [0.25, 3]]
problem = manufacture(
    "dot(a, grad(u)) - div(dot(K, grad(u))) + c*u",
    "x^2*y + a[1]*y^2",
    params={"K": K, "a": np.array([0.3, 0.7]), "c": 4, "spare": [1, 2]},
)
few = settings(max_examples=20, deadline=None)


def by_hand(x, y, K=K, a=(0.3, 0.7), c=4):
    diffusion = K[0][0] * 2 * y + (K[0][1] + K[1][0]) * 2 * x + K[1][1] * 2 * a[1]
    u = x**2 * y + a[1] * y**2
    return pytest.approx(a[0] * 2 * x * y + a[1] * (x**2 + 2 * a[1] * y) - diffusion + c * u)


def test_values_and_copies():
    assert problem.source(0.4, 0.9) == by_hand(0.4, 0.9)
    assert problem.field("K @ [1, 0]")(0, 0).tolist() == [2, 0.25]
    assert pickle.loads(pickle.dumps(problem)).source(0.4, 0.9) == by_hand(0.4, 0.9)
    assert problem.with_solution(problem.exact.expr).source(0.4, 0.9) == by_hand(0.4, 0.9)
    assert "K=[[2.0, 0.5], [0.25, 3.0]], a=[0.3, 0.7], c=4" in repr(problem)


def test_with_params_takes_wholes_and_parts_and_derives_nothing():
    other = problem.with_params(a=sympy.Matrix([5, 6]), **{"K[0,1]": 7, "K[1]": (8, 9)})
    assert other.source(0.4, 0.9) == by_hand(0.4, 0.9, [[2, 7], [8, 9]], (5, 6))
    assert other._derivation is problem._derivation
    assert problem.with_params(a=[1j, 2]).source(0.4, 0.9) == by_hand(0.4, 0.9, a=(1j, 2))


def test_params_are_arrays_that_cannot_be_changed():
    mine = np.array([1, 2])
    copy = problem.with_params(a=mine)
    mine[0] = 5
    assert (copy.params["a"] ** -1).tolist() == [1, 0.5]
    assert problem.params["K"][1, 0] == problem.params["K"][1][0] == 0.25
    with pytest.raises(ValueError, match="read-only"):
        problem.params["K"][0, 0] = 1


def test_introspection_lists_entries():
    introspection = Introspection(problem)
    assert [*introspection.numbers] == [
        "K[0, 0]",
        "K[0, 1]",
        "K[1, 0]",
        "K[1, 1]",
        "a[0]",
        "a[1]",
        "c",
    ]
    params = introspection.params_with({"K[0, 1]": 9, "c": 5})
    assert (params["K"].tolist(), params["c"]) == ([[2, 9], [0.25, 3]], 5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"K": 1}, "K must be a tensor.*2x2"),
        ({"c": [1, 2]}, "c must be a number"),
        ({"K": [[1, 2], [3]]}, "rows of one length"),
        ({"a": []}, "none empty"),
        ({"a": [1, "x"]}, r"a\[1\] must be a number.*define="),
        ({"a": [1, np.inf]}, r"a\[1\] must be finite"),
        ({"a[2]": 1}, r"no a\[2\].*size 2"),
    ],
)
def test_bad_values(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        problem.with_params(**values)


@few
@given(problems(problem, K=([[1, 0], [0, 2]], 3), a=st.just([5, 6])))
def test_draws(drawn):
    matrix = drawn.params["K"]
    assert np.all((matrix >= [[1, 0], [0, 2]]) & (matrix <= 3))
    assert drawn.source(0.4, 0.9) == by_hand(0.4, 0.9, matrix, (5, 6))


@pytest.mark.parametrize(("own", "symmetric"), [(K, False), ([[2, 1], [1, 3]], True)])
def test_only_a_symmetric_matrix_is_drawn_symmetric(own, symmetric):
    seen = []

    @few
    @given(problems(problem.with_params(K=own), K=(0, 4), **{"a[0]": (1, 2)}))
    def draw(drawn):
        assert 1 <= drawn.params["a"][0] <= 2
        seen.append(drawn.params["K"])

    draw()
    assert len({matrix[0, 1] for matrix in seen}) > 3
    assert all(matrix[0, 1] == matrix[1, 0] for matrix in seen) == symmetric
