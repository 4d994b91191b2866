"""The picture of an error field."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.fit import Array
from .plot import blank_figure, literal
from .records import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEW = 70  # on a line with no more points than this, each is marked
_GRID = 0.7  # points that fill this share of a grid are drawn as its cells; an L fills 0.75


def figure(sketch: Sketch) -> "Figure":
    result = blank_figure()
    ax = result.subplots()
    names = [literal(name) for name in sketch.points]
    points = np.array(list(sketch.points.values()))
    values = np.array(sketch.values, dtype=float)
    what = "computed - exact" if sketch.signed else "|computed - exact|"
    lost = np.isnan(values)
    if len(names) == 1:
        ax.axhline(0, color="0.6", linewidth=0.8)
        ax.plot(points[0], values, ".-" if len(values) <= _FEW else "-", color="C3", linewidth=1.2)
        names.append(what)
        points = np.array([points[0], np.zeros(len(values))])  # Lost values are marked on the axis.
    else:
        _plane(ax, points, values, what, signed=sketch.signed)
    if lost.any():
        ax.plot(*points[:, lost], "kx", markersize=3, label="not finite")
        ax.legend(fontsize="small", loc="upper right")
    ax.set(xlabel=names[0], ylabel=names[1])
    return result


def _plane(ax: "Axes", points: Array, values: Array, what: str, *, signed: bool) -> None:
    top = np.abs(values[~np.isnan(values)]).max(initial=0) or 1.0
    colours: dict[str, Any] = {"cmap": "Reds", "clim": (0, top)}
    if signed:
        colours = {"cmap": "RdBu_r", "clim": (-top, top)}
    (x, column), (y, row) = (np.unique(each, return_inverse=True) for each in points)
    ax.set_facecolor("0.8")  # Grey tells a place without points from one without error.
    present = np.zeros((len(y), len(x)), dtype=bool)
    present[row, column] = True
    # Quadrature points fill a grid too, but with so many gaps that its cells would look speckled.
    if present.mean() >= _GRID and np.diff(present).sum() <= 2 * len(y):
        grid = np.full(present.shape, math.nan)
        grid[row, column] = values
        drawn: Any = ax.pcolormesh(x, y, grid, shading="nearest", **colours)
    else:
        last = np.argsort(np.abs(values))  # The largest errors are drawn on top.
        area = min(70_000 / len(values), 120)
        drawn = ax.scatter(x[column[last]], y[row[last]], area, values[last], lw=0, **colours)
    ax.figure.colorbar(drawn, ax=ax, label=what)
