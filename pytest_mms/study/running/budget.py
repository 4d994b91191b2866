"""Predicting whether one more level would take too long or use too much memory."""

import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..results.measure import Measurement

# A solver holds at least a few working arrays for each one that it returns.
_BYTES_PER_VALUE = 80


def peak_memory() -> int:
    """The most bytes that this process, or a program that it ran, has held; 0 if unknown."""
    if sys.platform == "win32":
        return 0
    import resource

    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return peak if sys.platform == "darwin" else peak * 1024


def free_memory() -> float:
    """The bytes still to be had, on Linux; elsewhere no limit is known."""
    limits = [float("inf")]
    with suppress(OSError):
        found = re.findall(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text())
        limits += [int(kilobytes) * 1024 for kilobytes in found]
    with suppress(OSError, ValueError):  # a container's own limit; "max" if it has none
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) - peak_memory())
    return min(limits)


def obstacle(measurements: Sequence[Measurement], memory_used: int, budget: float) -> str | None:
    """Why the next level should not be started, if it should not."""
    before, last = measurements[-2:]
    slowing = min(max(last.seconds / max(before.seconds, 1e-9), 2), 32)
    if (seconds := last.seconds * slowing) > budget:
        return f"would take about {seconds:.3g} s, over mms_budget ({budget:g} s)"
    growth = last.size / before.size if before.size else min(slowing, 8)
    needed = growth * max(memory_used, _BYTES_PER_VALUE * last.size)
    if needed > free_memory():
        return f"would need about {needed / 2**30:.1f} GiB of memory, more than is free"
    return None
