"""What a model says beside its weights: its thresholds, and how it came about."""

import math
import typing
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Look:
    """What a dish, a flask or a plate of wells looks like as a whole. `auto/likeness.py` measures it."""

    floor: tuple[float, float, float]  # the log of its red, green and blue, as shares of their mean
    colonies: tuple[float, float, float] | None  # their colour less the floor's, as a unit vector
    log_radius: float | None  # of those colonies, as a share of the vessel's diameter


@dataclass(frozen=True)
class Taught:
    """One lesson."""

    name: str
    sha256: str  # of its pixels
    marks: int


@dataclass(frozen=True)
class Thresholds:
    """As in `Calibration`."""

    intercept: float  # A colony's log odds are those of its peak times the slope, plus this.
    slope: float
    review_share: float
    range_reach: float


@dataclass(frozen=True)
class Description:
    made_by: str  # the version of colonykit
    target: Literal["colonies", "plaques"]
    base: str  # the shipped network that it was fitted from
    base_sha256: str
    thresholds: Thresholds
    lessons: tuple[Taught, ...]
    looks: tuple[Look, ...]


def typed(value: Any, kind: Any, name: str) -> Any:
    """A `value` from JSON as the `kind` that one of these classes asks for; else a ValueError."""
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if type(None) in members:
        return None if value is None else typed(value, members[0], name)
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return kind(*(typed(value.get(spec.name), spec.type, spec.name) for spec in fields(kind)))
    if origin is tuple and isinstance(value, list) and (members[-1] is ... or len(value) == len(members)):
        return tuple(typed(each, members[0], name) for each in value)
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if value in members if origin is Literal else kind in (int, str) and type(value) is kind:
        return value
    raise ValueError(f"its {name} is missing or impossible")
