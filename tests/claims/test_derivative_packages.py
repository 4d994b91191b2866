"""assert_derivative on the automatic derivatives of JAX and PyTorch."""

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_derivative

X = np.array([[1.3, 0.7, 0.8], [1.9, 1.2, -0.4]])
Z = X + 1j * X[::-1]


def finding(*arguments):
    with pytest.raises(ConvergenceError) as caught:
        assert_derivative(*arguments)
    (found,) = caught.value.study.findings
    return found


@pytest.fixture(params=[False, True], ids=["single", "double"])
def jax(request):
    jax = pytest.importorskip("jax")
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", request.param)
    yield jax
    jax.config.update("jax_enable_x64", before)


def test_jax(jax):
    def field(x):
        return jax.numpy.tanh(x.at[0, 0].multiply(x[1, 1]))

    def f(x):
        return (field(x) ** 2).sum()

    def stopped(x):
        return f(x.at[1, 2].set(jax.lax.stop_gradient(x[1, 2])))

    at = jax.numpy.asarray(X)
    assert assert_derivative(f, jax.grad(f), at, second=jax.hessian(f)).passed
    assert assert_derivative(field, jax.jacobian(field), at).passed
    assert assert_derivative(field, lambda x: jax.linearize(field, x)[1], at).passed
    assert "[1, 2] is 0 but" in finding(f, jax.grad(stopped), at).message


def test_jax_conjugates(jax):
    def f(z):
        return (abs(z) ** 3).sum()

    at = jax.numpy.asarray(Z)
    assert assert_derivative(f, jax.grad(f), at).passed
    assert assert_derivative(jax.numpy.sin, jax.jacfwd(jax.numpy.sin, holomorphic=True), at).passed
    found = finding(f, lambda z: jax.grad(f)(z).conj(), at)
    assert "taken to be df/dx - i df/dy" in found.message


@pytest.mark.parametrize("at", [X, X.astype("float32"), Z], ids=["double", "single", "complex"])
def test_torch(at):
    torch = pytest.importorskip("torch")

    def f(x):
        return x.sin().abs().pow(3).sum()

    def backward(x):
        f(x).backward()
        return x.grad

    assert assert_derivative(f, torch.func.grad(f), torch.tensor(at)).passed
    at = torch.tensor(at, requires_grad=True)
    assert assert_derivative(f, backward, at).passed
    assert finding(f, lambda x: 2 * backward(x), at).factor == pytest.approx(2, rel=1e-2)
    if at.is_complex():
        assert finding(f, lambda x: backward(x).conj(), at).kind == "conjugate"
    else:
        assert assert_derivative(f, backward, at, second=torch.func.hessian(f)).passed
