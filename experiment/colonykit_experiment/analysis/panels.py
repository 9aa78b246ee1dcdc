"""What each figure shows, from the tables of an assay. `figures.py` draws it."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from colonykit_experiment import phrases
from colonykit_experiment.analysis.concordance import Pair
from colonykit_experiment.analysis.estimates import Estimate
from colonykit_experiment.analysis.titres import ESTIMATED, LESS, MORE, TITRE_UNITS
from colonykit_experiment.disk.csv_files import Row

LABELS = {
    "surviving_fraction": "Surviving fraction",
    "relative_coverage": "Coverage (share of untreated)",
    "plating_efficiency": "Plating efficiency",
    "diameter_mm": "Median colony diameter (mm)",
}
SPREADS = {"sd": "SD of", "sem": "SEM of", "points": "Single"}


@dataclass(frozen=True)
class Point:
    """The value of one pool."""

    estimate: Estimate  # with the ends of its bar, if it has one
    replicates: list[float] = field(default_factory=list)  # its experiments, or else its plates
    limit: float | None = None  # the upper end of its interval, whatever the bar shows


@dataclass(frozen=True)
class Trace:
    """One condition of a panel of curves."""

    name: str
    number: int  # among the conditions with doses, so that it looks the same in every figure
    points: dict[float, Point]  # by dose
    curve: Row | None  # an entry of the assay's `curves`
    ic50: Estimate | None
    ic50_reported: str | None


@dataclass(frozen=True)
class Bars:
    """What a panel shows around its values."""

    are_points: bool
    legend: str


@dataclass(frozen=True)
class CurvePanel:
    is_concentration: bool
    dose_label: str
    label: str
    traces: list[Trace]
    is_unchecked: bool
    bars: Bars
    is_size: bool  # Otherwise it shows a share of the control.


@dataclass(frozen=True)
class Dot:
    """One pool of a dot plot."""

    name: str
    point: Point
    qualifier: str = ""  # as of a titre


@dataclass(frozen=True)
class DotPanel:
    label: str
    is_logarithm: bool
    dots: list[Dot]
    is_unchecked: bool
    bars: Bars


@dataclass(frozen=True)
class AgreementPanel:
    """Bland and Altman's plot of the differences between two series of counts."""

    pair: Pair
    is_unchecked: bool = False


Panel = CurvePanel | DotPanel | AgreementPanel


def figures_of(assay: dict[str, Any]) -> dict[str, Sequence[Panel]]:
    """The panels of each of `ASSAY_FIGURES` that has anything to show."""
    figures: dict[str, Sequence[Panel]] = {
        "survival": list(_curve_panels(assay, "surviving_fraction", is_concentration=False)),
        "dose_response": list(_curve_panels(assay, "surviving_fraction", is_concentration=True)),
        "coverage": list(_curve_panels(assay, "relative_coverage", is_concentration=True)),
        "size": [
            panel
            for is_drug in (False, True)
            for panel in _curve_panels(assay, "diameter_mm", is_concentration=is_drug)
        ],
        "titres": list(_titre_panels(assay)),
        "efficiency": list(_efficiency_panels(assay)),
    }
    return {name: panels for name, panels in figures.items() if panels}


def _curve_panels(assay: dict[str, Any], response: str, *, is_concentration: bool) -> Iterator[CurvePanel]:
    """A panel for each unit of dose."""
    traces: dict[str | None, list[Trace]] = {}
    unchecked, shown = set(), dict[str | None, list[Row]]()
    for number, series in enumerate(assay["series"]):
        condition, unit = series["condition"], series["unit"]
        rows = [
            row for row in _own(assay["conditions"], condition) if response in row and row["dose"] is not None
        ]
        if not rows or series["is_concentration"] != is_concentration:
            continue
        curves = [curve for curve in _own(assay["curves"], condition) if curve["response"] == response]
        fits = [fit for fit in _own(assay["dose_response"], condition) if fit["response"] == response]
        ic50 = _estimate(fits[0], "ic50") if fits and fits[0]["ic50"] else None
        # Without a dose of 0 of its own, a series starts from the condition that is its control.
        controls = [
            row for row in assay["conditions"] if _title(row) == rows[0].get("control") and response in row
        ]
        by_dose = ({0: controls[0]} if controls else {}) | {row["dose"]: row for row in rows}
        points = {
            dose: _point(assay, _estimate(row, response), _replicates(assay, row, response))
            for dose, row in by_dose.items()
        }
        reported = fits[0]["ic50_reported"] if fits else None
        trace = Trace(condition, number, points, next(iter(curves), None), ic50, reported)
        traces.setdefault(unit, []).append(trace)
        shown.setdefault(unit, []).extend(rows)
        if _is_unchecked([*rows, *fits, *_own(assay["survival"], condition)]):
            unchecked.add(unit)
    quantity = "Concentration" if is_concentration else "Dose"
    for unit, own in traces.items():
        dose_label = f"{quantity} ({unit})" if unit else quantity
        yield CurvePanel(
            is_concentration,
            dose_label,
            LABELS[response],
            own,
            unit in unchecked,
            _bars(assay, shown[unit]),
            response == "diameter_mm",
        )


