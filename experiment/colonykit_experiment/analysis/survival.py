"""The linear-quadratic curve of each condition, and the comparisons between curves."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from colonykit_experiment import phrases
from colonykit_experiment.analysis import growth
from colonykit_experiment.analysis.estimates import optional_columns
from colonykit_experiment.analysis.joining import Plate, count_unchecked, counts_of
from colonykit_experiment.analysis.linear_quadratic import Curve, dose_modifying_factor, fit_curves
from colonykit_experiment.analysis.multiplicity import multiplicities_of
from colonykit_experiment.analysis.regression import NoFit, compare
from colonykit_experiment.analysis.series import CURVE_POINTS, Findings, Series, doubts_on_fit
from colonykit_experiment.sheets import units

# The dose of SF2, in Gy.
SF2_DOSE = 2


def survival_curves(all_series: Sequence[Series]) -> tuple[Findings, list[Series]]:
    """The table `survival`, and the series that have a row in it."""
    findings, fitted = Findings(), []
    for whole in all_series:
        if not (plates := growth.seeded(whole.plates)):
            continue
        series = whole.with_growth(plates, lambda plate: plate.count)
        try:
            (curve,) = _fit([series])
        except NoFit as reason:
            findings.remarks.append(f"No survival curve for {series.title}: {reason}")
            continue
        fitted.append(series)
        findings.rows.append(_row(series, curve))
        findings.curves.append(_points(series, curve))
        findings.remarks += _remarks(series, curve)
    if unitless := [series.title for series in fitted if not series.unit]:
        findings.remarks.append(
            f"The doses of {phrases.some(unitless)} have no unit, and were taken for radiation in Gy. "
            "Name the column 'dose (Gy)' to have that on the axis, or 'dose (µM)' for an IC50"
        )
    return findings, fitted


def comparisons(fitted: Sequence[Series], controls: dict[str, str], *, only_controls: bool) -> Findings:
    """A row for each pair of curves with one unit; a control, or else the first, is the reference."""
    findings = Findings()
    for reference, other in combinations(fitted, 2):
        if controls.get(reference.condition) == other.condition:
            reference, other = other, reference
        is_wanted = not only_controls or controls.get(other.condition) == reference.condition
        if is_wanted and _unit(reference) == _unit(other):
            try:
                findings.rows.append(_comparison(other, reference))
            except NoFit as reason:
                findings.remarks.append(f"No comparison of {other.title} with {reference.title}: {reason}")
    adjusted = 0.0
    for rank, row in enumerate(sorted(findings.rows, key=lambda row: row["p"])):
        adjusted = row["p_holm"] = min(max(adjusted, (len(findings.rows) - rank) * row["p"]), 1.0)
    return findings


def _unit(series: Series) -> str:
    return series.unit or units.GRAY.name


def _fit(together: Sequence[Series], *, as_one: bool = False) -> list[Curve]:
    """A curve for each series, or one for them all. A control that they share is used once."""
    experiments: dict[Plate, tuple[str, str]] = {}
    for series in together:
        experiments |= zip(series.plates, series.experiments, strict=True)
    plates = list(experiments)
    doses = np.zeros((len(plates), len(together)))
    for column, series in enumerate(together):
        doses[[plates.index(plate) for plate in series.plates], column] = series.doses
    if as_one:
        doses = doses.sum(axis=1, keepdims=True)
    return fit_curves(
        doses,
        growth.cells_of(plates),
        counts_of(plates),
        list(experiments.values()),
        multiplicities_of(plates),
    )


def _row(series: Series, curve: Curve) -> dict[str, Any]:
    regression = curve.regression
    row: dict[str, Any] = {"condition": series.condition, "plates": len(series.plates)}
    row |= curve.plating_efficiency().as_share().columns("plating_efficiency")
    row |= curve.alpha.columns("alpha") | curve.beta.columns("beta")
    row |= {
        "dispersion": regression.dispersion,
        "alpha_se": regression.standard_error(curve.alpha_weights),
        "beta_se": regression.standard_error(curve.beta_weights),
        "df": regression.freedom,
        "experiments": len(set(series.experiments)),
    }
    has_sf2 = _unit(series) == units.GRAY.name and curve.highest_dose >= SF2_DOSE
    derived = {
        "alpha_over_beta": curve.alpha_over_beta(),
        "sf2": curve.surviving_fraction(SF2_DOSE) if has_sf2 else None,
        "d10": curve.d10(),
    }
    for name, estimate in derived.items():
        row |= optional_columns(name, estimate)
    return row | {"unchecked_plates": count_unchecked(series.plates)}


def _points(series: Series, curve: Curve) -> dict[str, Any]:
    doses = np.linspace(0, curve.highest_dose, CURVE_POINTS).tolist()
    fractions = [curve.surviving_fraction(dose) for dose in doses]
    return {
        "condition": series.condition,
        "response": "surviving_fraction",
        "doses": doses,
        "values": [fraction.value for fraction in fractions],
        "lows": [fraction.low for fraction in fractions],
        "highs": [fraction.high for fraction in fractions],
    }


def _remarks(series: Series, curve: Curve) -> Iterator[str]:
    name, highest = series.title, phrases.amount(curve.highest_dose, series.unit)
    yield from doubts_on_fit(curve.regression, series, f"the survival curve of {name}")
    if not (series.doses == 0).any():
        yield f"warning: {name} has no count at dose 0, so its curve starts from an extrapolation"
    if curve.beta.value < 0:
        yield (
            f"warning: beta is negative for {name}: the curve bends upwards, so it has no alpha/beta, and "
            "must not be extrapolated"
        )
    if curve.alpha.value < 0:
        yield f"warning: alpha is negative for {name}: the curve starts by rising, so it has no alpha/beta"
    if (ratio := curve.alpha_over_beta()) and ratio.high is None:
        yield f"The interval of alpha/beta for {name} has no upper end, since beta may be 0"
    if _unit(series) == units.GRAY.name and curve.highest_dose < SF2_DOSE:
        yield f"No SF2 for {name}: its highest dose is {highest}"
    if not curve.d10():
        yield f"No D10 or dose-modifying factor for {name}: its curve does not fall to 10% by {highest}"


def _comparison(series: Series, reference: Series) -> dict[str, Any]:
    curve, reference_curve = _fit([series, reference])
    (common,) = _fit([series, reference], as_one=True)
    test = compare(common.regression, curve.regression)
    factor = dose_modifying_factor(curve, reference_curve)
    return {
        "condition": series.condition,
        "reference": reference.condition,
        "test": test.name,
        "statistic": test.statistic,
        "df": test.freedom,
        "residual_df": test.residual_freedom,
        "p": test.p,
        "p_holm": None,  # It needs all the others.
        **optional_columns("dmf10", factor),
        "unchecked_plates": count_unchecked(series.plates + reference.plates),
    }
