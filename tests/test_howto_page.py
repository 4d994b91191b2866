"""Each recipe of docs/howto.md fails with a bug. test_docs.py runs them as they are."""

import re

import pytest
from pytest_mms.study import context
from support import ROOT

CODE = "\n".join(
    block
    for page in ("README.md", "docs/howto.md")
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
)

BUGS = [
    ("test_heun", "problem.source(t + dt)", "problem.source(t)"),
    ("test_the_error_follows_the_tolerance", "dt * (k1 + k2) / 2", "dt * k1"),
    ("test_second_order_in_space", "problem.exact(x[[0, -1]], t)", "problem.exact(x[[1, -1]], t)"),
    ("test_first_order_in_time", "problem.source(x, t)\n", "problem.source(x, dt)\n"),
    ("test_five_point_laplacian", "/ dy**2", "/ dx**2"),
    ("test_gradient", "2 * x / (1 + x @ x)", "2 * x / (x @ x)"),
    ("test_l2_and_h1", "np.diff(u) / widths", "np.diff(u) / widths.mean()"),
    ("test_staggered_leapfrog", "(faces, dt / 2)", "(faces, 0)"),
    ("test_two_materials", "load[n] -= flux_jump", "load[n] += flux_jump"),
    ("test_on_a_torus", "(4 * areas)", "(4 * areas.mean())"),
    ("test_mass_is_conserved", "central(a * u) if", "a * central(u) + slope * u if"),
    ("test_polynomials", '["k"] * n**2', '["k"] * n * (n + 1)'),
]


@pytest.mark.slow
@pytest.mark.parametrize(("test", "right", "wrong"), BUGS, ids=[bug[0] for bug in BUGS])
def test_a_recipe_catches_a_bug(test, right, wrong):
    assert CODE.count(right) == 1
    recipes = {}
    exec(CODE.replace(right, wrong), recipes)
    with context.entered(context.Context(may_explain=False)), pytest.raises(AssertionError):
        recipes[test]()
