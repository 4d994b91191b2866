"""The settings of a study, which come from the call, then the markers, then the ini file."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from .._names import unknown


@dataclass(frozen=True)
class Settings:
    """None means "not set here". The arguments of `assert_converges` say what each one is."""

    order: Any = None
    levels: Any = None
    h: Any = None
    norm: Any = None
    tol: float | None = None
    strict: bool | None = None
    floor: float | None = None
    scale: float | None = None
    name: str | None = None
    explain: bool | None = None
    executor: Any = None
    up_to_constant: Any = None
    dtype: Any = None
    comm: Any = None
    detects: float | None = None
    repair: bool | None = None
    sources: Any = None

    def overridden(self, values: Mapping[str, Any]) -> "Settings":
        for key in values:
            if key not in NAMES:
                raise ValueError(unknown("keyword", key, NAMES))
        return replace(self, **{key: value for key, value in values.items() if value is not None})


NAMES = tuple(field.name for field in fields(Settings))
