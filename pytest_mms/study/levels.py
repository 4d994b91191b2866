"""The levels of a study: checking given ones, choosing defaults, and what comes next."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from ..analysis.thresholds import FINER_BY_DEFAULT, FINER_IF_OPEN, FITTED_LEVELS
from .context import current
from .results.outputs import mesh_size
from .settings import Settings

__tracebackhide__ = True


@dataclass(frozen=True)
class Plan:
    """The levels that a study starts with, and how far it may depart from them."""

    levels: list[Any]
    extra: int = 0  # the most finer levels that it may add by itself
    deepen: int = 0  # the finer levels that it must add first
    open: bool = False  # whether the levels ended in an ellipsis
    suggests_opening: bool = False  # whether they could have

    def finer_level(self, levels: Sequence[Any], added: int) -> Any:
        """The level after these, of which so many were added; None if there is to be none."""
        if added >= self.deepen + self.extra:
            return None
        return _continued(levels) if self.open else next_level(levels)


def planned(settings: Settings, variables: tuple[str, ...] | None, adaptive: bool) -> Plan:
    """The plan for these settings. A study that is not `adaptive` adds no level by itself."""
    listed_h = settings.h is not None and not callable(settings.h)
    if settings.levels is not None:
        levels, is_open = checked_levels(settings.levels, FITTED_LEVELS)
        extra = FINER_IF_OPEN if is_open else 0
    elif listed_h:
        raise ValueError(
            "h as a list needs levels= beside it; or give h as a function of the level"
        )
    else:
        levels, is_open = default_levels(variables), False
        extra = FINER_BY_DEFAULT
    can_open = not listed_h and _continued(levels) is not None
    if is_open and not can_open:
        raise ValueError(
            "levels that end in ... must be numbers that rise or fall, and h= must then be a "
            f"function of the level, not a list; got {levels!r:.80}"
        )
    if settings.h is not None:
        declared_sizes(levels, settings.h)
    return Plan(
        levels,
        extra if adaptive else 0,
        0 if listed_h else current().deepen,
        is_open,
        suggests_opening=adaptive and can_open and not extra,
    )


def default_levels(variables: tuple[str, ...] | None) -> list[int]:
    """As deep as is cheap, since small defects show only on fine levels. Time is a dimension."""
    if variables is None:
        first, count = 8, 5
    else:
        first = 4 if len(set(variables) - {"t"}) > 2 else 8
        count = {0: 8, 1: 8, 2: 5}.get(len(variables), 4)
    return [first * 2**i for i in range(count)]


def checked_levels(given: Any, at_least: int) -> tuple[list[Any], bool]:
    """The levels, and whether they end in an ellipsis."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"levels must be a list, such as [8, 16, 32], got {given!r}")
    levels = [_builtin(level) for level in given]
    if is_open := bool(levels) and levels[-1] is ...:
        levels.pop()
    if any(level is ... for level in levels):
        raise ValueError("... can only be the last of the levels, as in [8, 16, 32, ...]")
    if len(levels) < at_least:
        needed = "three levels" if at_least == 3 else "one level"
        raise ValueError(f"this study needs at least {needed}, got {len(levels)}")
    for i, level in enumerate(levels):
        if isinstance(level, Real | str) and any(
            type(x) is type(level) and x == level for x in levels[:i]
        ):
            raise ValueError(f"level {level!r} is repeated")
    return levels, is_open


def given_levels(levels: Any, caller: str, at_least: int) -> tuple[list[Any], bool]:
    if levels is None:
        raise TypeError(f"{caller} needs levels=, in the call or in the mms marker")
    return checked_levels(levels, at_least)


def _builtin(level: Any) -> Any:
    return level.item() if isinstance(level, Real) and hasattr(level, "item") else level


def label(level: Any, index: int) -> str:
    """The level as tables and baselines show it: the same on every machine and run."""
    if isinstance(level, float):
        return f"{level:.6g}"
    text = str(level.name if hasattr(level, "__fspath__") and hasattr(level, "name") else level)
    if isinstance(level, str):
        text = text.replace("\\", "/").rsplit("/", 1)[-1] or text
    return (
        text if len(text) <= 40 and text.isprintable() and " at 0x" not in text else f"#{index + 1}"
    )


