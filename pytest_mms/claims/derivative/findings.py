"""Naming what is wrong with a derivative, from central differences along a few more directions."""

from collections.abc import Callable, Iterator

import numpy as np

from ...analysis.fit import Array
from ...study.study import Finding
from .direction import generic
from .functions import Function, LinearMap, subscript

_SEEDS = (1, 2, 3)
_MOST_SPLITS = 40  # each costs two calls of f, and halves the entries under suspicion
_MOST_ENTRIES = 5
# Nearer to the noise than this, a wrong explanation would fit as well as the right one.
_CLEAR = 10

Apply = Callable[[Array], Array]


class Comparer:
    """Compares a derivative with the function that it should be the derivative of."""

    def __init__(
        self,
        f: Function,
        claimed: LinearMap,
        direction: Array,
        weights: Array,
        step: float,
        round_off: float,
    ) -> None:
        """`round_off` is that of a difference quotient on this step."""
        self.f, self.claimed, self.step, self.weights = f, claimed, step, weights
        self.vectors = [direction * generic(direction.size, f.at.is_complex, s) for s in _SEEDS]
        self.slopes = self._applied(self._slope)
        self.mismatches = self._applied(claimed.apply) - self.slopes
        truncation = self._norm(self._applied(lambda v: 2 * self._slope(v / 2)) - self.slopes)
        self.noise = round_off + 5 * truncation

    def findings(self) -> list[Finding]:
        if not self._norm(self.mismatches) > _CLEAR * self.noise:
            return []
        found = self._of_the_whole() or self._not_holomorphic() or self._of_entries()
        return [found] if found else []

    def _slope(self, vector: Array) -> Array:
        forward, backward = self.f.changes(self.step * vector)
        return np.asarray((forward - backward) / (2 * self.step))

    def _applied(self, apply: Apply) -> Array:
        return np.array([apply(vector) for vector in self.vectors])

    def _norm(self, values: Array) -> float:
        return float(np.abs(self.weights * values).max())

    def _of_the_whole(self) -> Finding | None:
        name = self.claimed.name
        for kind, fault, apply in self._variants():
            values = self._applied(apply)
            factor = _factor(self.weights * values, self.weights * self.slopes)
            if not factor or self._norm(values / factor - self.slopes) > self.noise:
                continue
            if kind == "factor":
                return Finding(
                    kind, f"{name}(at) is {factor:.6g} times the true one.", name, factor
                )
            if self._norm(values - self.slopes) <= self.noise:
                return Finding(kind, f"{name}(at) {fault}", name)
            message = f"{name}(at) {fault} It is also {factor:.6g} times the true size."
            return Finding(kind, message, name, factor)
        return None

    def _variants(self) -> Iterator[tuple[str, str, Apply]]:
        """The kinds of fault in the whole derivative, each with the map that would undo it."""
        apply, adjoint, f = self.claimed.apply, self.claimed.adjoint, self.f
        yield "factor", "", apply
        if np.iscomplexobj(self.mismatches) or f.at.is_complex:
            yield "conjugate", _conjugate_fault(f), lambda v: apply(v.conj()).conj()
        if adjoint and f.value.size == f.at.vector.size:
            rows = f"Row i must hold the derivatives of entry i of {f.name}."
            yield "transpose", f"is transposed. {rows}", lambda v: adjoint(v.conj()).conj()
            yield "transpose", f"is transposed and conjugated. {rows}", adjoint

    def _not_holomorphic(self) -> Finding | None:
        if not self.f.at.is_complex or self.f.real_of_complex or not self.claimed.adjoint:
            return None
        if self._norm(self._slope(1j * self.vectors[0]) - 1j * self.slopes[0]) <= self.noise:
            return None
        message = (
            f"{self.f.name} is not holomorphic, so no complex matrix is its derivative. Let "
            f"{self.claimed.name}(at) return a function of the direction. If the values of f are "
            "meant to be real, return their real part."
        )
        return Finding("conjugate", message, self.claimed.name)

    def _of_entries(self) -> Finding | None:
        """Bisect the entries of `at`. By linearity, one half's mismatch gives the other's."""
        vector = self.vectors[0]
        pending = [(0, vector.size, self.mismatches[0])]
        entries: list[str] = []
        splits = 0
        while pending and splits < _MOST_SPLITS and len(entries) <= _MOST_ENTRIES:
            start, stop, mismatch = pending.pop()
            if stop - start == 1:
                entries += self._entries(start, mismatch)
                continue
            middle = (start + stop) // 2
            half = np.zeros_like(vector)
            half[start:middle] = vector[start:middle]
            first = self.claimed.apply(half) - self._slope(half)
            halves = [(middle, stop, mismatch - first), (start, middle, first)]
            pending += [each for each in halves if self._norm(each[2]) > self.noise]
            splits += 1
        if not entries:
            return None
        more = pending or len(entries) > _MOST_ENTRIES
        rest = "More entries are wrong." if more else "No other entry was seen to be wrong."
        listed = "; ".join(entries[:_MOST_ENTRIES])
        return Finding(
            "entries", f"In {self.claimed.name}(at), {listed}. {rest}", self.claimed.name
        )

    def _entries(self, column: int, mismatch: Array) -> list[str]:
        """The first wrong entries of one column."""
        at = self.f.at
        alone = np.zeros_like(self.vectors[0])
        alone[column] = step = self.vectors[0][column]
        claimed = self.claimed.apply(alone)
        entries = []
        for row in np.flatnonzero(np.abs(self.weights * mismatch) > self.noise)[
            : _MOST_ENTRIES + 1
        ]:
            where = subscript(row * alone.size + column, self.f.shape + at.shape) or "the value"
            if self.f.real_of_complex:  # one direction does not give both parts of the entry
                entries.append(f"{where} is wrong")
                continue
            true = claimed[row] - mismatch[row]
            if abs(self.weights[row] * true) <= self.noise:
                true = 0
            given, expected = claimed[row] / step + 0.0, true / step + 0.0
            digits = max(6, int(np.log10(abs(claimed[row] / mismatch[row]) + 1)) + 3)
            entries.append(f"{where} is {given:.{digits}g} but should be {expected:.{digits}g}")
        return entries


