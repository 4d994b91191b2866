"""NumPy's settings for floating-point errors, applied to one call at little cost."""

from collections.abc import Callable
from contextvars import Context
from functools import partial
from typing import Any, TypeVar

import numpy as np

__tracebackhide__ = True

_Result = TypeVar("_Result")


class _Errstate:
    """What stands in for a `Context` with NumPy 1, whose settings belong to the thread."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings

    def run(self, function: Callable[..., _Result], *args: Any) -> _Result:
        with np.errstate(**self._settings):
            return function(*args)


def _contexts(**settings: Any) -> Callable[[], Context | _Errstate]:
    if np.lib.NumpyVersion(np.__version__).major < 2:
        return partial(_Errstate, settings)
    # NumPy 2 keeps the settings in a context variable, and to enter a prepared context takes a
    # tenth of the time of `errstate`. Each call enters a copy, since threads cannot share one.
    context = Context()
    context.run(np.seterr, **settings)
    return context.copy


# Use these as `quiet().run(function, *args)`. The strict one raises FloatingPointError where NumPy
# makes an infinity or a NaN out of finite numbers.
quiet = _contexts(all="ignore")
strict = _contexts(all="raise", under="ignore")
