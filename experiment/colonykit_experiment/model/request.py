"""How an image is to be counted, and how that differs from an earlier time."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from colonykit.images.scale import check_limits
from colonykit.models.model import is_hash
from colonykit.params import Params, stated
from colonykit_experiment.corrections.size_limit import without_limits
from colonykit_experiment.options import OUTPUT_OPTIONS, Values

PARAMS = tuple(spec.name for spec in fields(Params))
# Two ways to give the scale, and two to choose the networks. Whichever is given on top replaces both.
SCALES, DETECTORS = ("mm_per_pixel", "dish_mm"), ("quality", "model")
# A hash is shown by so many of its digits.
SHOWN_DIGITS = 12


@dataclass(frozen=True)
class Request:
    # Those that were stated, with the size limits. A model is its hash.
    params: Values = field(default_factory=dict)
    groups: int | None = None
    imagej: bool = False
    qupath: bool = False
    explain: bool = False
    mask_sha256: str | None = None  # of the mask's file, or of the geometry of the drawing
    drawn: bool = False

    @property
    def sent(self) -> tuple[object, ...]:
        """The part that the server sees. The rest can be applied to a stored result."""
        return without_limits(self.params), self.explain, self.mask_sha256

    @property
    def values(self) -> Values:
        """Its settings, but for the mask."""
        return self.params | {name: value for name in OUTPUT_OPTIONS if (value := getattr(self, name))}

    @property
    def area(self) -> str:
        return "found automatically" if not self.mask_sha256 else "a drawing" if self.drawn else "a mask"

    def differences(self, earlier: "Request") -> list[str]:
        """A phrase for each setting that is no longer what it was."""
        before, now = earlier.values, self.values
        phrases = [
            f"{name} was {spelt(before.get(name))} and is now {spelt(now.get(name))}"
            for name in before | now
            if before.get(name) != now.get(name)
        ]
        if earlier.mask_sha256 != self.mask_sha256:
            area = self.area + ", but another" * (earlier.area == self.area)
            phrases.append(f"the area to count was {earlier.area} and is now {area}")
        return phrases


def layered(*layers: Mapping[str, Any]) -> Values:
    """Each layer overrides those before it."""
    values: Values = {}
    for layer in layers:
        for rivals in (SCALES, DETECTORS):
            if any(name in layer for name in rivals):
                values = {name: value for name, value in values.items() if name not in rivals}
        values |= layer
    return values


def detector_in(values: Mapping[str, Any]) -> Values:
    return {name: values[name] for name in DETECTORS if name in values}


def params_in(values: Mapping[str, Any]) -> Values:
    """The parameters of the method among `values`, checked."""
    check_limits(values)
    return stated(Params(**{name: values[name] for name in PARAMS if name in values}))


def spelt(value: Any) -> str:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, str) and is_hash(value):
        return value[:SHOWN_DIGITS]
    if isinstance(value, float):
        return f"{value:g}"
    return "not set" if value is None else "on" if value is True else str(value)
