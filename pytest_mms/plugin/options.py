"""Flags and ini keys."""

import math
import os
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from ..study.context import BUDGET, REPAIR_SECONDS
from ..study.settings import Settings
from .gate.locations import default_baseline

# The module in report/ that renders each kind of report.
REPORTS = {"json": "json_report", "markdown": "markdown", "html": "html"}
_MAX_ORDER_DROP = 0.05
_MAX_ERROR_GROWTH = 1.25
_SUMMARIES = ("auto", "full", "short", "none")


def pytest_addoption(parser: pytest.Parser) -> None:
    flag = parser.getgroup("mms", "order of accuracy (pytest-mms)").addoption
    flag(
        "--mms-summary", choices=_SUMMARIES, help="tables for all studies, for failures, or nothing"
    )
    flag(
        "--mms-deepen",
        type=int,
        default=0,
        metavar="K",
        help="add K levels to every ladder that can be continued",
    )
    flag(
        "--mms-explain",
        choices=("on", "off"),
        help="look for the bug when a study fails (default: on)",
    )
    flag(
        "--mms-sensitivity",
        action="store_true",
        help="measure the smallest error in each term that a passing study would catch",
    )
    flag(
        "--mms-repair",
        action="store_true",
        help="when a study fails, run edited copies of the solver to find one that passes",
    )
    flag("--mms-mpi", action="store_true", help="run every study on all ranks of MPI.COMM_WORLD")
    flag("--mms-baseline", metavar="PATH", help="the baseline file (default: mms-baseline.json)")
    flag("--mms-update-baseline", action="store_true", help="record the passing studies in it")
    flag("--mms-require-baseline", action="store_true", help="fail a study that has no entry in it")
    flag(
        "--mms-prune-baseline",
        action="store_true",
        help="remove its stale entries after a full run",
    )
    for report in REPORTS:
        flag(f"--mms-{report}", metavar="PATH", help=f"write the studies as {report}")

    ini = parser.addini
    ini("mms_order", "the expected order, where no marker or call gives one", "float", None)
    ini(
        "mms_tol",
        "how far an order may fall short (default: 0.1, or 5% of a high one)",
        "float",
        None,
    )
    ini("mms_floor", "an absolute error that is known to be noise", "float", None)
    ini("mms_norm", "the default norms, separated by spaces (default: L2)", default="")
    ini("mms_strict", "also fail an order that is too high", "bool", False)
    ini("mms_explain", "look for the bug when a study fails", "bool", True)
    ini(
        "mms_budget",
        "the most seconds that an extra level may be predicted to take",
        "float",
        BUDGET,
    )
    ini(
        "mms_explain_seconds",
        "how long to look for a bug (default: 30, or mms_budget if that is less)",
        "float",
        None,
    )
    ini("mms_sources", "the modules or packages that --mms-repair may edit", "args")
    ini("mms_repair_seconds", "how long --mms-repair may search", "float", REPAIR_SECONDS)
    ini("mms_mpi", "run every study on all ranks of MPI.COMM_WORLD", "bool", False)
    ini("mms_summary", "the default of --mms-summary", default="auto")
    ini("mms_junit_properties", "put the observed orders into --junitxml", "bool", True)
    ini("mms_baseline", "the baseline file, relative to the root directory", default="")
    ini(
        "mms_max_order_drop",
        "how far an order may drop below the baseline",
        "float",
        _MAX_ORDER_DROP,
    )
    ini(
        "mms_max_error_growth",
        "the factor by which an error may exceed the baseline",
        "float",
        _MAX_ERROR_GROWTH,
    )


class BaselineOptions(NamedTuple):
    path: Path
    in_use: bool = False
    named: bool = False  # whether the user gave the path
    update: bool = False
    require: bool = False
    prune: bool = False
    max_order_drop: float = _MAX_ORDER_DROP
    max_error_growth: float = _MAX_ERROR_GROWTH

    @classmethod
    def read(cls, config: pytest.Config) -> "BaselineOptions":
        named = _path(config, "mms_baseline")
        if named is None and _ini(config, "mms_baseline"):
            named = config.rootpath / _ini(config, "mms_baseline")
        path = named or default_baseline(config)
        update = config.option.mms_update_baseline
        require = config.option.mms_require_baseline
        prune = config.option.mms_prune_baseline
        return cls(
            path=path,
            in_use=any([named, update, require, prune, path.exists()]),
            named=named is not None,
            update=update,
            require=require,
            prune=prune,
            max_order_drop=_ini(config, "mms_max_order_drop", least=0),
            max_error_growth=_ini(config, "mms_max_error_growth", least=1),
        )


class Options(NamedTuple):
    """The flags and ini keys of a run, checked. `Context` explains those that studies see."""

    settings: Settings
    budget: float
    deepen: int
    may_explain: bool
    explain_seconds: float | None
    repair_seconds: float
    sensitivity: bool
    mpi: bool
    summary: str
    width: int  # of the terminal; 0 if the output goes elsewhere
    junit_properties: bool
    reports: dict[str, Path]
    baseline: BaselineOptions

    @classmethod
    def read(cls, config: pytest.Config) -> "Options":
        option = config.option
        summary = option.mms_summary or _ini(config, "mms_summary")
        if summary not in _SUMMARIES:
            raise pytest.UsageError(
                f"mms_summary must be one of {', '.join(_SUMMARIES)}, got {summary!r}"
            )
        if option.mms_deepen < 0:
            raise pytest.UsageError(f"--mms-deepen must be 0 or more, got {option.mms_deepen}")
        return cls(
            settings=Settings(
                order=_ini(config, "mms_order", least=0),
                tol=_ini(config, "mms_tol", least=0),
                floor=_ini(config, "mms_floor", least=0),
                norm=_words(_ini(config, "mms_norm")),
                strict=_ini(config, "mms_strict"),
                explain=option.mms_explain == "on" or _ini(config, "mms_explain"),
                repair=option.mms_repair or None,
                sources=_words(" ".join(_ini(config, "mms_sources"))),
            ),
            budget=_ini(config, "mms_budget", least=0),
            deepen=option.mms_deepen,
            may_explain=option.mms_explain != "off",
            explain_seconds=_ini(config, "mms_explain_seconds", least=0),
            repair_seconds=_ini(config, "mms_repair_seconds", least=0),
            sensitivity=option.mms_sensitivity,
            mpi=option.mms_mpi or _ini(config, "mms_mpi"),
            summary=summary,
            width=_terminal_width(config),
            junit_properties=_ini(config, "mms_junit_properties"),
            reports={kind: path for kind in REPORTS if (path := _path(config, f"mms_{kind}"))},
            baseline=BaselineOptions.read(config),
        )


def _terminal_width(config: pytest.Config) -> int:
    # An xdist worker has no terminal, so the controller tells it; see `WholeRun`.
    told: int = getattr(config, "workerinput", {}).get("mms_width", 0)
    return told or shutil.get_terminal_size(fallback=(0, 0)).columns


def _words(text: str) -> list[str] | None:
    return text.replace(",", " ").split() or None


def _path(config: pytest.Config, flag: str) -> Path | None:
    given = config.getoption(flag)
    return config.invocation_params.dir / os.path.expanduser(given) if given else None


def _ini(config: pytest.Config, key: str, least: float | None = None) -> Any:
    try:
        value = config.getini(key)
    except (TypeError, ValueError, pytest.UsageError) as error:
        raise pytest.UsageError(f"{key} has a bad value: {error}") from None
    if least is not None and value is not None and (math.isnan(value) or value < least):
        raise pytest.UsageError(f"{key} must be at least {least}, got {value}")
    return value
