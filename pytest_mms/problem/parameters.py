"""Parameter values: from the user's numbers and arrays to a flat dict of scalars, and back."""

import cmath
import unicodedata
from collections.abc import Mapping
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np

from .._names import unknown
from ..language.algebra import Tensor, describe, gathered
from ..language.limits import check_nested
from ..language.syntax import entry_name, split_entry


def flattened(params: Mapping[str, Any]) -> dict[str, complex]:
    values: dict[str, complex] = {}
    for name, value in params.items():
        values |= _entries(name, (), _array(name, value))
    return values


def changed(values: Mapping[str, complex], changes: Mapping[str, Any]) -> dict[str, complex]:
    """`values` with whole parameters, or parts such as `K[0, 1]`, replaced."""
    result = dict(values)
    params = gathered(values)
    for key, value in changes.items():
        name, index = split_entry(key)
        old, new = part(params, key), _array(key, value)
        if old.shape != new.shape:
            raise TypeError(f"parameter {key} must be {_kind(old)}, got {value!r}")
        result |= _entries(name, index, new)
    return result


def part(params: Mapping[str, Any], key: str) -> Tensor:
    """The parameter, or the part of one, that a key such as `K` or `K[0, 1]` stands for."""
    name, index = split_entry(key)
    if name not in params:
        raise ValueError(unknown("parameter", name, params))
    whole: Any = np.asarray(params[name])
    try:
        return np.asarray(whole[index])
    except IndexError:
        raise ValueError(f"there is no {key}: {name} is {_kind(whole)}, indexed from 0") from None


def shown(values: Mapping[str, complex]) -> Mapping[str, Any]:
    """What users see: numbers and arrays by name, none of which can be changed."""
    params = _AnySpelling()
    for name, value in gathered(values).items():
        params[name] = value.tolist()
        if value.ndim:
            params[name] = np.array(params[name])
            params[name].flags.writeable = False
    return MappingProxyType(params)


class _AnySpelling(dict[str, Any]):
    """Finds a name by a look-alike too, such as the micro sign for the letter mu."""

    def __missing__(self, name: str) -> Any:
        if (normal := unicodedata.normalize("NFKC", name)) in self:
            return self[normal]
        raise KeyError(name)


def _kind(value: Tensor) -> str:
    return describe(value) if value.ndim else "a number"


def _array(name: str, value: Any) -> Tensor:
    rows = value.tolist() if hasattr(value, "tolist") else value
    check_nested(rows)
    try:
        array = np.array(rows, dtype=object)
        regular = array.size and not any(isinstance(x, list | tuple) for x in array.flat)
    except ValueError:
        regular = False
    if not regular:
        raise ValueError(f"parameter {name} needs rows of one length, none empty, got {value!r}")
    # SymPy has no vectors but its matrices of one row or column.
    return array.ravel() if getattr(value, "is_Matrix", False) and 1 in array.shape else array


def _entries(name: str, start: tuple[int, ...], array: Tensor) -> dict[str, complex]:
    entries = {}
    for index in np.ndindex(array.shape):
        entry = entry_name(name, start + index)
        value = _number(entry, array[index])
        entries[entry] = value if entry == name else value * 1.0  # no integer arrays
    return entries


def _number(name: str, value: Any) -> complex:
    """A parameter's value as a built-in int, float or complex."""
    try:
        if isinstance(value, str | bytes) or getattr(value, "shape", None):
            raise TypeError
        result = complex(value)
    except OverflowError:
        raise ValueError(f"parameter {name} is too large for double precision") from None
    except TypeError:
        raise TypeError(
            f"parameter {name} must be a number, got {value!r}; an expression goes in define="
        ) from None
    if not cmath.isfinite(result):
        raise ValueError(f"parameter {name} must be finite, got {value!r}")
    if isinstance(value, Integral):
        return int(value)
    return result.real if isinstance(value, Real) or not result.imag else result
