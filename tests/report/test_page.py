"""The HTML report: its overview, the problem as it was stated, and the error field."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy
from pytest_mms import Solution, assert_derivative, manufacture, run_study
from pytest_mms.report import field_plot, html, json_report
from pytest_mms.report.records import Comparison, Record
from pytest_mms.study.results.reference import Reference
from pytest_mms.study.results.sample import sampled
from pytest_mms.study.results.sketch import sketch
from schemes import poisson, solve

pytest.importorskip("matplotlib")

PLANE = manufacture("u", "x*y")
LINE = manufacture("u", "x*t")
X = np.linspace(0, 1, 401)


def record(order, problem=None, **changes):
    solver = lambda *level: level[-1] ** -order  # noqa: E731
    study = run_study(solver, problem, order=2, levels=[8, 16, 32], explain=False)
    return replace(study._record, **changes)


def sketched(problem, at, error):
    reference = Reference(problem)
    solution = Solution(problem.exact(*at) + error, at)
    return sketch("u", "400", sampled("u", solution, reference), reference)


@pytest.mark.slow
def test_the_overview_is_worst_first_and_links_to_every_study():
    records = [
        record(2.3, test="ample", sensitivity={"a<b": None}),
        record(1.95, test="narrow"),
        record(0.5, test="expected", outcome="xfailed"),
        record(2.0, test="regressed", baseline=Comparison("regressed", ["grew"], None)),
        record(1.0, test="failed", outcome="failed"),
    ]
    page = html.render(records)
    links = re.findall(r'<td><a href="#(.*?)">(.*?)</a>', page.partition("<section")[0])
    assert [name for _, name in links] == ["failed", "regressed", "expected", "narrow", "ample"]
    assert re.findall(r'<section id="(.*?)".*?</a>(.*?)</h2>', page) == links
    assert "blind to a&lt;b" in page


@pytest.mark.slow
def test_the_dot_product_test_has_one_row():
    linalg = pytest.importorskip("scipy.sparse.linalg")
    study = assert_derivative(np.sin, lambda x: linalg.aslinearoperator(np.diag(np.cos(x))), X[1:4])
    page = html.render([study._record])
    assert "adjoint: largest error" in page
    assert page.count("<td>all</td>") == 1
    assert len(str(study).split("adjoint")[1].splitlines()) == 3


def test_the_problem_is_shown_as_it_was_written():
    x, u = sympy.Symbol("x"), sympy.Function("u")
    problem = manufacture(
        {"heat": sympy.Eq(u(x).diff(x), u(x)), "flow": "c*div(V)"},
        {"u": "k*x", "V": ["x", "y"]},
        params={"k": 2.5},
        define={"c": "k^2"},
    )
    lines = re.findall("<dd>(.*?)</dd>", html.render([record(2.0, problem)]))
    assert lines == [
        "heat: Derivative(u(x), x) = u(x)",
        "flow: c*div(V)",
        "c = k^2",
        "u = k*x",
        "V = [x, y]",
        "k=2.5",
    ]


@pytest.mark.parametrize("scattered", [False, True])
def test_thinning_keeps_a_spike_where_it_is(scattered):
    x, y = np.random.default_rng(0).random((2, 3000)) if scattered else np.meshgrid(X, 2 * X)
    error = np.full(x.shape, 1e-3)
    error.flat[1234], error.flat[2345] = -7, np.nan
    found = sketched(PLANE, (x, y), error)
    assert len(found.values) <= 65**2
    for value, index in ((-7, 1234), (None, 2345)):
        place = [found.points[name][found.values.index(value)] for name in "xy"]
        assert place == pytest.approx([x.flat[index], y.flat[index]], abs=1 / 64)
    drawn = field_plot.figure(found).axes[0].collections[0]
    assert type(drawn).__name__ == ("PathCollection" if scattered else "QuadMesh")
    assert drawn.get_clim() == (-7, 7)


def test_a_sawtooth_keeps_both_signs():
    x = np.linspace(0, 1, 20001)
    found = sketched(LINE, (x, 0.5), (-1.0) ** np.arange(x.size))
    assert (list(found.points), found.where) == (["x"], "level 400, t = 0.5")
    assert found.values == [1, -1] * 1025


def test_space_time_histories_vectors_and_volumes():
    x, y, t = np.ix_(X[::100], X[::100], X[::200])
    assert list(sketched(LINE, (x, t), 1).points) == ["x", "t"]
    last = sketched(manufacture("u", "x*y*t"), (x, y, t), t)
    assert (last.where, set(last.values)) == ("level 400, t = 1", {1})
    vector = sketched(manufacture("u", ["x", "y"]), (x, y), np.reshape([3, -4], (2, 1, 1, 1)))
    assert (vector.signed, set(vector.values)) == (False, {5})
    assert set(sketched(PLANE, (x, y), 3 + 4j).values) == {5}
    assert sketched(manufacture("u", "x*y*z"), (x, y, t), 1) is None
    assert sketched(PLANE, (0.5, 0.5), 1) is None


@pytest.mark.slow
def test_the_field_travels_to_the_page_but_not_into_the_json_report():
    fields = [sketched(LINE, (X, 0.5), X), sketched(PLANE, np.ix_(X, X), np.inf)]
    failed = record(1.0, PLANE, sketches=fields)
    assert Record.from_dict(json.loads(json.dumps(failed.to_dict(), allow_nan=False))) == failed
    assert len(re.findall('<img alt="The error field of u', html.render([failed]))) == 2
    assert json_report.parse(json_report.render([failed])) == [replace(failed, sketches=[])]


def test_plot():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    study = run_study(solve, poisson, order=2)
    ax = study.plot(figure.subplots())
    errors, fitted, reference = (line.get_xydata() for line in ax.lines)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert errors[:, 1].tolist() == study.errors
    assert fitted[:, 0].tolist() == study.h[-3:]
    assert reference[0, 1] / reference[1, 1] == pytest.approx(128**2)
