"""Choosing the direction of a Taylor test, so that every entry of `at` has a share in it."""

from typing import Any

import numpy as np

from ...analysis.fit import Array
from ...study.running.runner import reaches_user
from .functions import Function, finite_array, flat

__tracebackhide__ = True

LARGEST_STEP = 0.1
# Entries within this factor of each other form a group, and a group is rescaled by this factor.
_FACTOR = 100.0
# The last group holds the zeros, and the entries that may be zeros but for round-off.
_LAST_GROUP = 6
_MOST_SHRINKINGS = 12


def generic(size: int, is_complex: bool, seed: int = 0) -> Array:
    """Random numbers of about size 1. The stream of RandomState is the same in every NumPy."""
    random = np.random.RandomState(seed)
    phases = np.exp(2j * np.pi * random.uniform(size=size))
    signs = phases if is_complex else np.sign(phases.imag)
    return np.asarray(random.uniform(0.5, 1, size) * signs)


class DirectionSearch:
    """Scales a direction from values of f alone, so that a wrong derivative cannot hide in it."""

    def __init__(self, f: Function) -> None:
        self.f = f
        self.refusal: Exception | None = None  # the last that f raised

    def run(self, given: Any) -> tuple[Array, Array]:
        """The direction, and how much each entry of f changes on the largest step along it."""
        parts = self._groups() if given is None else [self._checked(given)]
        tried = [self._shrunk(part) for part in parts]
        target = max(LARGEST_STEP * np.abs(self.f.value).max(), *(c.max() for _, c in tried))
        grown = [self._grown(part, change, target) for part, change in tried]
        if len(grown) == 1:
            return grown[0]
        return self._shrunk(np.sum([part for part, _ in grown], axis=0))

    def _groups(self) -> list[Array]:
        """A generic direction, split by the size of the entries."""
        at = self.f.at
        sizes, direction = np.abs(at.vector), generic(at.vector.size, at.is_complex)
        if sizes.max() < np.finfo(at.dtype).tiny:
            return [direction]
        with np.errstate(divide="ignore", over="ignore"):
            groups = np.floor(np.log(sizes.max() / sizes) / np.log(_FACTOR))
        tiny = groups >= _LAST_GROUP
        parts = []
        if tiny.any():
            part = tiny * direction * sizes[~tiny].min()
            if sizes[tiny].all() and self._change(part) is None:  # then f tells them from zero
                part = tiny * direction * sizes
            parts.append(part)
        for group in np.unique(groups[~tiny]):
            members = groups == group
            # This is halfway between equal steps, as sum(x) needs, and relative ones, for log(x).
            parts.append(members * direction * np.sqrt(sizes) * np.sqrt(sizes[members].min()))
        return parts

    def _checked(self, given: Any) -> Array:
        at, direction = self.f.at, finite_array("direction", given)
        if direction.shape != at.shape:
            raise ValueError(f"direction has shape {direction.shape}, but at has shape {at.shape}")
        if not direction.any():
            raise ValueError("direction is zero, and along it every derivative is right")
        if direction.dtype.kind == "c" and not at.is_complex:
            raise ValueError("direction is complex, but at is real")
        moved = at.vector[flat(direction) != 0]
        return np.asarray(flat(direction) / np.abs(direction).max() * (np.abs(moved).max() or 1))

    def _shrunk(self, part: Array) -> tuple[Array, Array]:
        """Shorten a part until it stays in the domain of f."""
        for _ in range(_MOST_SHRINKINGS):
            change = self._change(part)
            if change is not None:
                return part, change
            part = part / _FACTOR
            if np.array_equal(self.f.at.vector + LARGEST_STEP * part, self.f.at.vector):
                break
        raise ValueError(
            "f is not finite, or raises an error, on even the smallest step from at. If at lies on "
            "the edge of its domain, move it inside, or give a direction= that is zero there."
        ) from self.refusal

    def _grown(self, part: Array, change: Array, target: float) -> tuple[Array, Array]:
        """Lengthen a part that hardly changes f, as far as the largest entry of `at`, or 1."""
        longest = max(np.abs(self.f.at.vector).max(), 1.0)
        while change.max() <= target / _FACTOR and np.abs(part).max() < longest / 4:
            longer = part * min(_FACTOR, longest / np.abs(part).max())
            larger = self._change(longer)
            if larger is None:
                break
            part, change = longer, larger
        return part, change

    def _change(self, part: Array) -> Array | None:
        """How much each entry of f changes on the largest step; None outside its domain."""
        try:
            change = np.abs(self.f.changes(LARGEST_STEP * part)).max(axis=0)
        except Exception as error:
            if reaches_user(error):
                raise
            self.refusal = error
            return None
        return change if np.isfinite(change).all() else None
