import os
import subprocess
import sys

import numpy as np
import pytest
from conformance import AT, BESSEL, DECAY, PROBLEM, TakesArrays, compiles
from pytest_mms import catalog, manufacture

numba = pytest.importorskip("numba")


class TestNumba(TakesArrays):
    target = "numba"
    lacks = BESSEL

    def evaluate(self, field, at):
        return field.to("numba")(**at)


@numba.njit
def call(function, *args):
    return function(*args)


@pytest.mark.parametrize("text", ["u", "c*u", "grad(grad(u))"])
def test_inside_njit(text):
    field, grid = PROBLEM.field(text), (AT["x"][:, None], AT["y"][::-1], 1)
    for point in [(0.1, np.float32(0.5), 1), grid]:
        found = call(field.to("numba"), *point)
        assert np.shape(found) == field(*point).shape
        np.testing.assert_allclose(found, field(*point), rtol=1e-13)


def test_bound_variables_inside_njit():
    bound = PROBLEM.source.at(x=AT["x"]).to("numba", y=AT["y"])
    np.testing.assert_allclose(call(bound, 0.3), PROBLEM.source(t=0.3, **AT))
    assert call(PROBLEM.exact.at(x=0, y=0, t=0).to("numba")) == 2


def test_compiled_in_and_called_from_threads():
    source = PROBLEM.source.to("numba")

    @numba.njit(parallel=True)
    def fill(x):
        out = np.empty_like(x)
        for i in numba.prange(len(x)):
            out[i] = source(x[i], 0.5, 0.3)
        return out

    x = np.linspace(0, 1, 10_000)
    np.testing.assert_allclose(fill(x), PROBLEM.source(x, 0.5, 0.3), atol=1e-13)


def test_the_cache_on_disk_holds_no_field(tmp_path):
    (tmp_path / "cached.py").write_text("""import sys, numba, pytest_mms
exact = pytest_mms.manufacture("u", sys.argv[1]).exact.to("numba")
passed = numba.njit(cache=True)(lambda f: f(3.0))
frozen = numba.njit(cache=True)(lambda: exact(3.0))
print(passed(exact), frozen(), sum(passed.stats.cache_hits.values()))
""")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for solution, printed in [("2*x", "6.0 6.0 0"), ("x^2", "9.0 9.0 1")]:
        command = [sys.executable, tmp_path / "cached.py", solution]
        assert subprocess.check_output(command, env=environment, text=True).strip() == printed


def test_with_the_compiler_turned_off():
    code = """import numba, numpy as np, pytest_mms
source = pytest_mms.manufacture("grad(u)", "sin(x)*Abs(y - 1)^3*erf(t)").source
call = numba.njit(lambda f, x: f(x, 0.5, 1))
for x in 0.3, np.arange(6.0).reshape(2, 3):
    np.testing.assert_allclose(call(source.to("numba", parallel=True), x), source(x, 0.5, 1))"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_all_cores_give_the_same_values():
    source, points = catalog.stokes(2).source, np.random.default_rng(0).random((2, 100_003))
    one, many = source.to("numba"), source.to("numba", parallel=True)
    for name, values in many(*points).items():
        np.testing.assert_array_equal(values, one(*points)[name])
        np.testing.assert_allclose(values, source[name](*points), atol=1e-12)
        np.testing.assert_allclose(values, many[name](*points), atol=1e-12)


def test_sine_and_cosine_are_right_to_the_last_places():
    both = manufacture("u", "x").field("[sin(x), cos(x)]").to("numba")
    rng = np.random.default_rng(0)
    sizes = 10 ** rng.uniform(-300, 0, 1000), 10 ** rng.uniform(-1, 14, 200_000)
    x = np.concatenate([[0], *sizes, np.arange(10_000) * np.pi / 4])
    x = np.concatenate([x, -x])
    np.testing.assert_array_max_ulp(both(x), np.array([np.sin(x), np.cos(x)]), 2)
    assert np.isnan(both([np.inf, np.nan, 1e300])).all()


def test_misuse():
    source = PROBLEM.source.to("numba")
    with pytest.raises(TypeError, match=r"takes \(x, y, t\), got 2 by position"):
        source(1, 2)
    with pytest.raises(TypeError, match="y must be a real number"):
        source(1, 1j, 0)
    with pytest.raises(numba.TypingError, match=r"takes \(x, y, t\) by position"):
        call(source, 1.0)
    with pytest.raises(ValueError, match="Numba has no polygamma"):
        PROBLEM.field("diff(gamma(x), x)").to("numba")
    with pytest.raises(TypeError, match=r"pass the entries one by one, such as \['momentum'\]"):
        call(catalog.stokes(2).source.to("numba"), 1.0, 1.0)


def test_a_search_compiles_the_solver_once():
    @numba.njit
    def heun(source, exact, c, k, n):
        u = np.full(n + 1, exact(0))
        for i in range(n):
            first = source(i / n) - c * u[i] - k * u[i] ** 3
            guess = u[i] + first / n
            u[i + 1] = u[i] + (first + source((i + 1) / n) - c * guess - k * guess**3) / (2 * n)
        return u

    def solve(problem, n, slip):
        c, k = slip * problem.params["c"], float(problem.params["k"])
        u = heun(problem.source.to("numba"), problem.exact.to("numba"), c, k, n)
        return np.linspace(0, 1, n + 1), u

    options = {"order": 2, "levels": [64, 128, 256, 512]}
    assert compiles(solve, DECAY, lambda: len(heun.signatures), "c*u", **options) == (1, 0)


def test_other_parameters_compile_nothing_at_all():
    PROBLEM.source.to("numba", t=0)(1, 2)
    with numba.core.event.install_recorder("numba:run_pass") as recorder:
        PROBLEM.with_params(k=0, a=0.5).source.to("numba", t=0.5)(AT["x"], 2)
        assert not recorder.buffer
        PROBLEM.with_solution("x*y*t").source.to("numba")(1, 2, 3)
        assert recorder.buffer
