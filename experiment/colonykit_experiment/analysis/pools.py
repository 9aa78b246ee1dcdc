"""Pool the plates that share a condition and a dose, and find the control of each pool."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit.files.options import suggestion
from colonykit_experiment import phrases
from colonykit_experiment.analysis.joining import Plate, grouped
from colonykit_experiment.options import NoSuchControlError
from colonykit_experiment.sheets.conditions import SEPARATOR, spelling

# Unless a control is named, a condition with such a name is the control.
USUAL_CONTROLS = r"(untreated|vehicle)?(control|ctrl|ctl)|untreated|vehicle|mock|dmso"
# Failing that, one such as `Vehicle control (0.1% DMSO)`.
DESCRIBED_CONTROLS = r"((untreated|vehicle|mock)(control)?|control|ctrl)\(.*\)"


@dataclass(frozen=True)
class Pool:
    condition: str
    dose: float | None
    plates: list[Plate]  # also those without a count
    control: "Pool | None" = None  # A control has the same plates as its own control.

    @property
    def unit(self) -> str | None:
        unit = self.plates[0].sample.dose_unit
        return unit.name if unit else None

    @property
    def title(self) -> str:
        return phrases.title(self.condition, self.dose, self.unit)

    @property
    def is_control(self) -> bool:
        control = self.control
        return control is not None and (control.condition, control.dose) == (self.condition, self.dose)

    def part(self, plates: list[Plate]) -> "Pool":
        """Some of its plates, with the same control."""
        return replace(self, plates=plates)


def find_controls(conditions: Sequence[str], named: str | None) -> dict[str, str]:
    """The control of each condition that has one. With DMSO, that of `HeLa / drug` is `HeLa / DMSO`."""
    if named:
        return _controls_like(re.escape(spelling(named)), conditions, named)
    return _controls_like(USUAL_CONTROLS, conditions) or _controls_like(DESCRIBED_CONTROLS, conditions)


def _controls_like(pattern: str, conditions: Sequence[str], named: str | None = None) -> dict[str, str]:
    whole = [condition for condition in conditions if re.fullmatch(pattern, spelling(condition))]
    if len(whole) == 1:
        return dict.fromkeys(conditions, whole[0])

    factors = {condition: set(condition.split(SEPARATOR)) for condition in conditions}
    shared: dict[str, set[str]] = {}  # for each control, what a condition must have in common with it
    for condition, values in factors.items():
        others = {value for value in values if not re.fullmatch(pattern, spelling(value))}
        if others != values:
            shared[condition] = others
    if named and not shared:
        names = {*conditions, *(value for values in factors.values() for value in values)}
        hint = suggestion(named, sorted(names)) or f"; it has {phrases.some(map(repr, conditions))}"
        raise NoSuchControlError(f"the control {named!r} is no condition of the sheet{hint}", conditions)

    controls = {}
    for condition, values in factors.items():
        fitting = [control for control, needed in shared.items() if needed <= values]
        if len(fitting) == 1:
            controls[condition] = fitting[0]
    return controls


def make_pools(plates: Sequence[Plate], controls: dict[str, str]) -> list[Pool]:
    """In the order of the conditions, and then of the doses.

    The control of a series of doses is its own dose 0. Any other pool takes the undosed plates of its
    condition's entry in `controls`.
    """
    series: dict[str, dict[float | None, Pool]] = {}
    for condition, own in grouped(plates, lambda plate: plate.sample.condition).items():
        by_dose = grouped(own, lambda plate: plate.sample.dose)
        doses = sorted(by_dose, key=lambda dose: -1 if dose is None else dose)
        series[condition] = {dose: Pool(condition, dose, by_dose[dose]) for dose in doses}

    def control_of(pool: Pool) -> Pool | None:
        own = series[pool.condition]
        own_zero = own.get(0) if pool.dose is not None else None
        if own_zero and any(own):
            return own_zero
        other = series[controls[pool.condition]] if pool.condition in controls else {}
        return other.get(0) or other.get(None) or own_zero

    return [replace(pool, control=control_of(pool)) for own in series.values() for pool in own.values()]