def _factor(values: Array, reference: Array) -> float:
    """The real multiple of `reference` that is closest to `values`."""
    size = np.abs(reference).max()
    if not size:
        return 0.0
    unit = reference / size
    return float(np.vdot(unit, values / size).real / np.vdot(unit, unit).real)


def _conjugate_fault(f: Function) -> str:
    if not f.real_of_complex:
        return "is the conjugate of the true one, which gives the change of f as J @ v."
    if f.at.is_jax:
        return (
            "is conjugated: it is df/dx + i df/dy, as in PyTorch. With z = x + iy in a JAX array, "
            "the gradient is taken to be df/dx - i df/dy, as jax.grad gives it."
        )
    return (
        "is conjugated: it is df/dx - i df/dy, as from jax.grad. Unless z = x + iy is a JAX array, "
        "the gradient is taken to be df/dx + i df/dy, as in PyTorch."
    )


def adjoint_findings(f: Function, operator: LinearMap, allowed: float) -> list[Finding]:
    """Why rmatvec is not the adjoint of matvec. This needs no call of f."""
    adjoint = operator.adjoint
    assert adjoint is not None
    vs = [generic(f.at.vector.size, f.at.is_complex, seed) for seed in _SEEDS]
    ws = [generic(f.value.size, f.dtype.kind == "c", seed + len(_SEEDS)) for seed in _SEEDS]
    images = [operator.apply(v) for v in vs]
    expected = np.array([[np.vdot(w, image).real for image in images] for w in ws])

    def products(apply: Apply) -> Array:
        return np.array([[np.vdot(result, v).real for v in vs] for result in map(apply, ws)])

    def agree(a: Array, b: Array) -> bool:
        return bool(np.abs(a - b).max() < allowed * np.abs(b).max())

    found = products(adjoint)
    factor = _factor(found, expected)
    if agree(found, factor * expected) and not agree(found, expected):
        return [Finding("factor", f"rmatvec is {factor:.6g} times the adjoint.", "rmatvec", factor)]
    if agree(products(lambda w: adjoint(w.conj()).conj()), expected):
        return [Finding("conjugate", "rmatvec transposes, but does not conjugate.", "rmatvec")]
    if f.value.size == f.at.vector.size and agree(found, products(operator.apply)):
        return [Finding("transpose", "rmatvec does the same as matvec.", "rmatvec")]
    return []
