"""Each table of docs/failures.md gives the cause under which it stands."""

import re

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    MonteCarlo,
    assert_converges,
    assert_exact,
    assert_self_converges,
    assert_spectral,
    manufacture,
)
from pytest_mms.analysis.causes import CAUSES
from pytest_mms.study import context
from support import ROOT

PAGE = (ROOT / "docs/failures.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### `([a-z-]+)`\n\n(.*?)(?=^#|\Z)", PAGE, re.DOTALL | re.MULTILINE))
STATUS_WORDS = {"pass": "**Passes", "fail": "**Fails", "inconclusive": "**Inconclusive"}


def table_of(cause):
    """The rows of the section's first table, by their first cell."""
    lines = re.search(r"^\| n \|.*?\|\n(?!\|)", SECTIONS[cause], re.DOTALL | re.MULTILINE)[0]
    head, _, *body = (line.strip("|").split("|") for line in lines.splitlines())
    rows = {name.strip(): [float(x.strip() or "nan") for x in cells] for name, *cells in body}
    return [int(n) for n in head[1:]], rows


def run_assertion(cause):
    levels, rows = table_of(cause)

    def row(name):
        return dict(zip(levels, rows[name], strict=True)).__getitem__

    given = {"levels": levels, "scale": 1}
    claim = {"order": 6 if "order 6" in SECTIONS[cause] else 2, "explain": False, **given}
    match cause:
        case "within-round-off" | "not-exact":
            return assert_exact(row("error"), **given)
        case "exponential" | "algebraic":
            return assert_spectral(row("error"), **given)
        case "oscillation":
            return assert_self_converges(row("value"), order=2, levels=levels)
        case "sampling-noise":
            error, stderr = row("error"), row("standard error")
            return assert_converges(lambda n: MonteCarlo(error(n), stderr(n)), **claim)
        case "exact-component":
            u, p = row("error of u"), row("error of p")
            return assert_converges(lambda n: {"u": u(n), "p": p(n)}, **claim)
        case "shrinking-time":
            end, error = row("final time"), row("error")
            decay = manufacture("diff(u, t) + u", "exp(-t)")
            return assert_converges(
                lambda problem, n: (end(n), problem.exact(end(n)) - error(n)), decay, **claim
            )
        case "over-budget":
            with context.entered(context.Context(budget=0)):
                return assert_converges(row("error"), **claim | {"levels": [*levels, ...]})
        case "insensitive":
            readme = {}
            text = (ROOT / "README.md").read_text("utf-8")
            exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], readme)
            return assert_converges(readme["solve"], readme["poisson"], detects=1e-5, **claim)
    return assert_converges(row("error"), **claim)


def test_every_cause_has_a_section():
    assert sorted(SECTIONS) == sorted(CAUSES)


@pytest.mark.parametrize("cause", SECTIONS)
def test_the_table_gives_its_cause(cause):
    with context.entered(context.Context()):  # keeps these studies out of the summary
        try:
            study = run_assertion(cause)
        except ConvergenceError as error:
            study = error.study
    result = list(study.verdicts.values())[-1]
    assert result.cause == cause
    assert SECTIONS[cause].startswith(STATUS_WORDS[result.status.value])

    levels, rows = table_of(cause)
    if "error" in rows:
        assert study.errors == pytest.approx(rows["error"], rel=5e-3, abs=0, nan_ok=True)
    if "order" in rows:
        errors = np.where(np.array(rows["error"]) > 0, rows["error"], np.nan)
        orders = -np.diff(np.log(errors)) / np.diff(np.log(levels))
        assert rows["order"][1:] == pytest.approx(orders, abs=0.005, nan_ok=True)
