"""How often assert_derivative passes a right gradient, and one that is 0.1% wrong.

    python benchmarks/derivatives.py [--seed N] [--count N] [--dtype float32] [--held-out]

The scales of the point and of f are drawn from 1e-6 to 1e6. In half of the draws the function
varies on the scale of the point, and in the others on the scale 1. The held-out families are for
scoring only: do not change the rule to suit them.
"""

import argparse
import re
from collections import Counter

import numpy as np
from pytest_mms import ConvergenceError, assert_derivative

# An entry has a fair share if it is at least this part of the largest one.
FAIR_SHARE = 0.1


def waves(a, b):
    return lambda x: b @ np.sin(a @ x + b), lambda x: a.T @ (b * np.cos(a @ x + b))


def squares(a, b):
    return lambda x: np.sum((a @ x - b) ** 2), lambda x: 2 * a.T @ (a @ x - b)


def logarithms(a, b):
    return lambda x: b @ np.log(np.abs(x)), lambda x: b / x


def cubic(a, b):
    return lambda x: b @ x**3 + x @ a @ x + 1, lambda x: 3 * b * x**2 + (a + a.T) @ x


def linear(a, b):
    return lambda x: b @ x, lambda x: b


def log_sum_exp(a, b):
    def f(x):
        return np.logaddexp.reduce(a @ x + b)

    return f, lambda x: a.T @ np.exp(a @ x + b - f(x))


def distance(a, b):
    def f(x):
        return np.linalg.norm(a @ x - b)

    return f, lambda x: a.T @ (a @ x - b) / f(x)


def rational(a, b):
    def gradient(x):
        return b / (1 + x @ x) - 2 * x * (b @ x) / (1 + x @ x) ** 2

    return lambda x: b @ x / (1 + x @ x), gradient


def linear_solve(a, b):
    def state(x):
        return np.linalg.solve(a @ a.T + np.diag(1 + x**2), b)

    return lambda x: b @ state(x), lambda x: -2 * x * state(x) ** 2


def arctangents(a, b):
    return lambda x: b @ np.arctan(a @ x), lambda x: a.T @ (b / (1 + (a @ x) ** 2))


FAMILIES = [waves, squares, logarithms, cubic, linear]
HELD_OUT = [log_sum_exp, distance, rational, linear_solve, arctangents]


def outcome(f, gradient, at, fault=None):
    """`fault` is a pattern that a true finding matches."""
    try:
        study = assert_derivative(f, gradient, at)
    except ConvergenceError as error:
        if not error.study.findings:
            return str(error.study.verdicts["remainder"].status)
        named = fault and re.search(fault, error.study.findings[0].message)
        return "fail with a true finding" if named else "fail with a false finding"
    return "pass with a note" if study.notes else "pass"


def trial(family, random, dtype):
    """The outcomes for a right gradient and for two wrong ones."""
    n = random.choice([1, 2, 5, 20, 100])
    a, b = random.normal(size=(n, n)) / n**0.5, random.normal(size=n)
    g, dg = family(a.astype(dtype), b.astype(dtype))
    size, height = (10 ** random.uniform(-6, 6, 2)).tolist()
    length = size if random.random() < 0.5 else 1.0
    at = (size * random.normal(size=n)).astype(dtype)

    def f(x):
        return height * g(x / length)

    def gradient(x):
        return height / length * dg(x / length)

    shares = np.abs(gradient(at))
    k = random.choice(np.flatnonzero(shares >= FAIR_SHARE * shares.max()))
    factors = np.where(np.arange(n) == k, 1.001, 1)
    whole = r"is 1\.00\d* times"
    entry = rf", \[{k}\] is [^;]*$" if n > 1 else whole
    return {
        "right": outcome(f, gradient, at),
        "all 0.1% wrong": outcome(f, lambda x: 1.001 * gradient(x), at, whole),
        "one 0.1% wrong": outcome(f, lambda x: factors * gradient(x), at, entry),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200, help="draws from each family")
    parser.add_argument("--dtype", default="float64")
    parser.add_argument("--held-out", action="store_true")
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    for family in HELD_OUT if options.held_out else FAMILIES:
        trials = [trial(family, random, options.dtype) for _ in range(options.count)]
        for case in trials[0]:
            counts = Counter(each[case] for each in trials)
            listed = ", ".join(f"{count} {what}" for what, count in counts.most_common())
            print(f"{family.__name__:14}{case:16}{listed}")


if __name__ == "__main__":
    main()
