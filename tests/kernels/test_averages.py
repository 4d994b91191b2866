"""Cell means, against antiderivatives."""

import numpy as np
import pytest
from pytest_mms import manufacture, solutions
from pytest_mms.kernels.averages.quadrature import averages, volumes

pytestmark = pytest.mark.filterwarnings("error")


def mean(antiderivative, edges):
    edges = np.asarray(edges, np.longdouble)
    return (np.diff(antiderivative(edges)) / np.diff(edges)).astype(float)


def close(actual, expected, tolerance=5e-15):
    assert np.shape(actual) == np.shape(expected)
    assert np.abs(actual - expected).max() <= tolerance * np.abs(expected).max()


@pytest.mark.parametrize("cells", [1, 3, 16, 700])
@pytest.mark.parametrize(
    ("text", "antiderivative"),
    [
        ("2 + sin(40*x)", lambda x: 2 * x - np.cos(40 * x) / 40),
        ("1/(1 + 400*(x - 0.3)^2)", lambda x: np.arctan(20 * (x - 0.3)) / 20),
        ("1 + exp(-5000*x)", lambda x: x - np.exp(-5000 * x) / 5000),
        ("1 + sin(90*x)/10^9", lambda x: x - np.cos(90 * x) / 9e10),
        ("x^30", lambda x: x**31 / 31),
        ("sqrt(x)", lambda x: x**1.5 / 1.5),
        ("Abs(x - 0.3)", lambda x: (x - 0.3) * abs(x - 0.3) / 2),
        ("Heaviside(x - 0.3)", lambda x: np.maximum(x - 0.3, 0)),
    ],
)
def test_coarse_and_stretched_cells(text, antiderivative, cells):
    edges = np.linspace(0, 1, cells + 1) ** 1.5
    exact = manufacture("u", text).exact
    close(exact.average(edges), mean(antiderivative, edges), 1e-13)
    close(exact.average(edges[::-1]), mean(antiderivative, edges)[::-1], 1e-13)


@pytest.mark.parametrize("cells", [2, 150])
def test_systems_vectors_and_numbers(cells):
    exact = manufacture("p", {"p": "exp(1j*t)*x", "U": ["sin(5*x)*exp(y + t)", "3"]}).exact
    x, y = np.linspace(0, 1, cells + 1) ** 2, np.linspace(-1, 2, cells + 2)
    first = np.outer(mean(lambda x: -np.cos(5 * x) / 5, x), mean(np.exp, y)) * np.exp(0.5)
    for means in exact.average(x, y, 0.5), exact.at(t=0.5).average(y=list(y), x=x):
        close(means["U"], np.array([first, np.full_like(first, 3)]))
        close(means["p"], np.exp(0.5j) * np.outer(x[1:] + x[:-1], np.ones(cells + 1)) / 2)
        assert means["U"].dtype == float
    close(exact["U"][0].average(0.2, y, [0, 1]), np.sin(1) * mean(np.exp, y)[:, None] * (np.e - 1))
    assert exact["U"].average(0, 0, 0).tolist() == [0, 3]


def test_the_volume_weighs():
    r, theta = np.array([0, 0.3, 1]), np.array([0, 1, np.pi])
    disk = manufacture("u", "r*theta", coordinates="polar").exact
    close(
        disk.average(r, theta),
        np.outer(np.diff(r**3) / np.diff(r**2) / 1.5, [0.5, 0.5 + np.pi / 2]),
    )
    assert disk.average([-0.3, 0, 0.3], 1) == pytest.approx([-0.2, 0.2])
    ball = manufacture("u", "r*cos(theta)", coordinates="spherical").exact
    height = np.outer(0.75 * np.diff(r**4) / np.diff(r**3), np.cos(theta[1:]) + np.cos(theta[:-1]))
    close(ball.average(r, theta), height / 2)
    axes = {"r": r, "theta": theta, "phi": [0, 2 * np.pi], "t": 3}
    assert volumes(axes, "spherical").sum() == pytest.approx(4 * np.pi / 3, rel=1e-14)
    assert volumes({"r": r, "z": [2, 0]}, "cylindrical")[:, 0] == pytest.approx([0.09, 0.91])


def test_a_plain_function():
    axes = {"x": [0, 1, 3], "y": [0, 2], "t": 2}
    close(averages(lambda x, y, t: t * x, axes), np.array([[1], [4]]))
    close(averages(lambda x, y, t: 7, axes), np.array([[7], [7]]))


def test_round_off_is_not_taken_for_roughness():
    source, calls = manufacture("div(U)", solutions.divergence_free("x y z")).source, []
    axes = dict.fromkeys("xyz", np.linspace(0, 1, 5))
    assert np.abs(averages(lambda *at: calls.append(1) or source(*at), axes)).max() < 1e-14
    assert len(calls) <= 4


@pytest.mark.parametrize("text", ["Heaviside(x - y - 0.1)", "y/x"])
def test_means_that_do_not_settle_say_so(text):
    with pytest.warns(RuntimeWarning, match="did not settle"):
        manufacture("u", text).exact.average([0, 1], [0, 1])


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([1], r"n \+ 1 edges.*\(1,\)"),
        (np.ones((2, 2)), r"one-dimensional.*\(2, 2\)"),
        ([0, 1, 1], "rise or fall"),
        ([0, 2, 1], "rise or fall"),
        ([0, np.nan, 1], "finite"),
        ([0, np.inf], "finite"),
        ([0, 1j], "real"),
        ("ab", "must be a number"),
    ],
)
def test_bad_edges(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        manufacture("u", "x*t").exact.average(edges, 0)


def test_a_smooth_function_takes_about_one_sample_a_cell():
    x, y, sizes = np.linspace(0, 1, 101) ** 2, np.linspace(1001, 1000, 101), []

    def wave(x, y):
        sizes.append(x.size * y.size)
        return np.sin(9 * x) * np.exp(y - 1000)

    expected = np.outer(mean(lambda x: -np.cos(9 * x) / 9, x), mean(np.exp, y - 1000))
    close(averages(wave, {"x": x, "y": y}), expected, 1e-12)  # y itself has only 13 digits
    assert sum(sizes) < 1.5 * expected.size


@pytest.mark.parametrize(
    ("text", "antiderivative"),
    [
        ("1 + exp(-30000*x)", lambda x: x - np.exp(-30000 * x) / 30000),
        ("1 + 1/cosh(2000*(x - 0.51))^2", lambda x: x + np.tanh(2000 * (x - 0.51)) / 2000),
        ("Heaviside(x - 0.5)", lambda x: np.maximum(x - 0.5, 0)),
        ("Abs(x - 0.31)^3", lambda x: (x - 0.31) ** 3 * abs(x - 0.31) / 4),
        ("2 + sin(80*pi*x)", lambda x: 2 * x),
    ],
)
def test_what_no_polynomial_follows_in_the_plane(text, antiderivative):
    x, y = np.linspace(0, 1, 41), np.linspace(0, 1, 4)
    expected = np.outer(mean(antiderivative, x), mean(np.exp, y))
    close(manufacture("u", f"({text})*exp(y)").exact.average(x, y), expected, 1e-13)


def test_a_cell_across_the_axis():
    exact = manufacture("u", "r^2 + z", coordinates="cylindrical").exact
    close(exact.average([-1, 1], [0, 2]), np.array([[1.5]]), 1e-13)
