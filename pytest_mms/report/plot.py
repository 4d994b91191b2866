"""The convergence plot of a record."""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import content
from .records import Record, Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError(
            "plots need Matplotlib: pip install matplotlib, or install the extra pytest-mms[plot]"
        )


def blank_figure() -> "Figure":
    """A figure that belongs to no window and leaves the user's pyplot state alone."""
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=(5.2, 3.7), layout="constrained")


def literal(text: str) -> str:
    """Text that Matplotlib does not take for mathematics."""
    return text.replace("$", r"\$")


def figure(record: Record) -> "Figure":
    result = blank_figure()
    draw(record, result.subplots())
    return result


def draw(record: Record, ax: "Axes") -> None:
    """Errors against h, or against the level in a spectral study. Fitted levels are filled."""
    spectral = record.kind == "spectral"
    by_level = spectral or None in record.h
    x = _positions(record.levels) if by_level else [h or 0 for h in record.h]
    old = record.baseline.entry if record.baseline else None
    for i, series in enumerate(record.series):
        colour = f"C{i}"
        errors = [error or math.nan for error in series.errors]
        name = literal(series.label).lstrip("_")
        figure_name = "rate" if content.is_rate(record, series) else "order"
        measured = f": {figure_name} {content.order(series.order)}"
        label = name if series.order is None else name + measured
        ax.plot(x, errors, "o-", color=colour, markerfacecolor="white", label=label)
        ax.plot(
            [x[k] for k in series.fitted], [errors[k] for k in series.fitted], "o", color=colour
        )
        if reference := _reference(series, x, spectral):
            ends, heights, slope = reference
            ax.plot(ends, heights, "--", color=colour, linewidth=1, alpha=0.7, label=slope)
        if old and series.label in old["series"]:
            before = [error or math.nan for error in old["series"][series.label]["errors"]]
            where = (_positions(old["levels"]) if by_level else old["h"])[: len(before)]
            if before and len(where) == len(before):
                ax.plot(where, before, "x:", color="0.35", label="baseline" if i == 0 else None)
    if any(error for series in record.series for error in series.errors):
        ax.set_yscale("log")
    if not by_level:
        ax.set_xscale("log")
        # A short axis has too few powers of ten to label, and its minor labels collide.
        if max(x) < 100 * min(x):
            ticks = x[:: math.ceil(len(x) / 6)]
            ax.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
            ax.set_xticks([], minor=True)
    ax.set(xlabel="level" if by_level else "h", ylabel="error")
    ax.grid(alpha=0.25)
    ax.legend(fontsize="small")


def _positions(levels: list[str]) -> list[float]:
    try:
        return [float(level) for level in levels]
    except ValueError:
        return list(range(1, len(levels) + 1))


def _reference(
    series: Series, x: list[float], spectral: bool
) -> tuple[list[float], list[float], str] | None:
    """The claimed slope, or the fitted exponential, drawn a little below the data."""
    usable = [k for k in series.fitted if series.errors[k]]
    if not usable:
        return None
    ends = [x[0], x[usable[-1]]]
    if series.expected is not None and series.errors[0]:
        # A failing ladder is shown where it should have gone; a passing one, beside its fit.
        k = usable[-1] if series.status == "pass" else 0
        start = (series.errors[k] or 0) / 2
        heights = [start * (end / x[k]) ** series.expected for end in ends]
        return ends, heights, f"slope {series.expected:g}"
    if spectral and series.status == "pass" and series.order is not None:
        start = (series.errors[usable[-1]] or 0) / 4
        heights = [start * math.exp(-series.order * (end - ends[1])) for end in ends]
        return ends, heights, "exponential"
    return None