def listed(levels: Sequence[Any]) -> str:
    """Levels that are numbers, for a note."""
    names = [label(level, 0) for level in levels]
    if len(names) > 6:
        return f"{len(names)} levels from {names[0]} to {names[-1]}"
    return f"level {', '.join(names)}"


def declared_sizes(levels: Sequence[Any], h: Any) -> list[float]:
    """The sizes that the `h` setting gives."""
    if isinstance(h, Mapping) or (
        not callable(h) and (isinstance(h, str) or not isinstance(h, Iterable))
    ):
        raise TypeError(f"h must be a list or a function of the level, got {h!r}")
    sizes = [mesh_size(size) for size in (map(h, levels) if callable(h) else h)]
    if len(sizes) != len(levels):
        raise ValueError(f"got {len(levels)} levels but {len(sizes)} values of h")
    return sizes


def implied_sizes(levels: Sequence[Any]) -> list[float]:
    """Rising integers are cell counts, and falling numbers are sizes."""
    fix = "pass h=, a list or a function of the level, or have the solver return h"
    if not _numbers(levels):
        raise ValueError(
            f"the mesh size cannot be read from levels such as {levels[0]!r:.60}: {fix}"
        )
    whole = all(isinstance(level, Integral) for level in levels)
    steps = [fine - coarse for coarse, fine in pairwise(levels)]
    if whole and all(abs(step) == 1 for step in steps):
        raise ValueError(
            f"consecutive integers such as {list(levels)} usually count refinements, and read as "
            f"cell counts they would pass a first-order code as second order: {fix}, as in "
            "h=lambda k: 2.0**-k"
        )
    if min(levels) <= 0:
        raise ValueError(f"h must be positive, so levels must be too; got {list(levels)}")
    if whole and all(step > 0 for step in steps):
        return [1 / level for level in levels]
    if all(step < 0 for step in steps):
        return [float(level) for level in levels]
    raise ValueError(
        "levels run coarse to fine, as rising integers (cell counts) or falling numbers (sizes); "
        f"for {list(levels)}, {fix}"
    )


def next_level(levels: Sequence[Any]) -> Any:
    """The level that continues a constant ratio or a constant rise, or None if there is neither."""
    if not _numbers(levels) or len(levels) < 3:
        return None
    a, b, c = levels[-3:]
    whole = all(isinstance(level, Integral) for level in levels)
    if min(a, b, c) > 0 and math.isclose(b / a, c / b, rel_tol=1e-6):
        following = c * c / b
        return round(following) if whole and (c > b or following % 1 == 0) else following
    if whole and b > a and c - b == b - a:
        return c + (c - b)
    # Node counts such as 9, 17, 33 double their intervals.
    return c + 2 * (c - b) if whole and b > a and c - b == 2 * (b - a) else None


def _continued(levels: Sequence[Any]) -> Any:
    """The next level, by the last ratio if the levels have no pattern."""
    if not _numbers(levels) or list(levels) not in (sorted(levels), sorted(levels, reverse=True)):
        return None
    following = next_level(levels)
    return _beyond(levels[-2], levels[-1]) if following is None else following


def coarser_level(levels: Sequence[Any]) -> Any:
    return _beyond(levels[1], levels[0])


def _beyond(a: Any, b: Any) -> Any:
    """What follows a and b at the same ratio, or None. Integers stay integers."""
    if min(a, b) <= 0:
        return None
    level = b * b / a
    level = round(level) if isinstance(a, int) and isinstance(b, int) else level
    return level if 0 < level != b else None


def level_between(coarse: Any, fine: Any) -> Any:
    """Midway in the number of cells, so that a step still divides what its neighbours divide."""
    level = (coarse + fine) / 2 if coarse < fine else 2 * coarse * fine / (coarse + fine)
    level = round(level) if isinstance(coarse, int) and isinstance(fine, int) else level
    return None if level in (coarse, fine) else level


def place(levels: Sequence[Any], level: Any) -> int:
    """The index at which a level belongs among others, which rise or fall."""
    rising = levels[0] < levels[-1]
    return sum((other < level) == rising for other in levels)


def _numbers(levels: Sequence[Any]) -> bool:
    return all(isinstance(x, Real) and not isinstance(x, bool) and math.isfinite(x) for x in levels)
