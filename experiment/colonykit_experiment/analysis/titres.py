"""Titres from the plates within a countable range, and the log reduction against a control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit_experiment import phrases
from colonykit_experiment.analysis import poisson
from colonykit_experiment.analysis.estimates import Estimate, geometric_mean_of_experiments
from colonykit_experiment.analysis.joining import Plate, by_experiment, counts_of, grouped
from colonykit_experiment.options import Countable
from colonykit_experiment.sheets.plated import PER_100_ML, PER_GRAM, PER_ML

# What is said before a number that does not come from plates within the range.
ESTIMATED, LESS, MORE = "estimated", "less than", "more than"
OPPOSITE = {LESS: MORE, MORE: LESS}
# With fewer colonies than this, ISO 7218 gives no number, but only that some are present.
FEWEST_FOR_A_NUMBER = 4
ISO_7218 = Countable()


@dataclass(frozen=True)
class TitreUnit:
    column: str  # such as cfu_per_g
    label: str  # such as CFU/g
    millilitres: int  # of undiluted sample in that amount; a gram counts as one


_AMOUNTS = {PER_ML: ("mL", 1), PER_GRAM: ("g", 1), PER_100_ML: ("100 mL", 100)}
# By whether plaques were counted, and the amount of sample.
TITRE_UNITS = {
    (kind == "pfu", per): TitreUnit(f"{kind}_per_{per}", f"{kind.upper()}/{amount}", size)
    for kind in ("cfu", "pfu")
    for per, (amount, size) in _AMOUNTS.items()
}


@dataclass(frozen=True)
class Titre:
    """Colonies or plaques in a millilitre of the undiluted sample; or one such titre over another."""

    value: float  # the limit, if `qualifier` is LESS or MORE
    qualifier: str  # empty, ESTIMATED, LESS or MORE
    estimate: Estimate | None  # None for a limit, except that plates with few or no colonies give theirs
    plates: list[Plate]  # those that it rests on

    @property
    def is_present(self) -> bool:
        """Whether there were colonies, but too few for a number."""
        return self.qualifier == LESS and bool(self.estimate and self.estimate.value)

    def reported(self, number: str) -> str:
        return f"{'present, ' * self.is_present}{self.qualifier} {number}".strip()

    def number(self, unit: TitreUnit) -> str:
        return phrases.rounded(self.value * unit.millilitres, 2)


def diluted(plates: Sequence[Plate]) -> list[Plate]:
    """Those that say something about a titre: they have a volume, and a count or too many to count."""
    return [plate for plate in plates if plate.sample.volume_ml and plate.status in ("ok", "uncountable")]


def millilitres(plate: Plate) -> float:
    """Of the undiluted sample."""
    assert plate.sample.volume_ml and plate.sample.dilution
    return float(f"{plate.sample.volume_ml * plate.sample.dilution:.12g}")


def millilitres_of(plates: Sequence[Plate]) -> np.ndarray:
    return np.array([millilitres(plate) for plate in plates])


def titres_by_experiment(plates: Sequence[Plate], countable: Countable) -> dict[str, Titre]:
    return {name: _titre(own, countable) for name, own in by_experiment(diluted(plates)).items()}


def mean_titre(titres: Sequence[Titre]) -> Titre | None:
    """The geometric mean of experiments; None if there are none, or limits on both sides."""
    counted = [plate for titre in titres for plate in titre.plates if plate.count is not None]
    pooled = poisson.exact_rate(counts_of(counted).sum(), millilitres_of(counted).sum()) if counted else None
    mean = _geometric_mean(titres, pooled)
    is_empty = mean and mean.qualifier == LESS and pooled and not pooled.value
    return replace(mean, estimate=pooled) if mean and is_empty else mean


def reduction(titres: dict[str, Titre], controls: dict[str, Titre]) -> Titre | None:
    """The control's titre over this one, as the geometric mean of the experiments that have both.

    None if there is no such experiment, or if limits leave it open on both sides.
    """
    pairs = [(titres[experiment], controls[experiment]) for experiment in titres if experiment in controls]
    factors = [factor for own, control in pairs if (factor := _factor(own, control))]
    if not factors or len(factors) < len(pairs):
        return None
    pooled = None
    if all(factor.estimate for factor in factors):
        colonies = sum(counts_of(own.plates).sum() for own, _ in pairs)
        control_colonies = sum(counts_of(control.plates).sum() for _, control in pairs)
        pooled = poisson.exact_ratio(control_colonies, 1, colonies, 1)
    return _geometric_mean(factors, pooled)


def titre_columns(titre: Titre, unit: TitreUnit) -> dict[str, object]:
    numbers = titre.estimate.columns(unit.column) if titre.estimate else {}
    numbers |= {f"{unit.column}_limit": titre.value} if titre.qualifier in OPPOSITE else {}
    scaled = {name: value and value * unit.millilitres for name, value in numbers.items()}
    return {**scaled, f"{unit.column}_reported": titre.reported(titre.number(unit))}


def reduction_columns(factor: Titre) -> dict[str, object]:
    columns = factor.estimate.columns("log_reduction") if factor.estimate else {}
    logs = {name: value and math.log10(value) for name, value in columns.items()}
    hundredths = round(100 * math.log10(factor.value), 6)
    # A limit is rounded to its safe side: more than 4.996 is not more than 5.00.
    whole = {MORE: math.floor(hundredths), LESS: math.ceil(hundredths)}.get(
        factor.qualifier, round(hundredths)
    )
    return {**logs, "log_reduction_reported": factor.reported(f"{whole / 100:.2f}")}


def _titre(plates: Sequence[Plate], countable: Countable) -> Titre:
    """From the plates within the range, or else from the dilution that is nearest to it."""
    counted = [plate for plate in plates if plate.count is not None]
    if not counted:
        limits = [(plate.more_than or countable.most) / millilitres(plate) for plate in plates]
        return Titre(max(limits), MORE, None, [plates[int(np.argmax(limits))]])

    dilutions = list(grouped(sorted(counted, key=millilitres, reverse=True), millilitres).values())
    used = [plate for plate in counted if countable.distance(plate.count or 0) <= 1]
    qualifier = "" if used else ESTIMATED
    if not used:
        used = min(dilutions, key=lambda own: countable.distance(counts_of(own).mean()))
    elif countable == ISO_7218:
        used = _retained(dilutions, set(used))
    estimate = poisson.rate(counts_of(used), millilitres_of(used))
    colonies, on_one_plate = counts_of(used).sum(), max(map(millilitres, used))
    if not colonies:
        return Titre(1 / on_one_plate, LESS, estimate, used)
    if colonies < FEWEST_FOR_A_NUMBER and countable == ISO_7218:
        return Titre(FEWEST_FOR_A_NUMBER / on_one_plate, LESS, estimate, used)
    return Titre(estimate.value, qualifier, estimate, used)


def _retained(dilutions: Sequence[Sequence[Plate]], within: set[Plate]) -> list[Plate]:
    """ISO 7218 takes two successive dilutions whole, if one of their plates is within the range.

    To drop only the plates with few colonies would raise the titre.
    """
    chosen = {index for index, own in enumerate(dilutions) if within.intersection(own)}
    chosen.add(min(chosen) + 1)
    plates = [plate for index, own in enumerate(dilutions) if index in chosen for plate in own]
    return [plate for plate in plates if (plate.count or 0) <= ISO_7218.most]


def _factor(own: Titre, control: Titre) -> Titre | None:
    qualifier = _combined([OPPOSITE.get(own.qualifier, own.qualifier), control.qualifier])
    if qualifier is None:
        return None
    estimate = None
    if qualifier not in OPPOSITE:
        control_counts, control_volumes = counts_of(control.plates), millilitres_of(control.plates)
        estimate = poisson.ratio(
            control_counts, control_volumes, counts_of(own.plates), millilitres_of(own.plates)
        )
    return Titre(control.value / own.value, qualifier, estimate, own.plates + control.plates)


def _geometric_mean(titres: Sequence[Titre], pooled: Estimate | None) -> Titre | None:
    """`pooled` has the counting noise of all their plates. A limit among them makes the mean a limit."""
    if len(titres) < 2:
        return titres[0] if titres else None
    qualifier = _combined([titre.qualifier for titre in titres])
    if qualifier is None:
        return None
    values = np.array([titre.value for titre in titres])
    estimate = geometric_mean_of_experiments(values, pooled) if pooled and qualifier not in OPPOSITE else None
    plates = [plate for titre in titres for plate in titre.plates]
    return Titre(math.exp(np.log(values).mean()), qualifier, estimate, plates)


def _combined(qualifiers: Sequence[str]) -> str | None:
    """That of a product; None if it is open on both sides."""
    if LESS in qualifiers and MORE in qualifiers:
        return None
    return next((qualifier for qualifier in (LESS, MORE, ESTIMATED) if qualifier in qualifiers), "")
