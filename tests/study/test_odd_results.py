"""Whatever legal result a solver returns, a study ends in a verdict or a documented error."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest_mms import (
    ConvergenceError,
    MonteCarlo,
    Solution,
    assert_converges,
    assert_exact,
    assert_self_converges,
    assert_spectral,
    manufacture,
)
from pytest_mms.analysis.causes import CAUSES
from pytest_mms.study import context

PAIR = manufacture({"a": "diff(u, x)", "b": "v"}, {"u": "sin(x)", "v": "0*x"})
ERRORS = {
    "second order": lambda n: n**-2.0,
    "negative": lambda n: -(n**-2.0),
    "alternating": lambda n: (-1) ** round(np.log2(n)) * n**-2.0,
    "first order": lambda n: 1 / n,
    "eighth order": lambda n: 1e-3 * n**-8.0,
    "exponential": lambda n: np.exp(-n),
    "zero": lambda n: 0.0,
    "round-off": lambda n: 1e-16 * (n % 5),
    "constant": lambda n: 0.3,
    "V": lambda n: 1e-7 / n**2 + 1e-14 * n,
    "vanishing": lambda n: n**-2.0 if n < 32 else 0.0,
    "NaN": lambda n: np.nan,
    "NaN at first": lambda n: np.nan if n < 16 else n**-2.0,
    "infinite at last": lambda n: np.inf if n > 32 else n**-2.0,
    "huge": lambda n: 1e300 / n,
    "tiny": lambda n: 1e-300 / n**2,
}


def at_points(field, error, n, dtype=float):
    x = np.linspace(0, 1, 9)
    return x, (PAIR.exact[field](x) + error).astype(dtype)


FORMS = {
    "number": lambda field, error, n: error,
    "nested": lambda field, error, n: {"L2": error, "max": 2 * error},
    "sampled": lambda field, error, n: MonteCarlo(error, 1e-6),
    "points": at_points,
    "float32": lambda *args: at_points(*args, np.float32),
    "complex": lambda *args: at_points(*args, complex),
    "Solution": lambda *args: Solution(*at_points(*args)[::-1], weights=np.arange(9)),
}
LADDERS = {
    "default": lambda: None,
    "given": lambda: [8, 16, 32, 64],
    "three": lambda: (8, 16, 32),
    "open": lambda: [4, 8, 16, ...],
    "generator": lambda: (2**k for k in range(3, 8)),
}
MESHES = [lambda n: {}, lambda n: {"h": 1 / n}, lambda n: {"cells": n, "dim": 1}]
ASSERTIONS = {
    "order": lambda solve, **given: assert_converges(solve, PAIR, order=2, explain=False, **given),
    "self": lambda solve, **given: assert_self_converges(
        lambda n: solve(PAIR, n), order=2, **given
    ),
    "exact": lambda solve, **given: assert_exact(solve, PAIR, **given),
    "spectral": lambda solve, **given: assert_spectral(solve, PAIR, **given),
}
NEVER_PASS = {"constant", "NaN"}
quantities = st.tuples(st.sampled_from(list(ERRORS)), st.sampled_from(list(FORMS)))


@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from(["order", "order", *ASSERTIONS]),
    st.dictionaries(st.sampled_from("uv"), quantities, min_size=1),
    st.sampled_from(list(LADDERS)),
    st.sampled_from(MESHES),
    st.sampled_from([0.0, 60.0]),
)
def test_every_study_ends_in_a_verdict(assertion, returned, ladder, mesh, budget):
    def solve(_, n):
        with np.errstate(all="ignore"):
            result = {key: FORMS[form](key, ERRORS[e](n), n) for key, (e, form) in returned.items()}
        return result | mesh(n)

    # No draw is discarded, so that each study ends as it would outside Hypothesis.
    with context.entered(context.Context(budget=budget, discarding=False)):
        try:
            study = ASSERTIONS[assertion](solve, levels=LADDERS[ladder]())
        except ConvergenceError as error:
            study = error.study
        except TypeError as error:
            assert ladder == "default"
            assert "needs levels=" in str(error)
            return
    assert all(verdict.cause in CAUSES for verdict in study.verdicts.values())
    assert study.levels == sorted(set(study.levels))
    assert len(study.h) == len(study.levels)
    assert str(study)
    if assertion != "self" and NEVER_PASS & {error for error, _ in returned.values()}:
        assert not study.passed
