"""A paragraph for a methods section. It tells only what was done for this assay."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from colonykit import __version__
from colonykit.params import NO_LARGEST
from colonykit_cli.assay import phrases
from colonykit_cli.assay.estimates import COUNTING, EXPERIMENTS, PLATES
from colonykit_cli.assay.pool_rows import TITRE_UNITS, Row
from colonykit_cli.store.folder import Record

# The settings that are always given. Others are given if they were set, and the limits of size apart.
MAIN_SETTINGS = ("method", "preset", "vessel", "polarity")
TOLD_APART = ("target", "min_area", "max_area", "min_diameter_mm", "max_diameter_mm")
INTERVALS = {
    COUNTING: "exact Poisson intervals, which allow for counting noise only, where replicates were too few",
    PLATES: "t intervals on the log scale from the scatter between replicate plates",
    EXPERIMENTS: "t intervals on the log scale from the scatter between independent experiments",
}


def methods_paragraph(assay: dict[str, Any], records: Sequence[Record]) -> str:
    images = {row["image"] for row in assay["plates"] if row["count_source"] != "sheet"}
    counted = [record for record in records if record["image"] in images and record.get("params")]
    sentences = [
        *_counting(counted, assay["plates"]),
        *_plates(assay),
        *_titres(assay),
        *_growth(assay),
        *_survival(assay),
        *_dose_response(assay),
    ]
    return " ".join(sentences)


def _counting(records: Sequence[Record], plates: Sequence[Row]) -> Iterator[str]:
    if typed := sum(row["count_source"] == "sheet" for row in plates):
        yield f"The results of {phrases.plural(typed, 'plate')} were taken from the sample sheet."
    if not records:
        return
    targets = phrases.listed(sorted({record["params"].get("target") or "colonies" for record in records}))
    versions = phrases.listed(sorted({record["version"] for record in records}))
    yield (
        f"{targets.capitalize()} were counted in {phrases.plural(len(records), 'image')} with colonykit "
        f"{versions} ({_settings(records)}; other settings at their defaults, or chosen from each image)."
    )
    yield from _size_limits(records)
    corrections = [row["corrections"] for row in plates if row["corrections"]]
    if corrections:
        number, where = (
            phrases.plural(sum(corrections), "correction"),
            phrases.plural(len(corrections), "plate"),
        )
        yield f"The counts include {number} by hand, on {where}."
    else:
        yield "No colony was added or removed by hand (0 corrections)."
    if typed := sum(row["count_source"] == "typed" for row in plates):
        yield f"The automatic result of {phrases.plural(typed, 'plate')} was replaced by a typed count."


def _settings(records: Sequence[Record]) -> str:
    stated = [name for record in records for name in record["request"]["params"]]
    names = dict.fromkeys([*MAIN_SETTINGS, *stated])
    values = {name: _values(records, name) for name in names if name not in TOLD_APART}
    return ", ".join(f"{name} {_span(own)}" for name, own in values.items() if own)


def _size_limits(records: Sequence[Record]) -> Iterator[str]:
    for end, word in (("min", "smallest"), ("max", "largest")):
        limits = []
        if diameters := _values(records, f"{end}_diameter_mm"):
            where = f" (in {phrases.plural(len(diameters), 'image')})" * (len(diameters) < len(records))
            limits.append(f"a diameter of {_span(diameters)} mm{where}")
        if areas := [area for area in _values(records, f"{end}_area") if 0 < area < NO_LARGEST]:
            limits.append(f"an area of {_span(areas)} pixels{_across(records, f'{end}_area')}")
        if limits:
            stricter = ", whichever was stricter" * (len(limits) > 1)
            yield f"The size limit for the {word} object was {' or '.join(limits)}{stricter}."


def _across(records: Sequence[Record], name: str) -> str:
    """The diameter that an area stands for, if every image has a scale."""
    if not all(record.get("mm_per_pixel") and record["params"].get(name) for record in records):
        return ""
    diameters = [
        2 * math.sqrt(record["params"][name] / math.pi) * record["mm_per_pixel"] for record in records
    ]
    return f" ({_span([float(f'{diameter:.2g}') for diameter in diameters])} mm across)"


def _values(records: Sequence[Record], name: str) -> list[Any]:
    return [value for record in records if (value := record["params"].get(name)) is not None]


def _span(values: Sequence[Any]) -> str:
    """One value, or the range that images differ over."""
    if isinstance(values[0], str):
        return " or ".join(sorted(set(values)))
    return " to ".join(dict.fromkeys(f"{float(f'{end:.4g}'):.10g}" for end in (min(values), max(values))))


def _plates(assay: dict[str, Any]) -> Iterator[str]:
    plates = assay["plates"]
    if lacking := sum(row["count"] is None and row.get("coverage") is None for row in plates):
        yield f"Of {phrases.plural(len(plates), 'plate')}, {lacking} could not be counted."
    if unchecked := len(assay["unchecked"]):
        yield f"Results rest on {phrases.plural(unchecked, 'plate')} marked for review, and not yet checked."
    yield f"Statistics were calculated with colonykit {__version__}."
    bases = {row["interval_from"] for row in assay["conditions"]}
    if kinds := [words for basis, words in reversed(INTERVALS.items()) if basis in bases]:
        yield f"The 95% confidence intervals of single conditions are {', or '.join(kinds)}."


def _titres(assay: dict[str, Any]) -> Iterator[str]:
    for name, unit in TITRE_UNITS.items():
        if rows := _having(assay, f"{name}_reported"):
            mean = ", and experiments were combined by their geometric mean" * _has_repeats(rows)
            yield (
                f"{unit} is the weighted mean of the plates with counts of {assay['countable']} (their "
                f"total count over the total volume of undiluted sample){mean}."
            )
            if not all(row[f"{name}_reported"][0].isdigit() for row in rows):
                yield (
                    "Without such a plate, it is an estimate from the nearest dilution, or less than the "
                    "detection limit, or more than could be counted, and is marked so."
                )
    if rows := _having(assay, "log_reduction_reported"):
        controls = phrases.some(row["control"] for row in rows)
        yield f"A log reduction is log10 of the control's titre ({controls}) over that of a condition."


def _growth(assay: dict[str, Any]) -> Iterator[str]:
    responses = {
        "plating_efficiency": "Plating efficiency is the number of colonies over that of cells seeded.",
        "surviving_fraction": "Surviving fraction is the plating efficiency over that of the control.",
        "relative_coverage": "Coverage, the share of a well under growth, is relative to the control.",
    }
    yield from (sentence for name, sentence in responses.items() if _having(assay, name))
    if _has_repeats([row for name in responses for row in _having(assay, name)]):
        yield "Values were worked out within each independent experiment, and then averaged."


def _survival(assay: dict[str, Any]) -> Iterator[str]:
    if not assay["survival"]:
        return
    each = " of each experiment" * _has_repeats(assay["survival"])
    yield (
        "The linear-quadratic model, S = exp(-alpha D - beta D^2), was fitted to the counts by quasi-Poisson "
        f"regression, together with the plating efficiency{each}, as in CFAssay (Braselmann et al. 2015). "
        "Its 95% confidence intervals use t quantiles and Pearson's dispersion, and are no narrower than for "
        "Poisson counts; that of alpha/beta is Fieller's, and that of D10 comes from the delta method."
    )
    if rows := assay["comparisons"]:
        tests = " or ".join(sorted({row["test"] for row in rows}))
        holm = f", with Holm's adjustment for {len(rows)} comparisons" * (len(rows) > 1)
        yield f"Curves were compared in pairs by the {tests} test of their deviances{holm}."
        if any(row["dmf10"] for row in rows):
            yield "The dose-modifying factor at 10% survival is D10 of the reference over that of the other."


def _dose_response(assay: dict[str, Any]) -> Iterator[str]:
    if not (rows := assay["dose_response"]):
        return
    fitted = {
        "surviving_fraction": "the counts",
        "relative_coverage": "the coverages",
    }
    what = " and to ".join(
        words for name, words in fitted.items() if any(row["response"] == name for row in rows)
    )
    each = ", with its own top for each experiment" * _has_repeats(rows)
    yield (
        f"A four-parameter logistic curve was fitted by weighted quasi-likelihood to {what}{each}. "
        "The IC50 is the concentration at which it falls to half the untreated response, with a 95% "
        "profile-likelihood interval."
    )


def _having(assay: dict[str, Any], column: str) -> list[Row]:
    return [row for row in assay["conditions"] if column in row]


def _has_repeats(rows: Sequence[Row]) -> bool:
    return any(row["experiments"] > 1 for row in rows)
