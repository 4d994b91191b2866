"""Functions that a target lacks, written with those that it has."""

from typing import Any

from .staging import Operations


def completed(f: Operations) -> Operations:
    """The operations `f`, and those that follow from them."""

    def side(x: Any) -> Any:
        return f["where"](f["<"](f["re"](x), 0.0), -1.0, 1.0)

    # These two are odd, and are taken on the side where nothing cancels or overflows.
    def tanh(x: Any) -> Any:
        sign = side(x)
        return sign * (2 / (1 + f["exp"](-2 * sign * x)) - 1)

    def asinh(x: Any) -> Any:
        sign = side(x)
        return sign * f["log"](sign * x + f["sqrt"](x * x + 1))

    return {
        "tanh": tanh,
        "asinh": asinh,
        "acosh": lambda x: f["log"](x + f["sqrt"](x - 1) * f["sqrt"](x + 1)),
        "atanh": lambda x: (f["log"](1 + x) - f["log"](1 - x)) / 2,
        "erfc": lambda x: 1 - f["erf"](x),
        "arg": lambda z: f["atan2"](f["im"](z), f["re"](z)),
        "pow": power,
        **f,
    }


def power(base: Any, exponent: Any) -> Any:
    """A whole exponent as an int: only then do all libraries take a negative base."""
    whole = isinstance(exponent, float) and exponent.is_integer()
    return base ** (int(exponent) if whole else exponent)
