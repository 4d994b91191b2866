"""Accepted fits, as findings."""

import numpy as np
import sympy

from ...report.records import Finding
from .candidates import Candidate
from .fit import Fit, Law

_SHOWN = 4  # of the rivals that fit equally well


def described(key: str, fits: list[Fit], order: float) -> list[Finding]:
    """One finding for each fault of a fit; or, if several fit, one that names them all."""
    if len(fits) == 1:
        (fit,) = fits
        these = "that" if len(fit.laws) == 1 else "these findings"
        where = " away from the boundary" if fit.margin else ""
        closing = f"Allowing for {these}, {key} is right to order {order:g}{where}."
        return [
            Finding(
                "term" if law.kind == "factor" else "stencil",
                f"{_claim(fit, candidate)}. {_hint(candidate, law)}{closing}",
                candidate.term,
                float(law.value) if law.kind == "factor" else None,
            )
            for candidate, law in fit.laws.items()
        ]
    claims = [" and ".join(_claim(fit, candidate) for candidate in fit.laws) for fit in fits]
    if len(claims) > _SHOWN:
        claims[_SHOWN:] = [f"one of {len(claims) - _SHOWN} more such faults"]
    message = (
        f"one of these holds for {key}, and this study cannot tell which: {'; or '.join(claims)}. "
        "A solution with several modes, or finer levels, may tell them apart."
    )
    only_factors = all(law.kind == "factor" for fit in fits for law in fit.laws.values())
    terms = dict.fromkeys(candidate.term for fit in fits for candidate in fit.laws)
    return [Finding("term" if only_factors else "stencil", message, " or ".join(terms))]


def _claim(fit: Fit, candidate: Candidate) -> str:
    law = fit.laws[candidate]
    if law.kind == "stencil":
        spacing = _raised(f"d{candidate.axis}", law.power)
        return (
            f"the stencil of `{candidate.term}` adds {law.value:.2g}*{spacing} times "
            f"`{candidate.description}`, the leading term of its modified equation"
        )
    part = candidate.description
    factor = f"{law.value:.5g}" if abs(law.value - 1) < 0.1 else f"{law.value:.3g}"
    if law.kind == "factor" and factor == "0":
        return f"the code lacks {part}"
    if law.kind == "factor" and factor == "-1":
        return f"the code has the wrong sign on {part}"
    if law.kind == "factor":
        return f"the code computes {part} times {factor}"
    finest = list(fit.residuals)[-1]
    spacings = [f"d{x} = {np.median(axis.spacing):.3g}" for x, axis in finest.axes.items()]
    scaling = (
        _raised("h", law.power) if law.kind == "power" else f"1 + O({_raised('h', law.power)})"
    )
    return (
        f"the code computes {part} times a factor that goes as {scaling}, and is {factor} on the "
        f"finest level, where {', '.join(spacings) or f'h = {finest.h:.3g}'}"
    )


def _hint(candidate: Candidate, law: Law) -> str:
    if law.kind == "power":
        return "Check the power of the spacing by which it is divided. "
    has_derivative = any(summand.expr.has(sympy.Derivative) for summand in candidate.summands)
    if law.kind == "factor" and not law.value and has_derivative:
        return "If it is in the code, it may not have been divided by the spacing. "
    if law.kind == "drift":
        return "Check the spacing: L/n and L/(n - 1) differ in this way. "
    if law.power < 0:
        return "A stencil with a wrong weight has such an error: check its weights and signs. "
    if candidate.of_coefficient:
        return "A coefficient that is taken at a neighbouring point or face has such an error. "
    if law.kind == "stencil" and law.power == 1:
        return (
            "A one-sided (upwind) difference has such an error, and so have values that belong "
            "beside the points that were returned. "
        )
    return ""


def _raised(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"