def _titre_panels(assay: dict[str, Any]) -> Iterator[DotPanel]:
    for unit in TITRE_UNITS.values():
        if rows := [row for row in assay["conditions"] if row.get("titre_unit") == unit.label]:
            dots = [_titre_dot(assay, row, unit.column) for row in rows]
            yield DotPanel(
                f"Titre (log\u2081\u2080 {unit.label})", True, dots, _is_unchecked(rows), _bars(assay, rows)
            )


def _titre_dot(assay: dict[str, Any], row: Row, name: str) -> Dot:
    reported = row[f"{name}_reported"]
    qualifier = next((word for word in (LESS, MORE, ESTIMATED) if word in reported), "")
    estimate = Estimate(row[f"{name}_limit"]) if qualifier in (LESS, MORE) else _estimate(row, name)
    low, high = [None if end is None else math.log10(end) for end in (estimate.low, estimate.high)]
    replicates = [math.log10(value) for value in _replicates(assay, row, name) if value]
    return Dot(
        _name(row), _point(assay, Estimate(math.log10(estimate.value), low, high), replicates), qualifier
    )


def _efficiency_panels(assay: dict[str, Any]) -> Iterator[DotPanel]:
    """For conditions that are compared without doses."""
    name = "plating_efficiency"
    dosed = {series["condition"] for series in assay["series"]}
    rows = [row for row in assay["conditions"] if name in row and row["condition"] not in dosed]
    if len(rows) > 1:
        dots = [
            Dot(_name(row), _point(assay, _estimate(row, name), _replicates(assay, row, name)))
            for row in rows
        ]
        yield DotPanel(LABELS[name], False, dots, _is_unchecked(rows), _bars(assay, rows))


def _point(assay: dict[str, Any], estimate: Estimate, replicates: list[float]) -> Point:
    kind, bar = assay["error_bars"], replace(estimate, low=None, high=None)
    if kind == "ci":
        bar = estimate
    elif kind != "points" and len(replicates) > 1:
        reach = statistics.stdev(replicates) / (math.sqrt(len(replicates)) if kind == "sem" else 1)
        bar = replace(estimate, low=estimate.value - reach, high=estimate.value + reach)
    return Point(bar, replicates, estimate.high)


def _bars(assay: dict[str, Any], rows: Sequence[Row]) -> Bars:
    kind = assay["error_bars"]
    replicates = sorted({"experiments" if row["experiments"] > 1 else "plates" for row in rows})
    legend = f"{SPREADS[kind]} {' or '.join(replicates)}" if kind in SPREADS else "95% confidence interval"
    return Bars(kind == "points", legend)


def _title(row: Row) -> str:
    return phrases.title(row["condition"], row["dose"], row.get("dose_unit"))


def _replicates(assay: dict[str, Any], pool: Row, name: str) -> list[float]:
    rows = _own(assay["experiments" if pool["experiments"] > 1 else "plates"], pool["condition"])
    values = [
        row[name]
        for row in rows
        if row["dose"] == pool["dose"] and name in row and row.get("in_titre") != "no"
    ]
    return values if len(values) > 1 else []


def _own(rows: Sequence[Row], condition: str) -> list[Row]:
    return [row for row in rows if row["condition"] == condition]


def _estimate(row: Row, name: str) -> Estimate:
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def _name(row: Row) -> str:
    dose = "" if row["dose"] is None else phrases.amount(row["dose"], row.get("dose_unit"))
    return ", ".join(filter(None, (row["condition"], dose))) or "Sample"


def _is_unchecked(rows: Sequence[Row]) -> bool:
    return any(row["unchecked_plates"] for row in rows)
