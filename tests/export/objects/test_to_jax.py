import numpy as np
import pytest
from conformance import AT, BESSEL, DECAY, PROBLEM, TakesArrays, compiles
from pytest_mms import catalog, manufacture

pytest.importorskip("diffrax")
import diffrax
import jax
import jax.numpy as jnp

jax.config.update("jax_enable_x64", True)


class TestJax(TakesArrays):
    target = "jax"
    lacks = BESSEL

    def evaluate(self, field, at):
        found = jax.jit(lambda f, at: f(**at))(field.to("jax"), at)
        return {name: found[name] for name in field} if isinstance(found, dict) else found

    def test_the_derivative_of_gamma(self):
        self.check(PROBLEM.field("[diff(gamma(x + y), x, 2), 0, 1]"))


def test_transformations():
    exact, x = PROBLEM.exact.to("jax", y=0.5), AT["x"]
    slopes = jax.vmap(jax.grad(exact), (0, None))(x, 0.3)
    np.testing.assert_allclose(slopes, PROBLEM.field("diff(u, x)")(x, 0.5, 0.3))
    inside = jax.jit(lambda t: PROBLEM.exact.to("jax", t=t)(x, 1))
    np.testing.assert_allclose(inside(0.3), PROBLEM.exact(x, 1, 0.3))


@pytest.mark.parametrize(
    "text",
    [
        "exp(-1/(1 - x^2)) if x^2 < 1 else 0",
        "sqrt(x)^7*a if x > 0 else (sqrt(-x)^7 if x > -1 else sqrt(-x)^7 + log(-x)^3)",
    ],
)
def test_no_derivative_flows_through_a_branch_that_is_not_taken(text):
    problem = manufacture("u", text, params={"a": 1.5})
    function, x = problem.exact.to("jax"), np.array([-2, -1, -0.5, 0.25, 1, 1.0001, 3])
    for order in 1, 2:
        function = jax.grad(function)
        wanted = problem.field(f"diff(u, x, {order})")(x)
        np.testing.assert_allclose(jax.vmap(function)(x), wanted, rtol=1e-12)


def test_a_system_is_a_dict_of_functions():
    source = catalog.stokes(2).source
    found = jax.jit(lambda system: system["momentum"](0.1, 0.2))(source.to("jax"))
    np.testing.assert_allclose(found, source["momentum"](0.1, 0.2))


def test_precision_follows_the_points():
    x = jnp.ones(3, jnp.float32)
    assert PROBLEM.source.to("jax")(x, 0.5, 0).dtype == jnp.float32
    assert PROBLEM.field("c*x").to("jax")(x, 0.5, 0).dtype == jnp.complex64
    assert PROBLEM.field("x^4").to("jax")(100_000, 0, 0) == 1e20


def test_misuse():
    with pytest.raises(TypeError, match=r"takes \(x, y, t\), got 2 by position"):
        PROBLEM.source.to("jax")(1, 2)
    with pytest.raises(ValueError, match="JAX has no gamma of a complex number"):
        PROBLEM.field("gamma(c*x)").to("jax")
    with pytest.raises(TypeError, match=r"\.to\("):
        jax.jit(DECAY.source)(0.5)


TIMES = np.linspace(0, 1, 17)


def rate(t, u, args):
    source, c, k = args
    return source(t) - c * u - k * u**3


def heun(source, exact, c, k, steps):
    def step(i, u):
        first = rate(i / steps, u, (source, c, k))
        return u + (first + rate((i + 1) / steps, u + first / steps, (source, c, k))) / (2 * steps)

    ends = jnp.round(TIMES * steps).astype(int)
    return jax.vmap(lambda end: jax.lax.fori_loop(0, end, step, exact(0.0)))(ends)


def with_diffrax(source, exact, c, k, steps):
    term, saved = diffrax.ODETerm(rate), diffrax.SaveAt(ts=TIMES)
    args = (source, c, k)
    return diffrax.diffeqsolve(
        term, diffrax.Heun(), 0.0, 1.0, 1 / steps, exact(0.0), args, saveat=saved
    ).ys


@pytest.mark.parametrize(
    ("march", "name"), [(jax.jit(heun), "heun"), (with_diffrax, "diffeqsolve")]
)
def test_a_search_compiles_twice_at_most(caplog, march, name):
    def solve(problem, n, slip):
        numbers = jnp.array([slip * problem.params["c"], problem.params["k"], n], float)
        return TIMES, march(problem.source.to("jax"), problem.exact.to("jax"), *numbers)

    def count():
        return sum(f"XLA compilation of jit({name})" in line for line in caplog.messages)

    with jax.log_compiles():
        found = compiles(solve, DECAY, count, "c*u", order=2, levels=[64, 128, 256, 512])
    assert found in [(1, 0), (2, 0)]
