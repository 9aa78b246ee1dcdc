"""The logistic curve and the IC50 of each drug, by surviving fraction and by coverage."""

from collections.abc import Sequence

import numpy as np

from colonykit_experiment import phrases
from colonykit_experiment.analysis import growth
from colonykit_experiment.analysis.estimates import Estimate, optional_columns
from colonykit_experiment.analysis.joining import count_unchecked, counts_of
from colonykit_experiment.analysis.logistic import Logistic, fit_logistic
from colonykit_experiment.analysis.regression import NoFit
from colonykit_experiment.analysis.series import CURVE_POINTS, Findings, Series, doubts_on_fit

COLONIES, COVERAGE = "surviving_fraction", "relative_coverage"
# A concentration lies on the slope if it gives between these shares of the whole fall.
SLOPE = (0.05, 0.95)


def dose_response_curves(all_series: Sequence[Series]) -> Findings:
    """The table `dose_response`, with a row for each response that a series has."""
    findings = Findings()
    for series in all_series:
        if plates := growth.seeded(series.plates):
            _add(findings, series.with_growth(plates, lambda plate: plate.count), COLONIES)
        if plates := growth.covered(series.plates):
            _add(findings, series.with_growth(plates, lambda plate: plate.coverage), COVERAGE)
    return findings


def _add(findings: Findings, series: Series, response: str) -> None:
    name = f"{series.title} by {'colonies' if response == COLONIES else 'coverage'}"
    try:
        curve = _fit(series, response)
    except NoFit as reason:
        findings.remarks.append(f"No IC50 for {name}: {reason}")
        return
    treated = np.unique(series.doses[series.doses > 0])
    spared = (curve.fractions(treated) - curve.bottom) / max(1 - curve.bottom, np.finfo(float).eps)
    on_slope = int(((SLOPE[0] < spared) & (spared < SLOPE[1])).sum())
    ic50, reported, doubt = _ic50(curve, treated, series.unit, has_slope=on_slope > 0)
    midpoint = _midpoint(curve, treated, has_ic50=bool(ic50)) if on_slope else None
    is_determined = bool(ic50 or midpoint)

    head: dict[str, object] = {"condition": series.condition, "response": response}
    findings.rows.append(
        {
            **head,
            "plates": len(series.plates),
            **optional_columns("ic50", ic50),
            "ic50_reported": reported,
            **optional_columns("midpoint", midpoint),
            "hill": curve.hill if is_determined and on_slope > 1 else None,
            "bottom": curve.bottom if is_determined else None,
            "dispersion": curve.fit.dispersion if response == COLONIES else None,
            "df": curve.fit.freedom,
            "experiments": len(set(series.experiments)),
            "unchecked_plates": count_unchecked(series.plates),
        }
    )
    if doubt:
        findings.remarks.append(f"The IC50 of {name} is {reported}: {doubt}")
    if is_determined:
        doses = np.geomspace(treated[0], treated[-1], CURVE_POINTS)
        findings.curves.append(head | {"doses": doses.tolist(), "values": curve.fractions(doses).tolist()})
    findings.remarks += doubts_on_fit(curve.fit, series, f"the curve of {name}")


def _fit(series: Series, response: str) -> Logistic:
    plates, is_count = series.plates, response == COLONIES
    observed = counts_of(plates) if is_count else growth.coverages_of(plates)
    if not observed[series.doses == 0].any():
        raise NoFit(f"it needs {'a count of colonies' if is_count else 'growth'} at concentration 0")
    if not (is_count or growth.is_seeded_alike(plates)):
        raise NoFit("its wells were seeded with different numbers of cells")
    exposures = growth.cells_of(plates) if is_count else np.ones(len(plates))
    return fit_logistic(series.doses, exposures, observed, series.experiments, is_count=is_count)


def _ic50(
    curve: Logistic, treated: np.ndarray, unit: str | None, *, has_slope: bool
) -> tuple[Estimate | None, str, str | None]:
    """The IC50 if the `treated` concentrations determine it, how to report it, and what is in doubt."""
    is_halved = curve.fractions(treated) < 0.5
    if not is_halved.any():
        return None, f"more than {phrases.amount(treated[-1], unit)}", "its curve does not fall to 50%"
    above = phrases.amount(treated[is_halved][0], unit)
    if is_halved.all():
        return None, f"less than {above}", "the lowest concentration already leaves under 50%"
    if not has_slope:
        between = f"between {treated[~is_halved][-1]:g} and {above}"
        return None, between, "no concentration lies on the slope"
    ic50 = curve.ic50()
    is_open = curve.reach and None in (ic50.low, ic50.high)
    doubt = "it is poorly determined, and its interval is open" if is_open else None
    return ic50, f"{phrases.rounded(ic50.value)} {unit or ''}".strip(), doubt


def _midpoint(curve: Logistic, treated: np.ndarray, *, has_ic50: bool) -> Estimate | None:
    """None unless it is among the `treated` concentrations.

    Without an IC50 the fall is small, and may be noise; then the whole interval must be among them.
    """
    if not treated[0] <= np.exp(curve.shape[0]) <= treated[-1]:
        return None
    midpoint = curve.midpoint()
    is_within = treated[0] <= (midpoint.low or 0) and (midpoint.high or np.inf) <= treated[-1]
    return midpoint if has_ic50 or is_within else None
