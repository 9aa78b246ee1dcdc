"""A paragraph for a methods section. It tells only what was done for this assay."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from colonykit import __version__
from colonykit.images.scale import SIZE_LIMITS
from colonykit.params import NO_LARGEST
from colonykit_experiment import phrases
from colonykit_experiment.analysis.estimates import COUNTING, EXPERIMENTS, PLATES
from colonykit_experiment.analysis.titres import FEWEST_FOR_A_NUMBER, ISO_7218, TITRE_UNITS
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.model.plate import Plate as Image
from colonykit_experiment.model.request import spelt

# The settings that are always given. Others are given if they were set, and the limits of size apart.
MAIN_SETTINGS = ("method", "preset", "vessel", "polarity")
TOLD_APART = ("target", "model", "min_area", "max_area", *SIZE_LIMITS)
INTERVALS = {
    COUNTING: "exact Poisson intervals, which allow for counting noise only, where replicates were too few",
    PLATES: "t intervals on the log scale from the scatter between replicate plates",
    EXPERIMENTS: "t intervals on the log scale from the scatter between independent experiments",
}
REPLICATES_SHOWN = {"sd": "the SD of", "sem": "the SEM of", "points": "the single values of"}


def methods_paragraph(assay: dict[str, Any], images: Sequence[Image]) -> str:
    names = {row["image"] for row in assay["plates"] if row["count_source"] != "sheet"}
    counted = [image for image in images if image.image in names and image.regions]
    sentences = [
        *_counting(counted, assay["plates"]),
        *_classes(assay["colony_class"], counted),
        *_plates(assay),
        *_titres(assay),
        *_growth(assay),
        *_sizes(assay),
        *_survival(assay),
        *_dose_response(assay),
    ]
    return " ".join(sentences)


def _counting(images: Sequence[Image], plates: Sequence[Row]) -> Iterator[str]:
    if typed := sum(row["count_source"] == "sheet" for row in plates):
        yield f"The results of {phrases.plural(typed, 'plate')} were taken from the sample sheet."
    if not images:
        return
    targets = phrases.listed(sorted({_used(image, "target") or "colonies" for image in images}))
    versions = phrases.listed(sorted({image.count.version for image in images if image.count}))
    yield (
        f"{targets.capitalize()} were counted in {phrases.plural(len(images), 'image')} with colonykit "
        f"{versions} ({_settings(images)}; other settings at their defaults, or chosen from each image)."
    )
    yield from _models(images)
    yield from _size_limits(images)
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


def _models(images: Sequence[Image]) -> Iterator[str]:
    for sha256, number in Counter(_values(images, "model")).items():
        yield (
            f"In {phrases.plural(number, 'image')} they were found by a network that colonykit learn had "
            f"fitted to marked plates (model with SHA-256 {sha256})."
        )


def _classes(name: str | None, images: Sequence[Image]) -> Iterator[str]:
    if name and images:
        examples = phrases.plural(len(images[0].examples), "example")
        yield (
            f"Each colony took the class of the most alike, in colour and shape, of {examples} that had "
            f"been named by hand, and only the class {name!r} was counted."
        )


def _settings(images: Sequence[Image]) -> str:
    stated = [name for image in images for name in image.request.params]
    names = dict.fromkeys([*MAIN_SETTINGS, *stated])
    values = {name: _values(images, name) for name in names if name not in TOLD_APART}
    return ", ".join(f"{name} {_span(own)}{_share(own, images)}" for name, own in values.items() if own)


def _size_limits(images: Sequence[Image]) -> Iterator[str]:
    for end, word in (("min", "smallest"), ("max", "largest")):
        limits = []
        if diameters := _values(images, f"{end}_diameter_mm"):
            limits.append(f"a diameter of {_span(diameters)} mm{_share(diameters, images)}")
        if cells := _values(images, f"{end}_cells"):
            each = _span(_values(images, "cell_area_um2"))
            limits.append(
                f"{_span(cells)} cells, estimated from its area at {each} µm² a cell{_share(cells, images)}"
            )
        if areas := [area for area in _values(images, f"{end}_area") if 0 < area < NO_LARGEST]:
            limits.append(
                f"an area of {_span(areas)} pixels{_across(images, f'{end}_area')}{_share(areas, images)}"
            )
        if limits:
            stricter = ", whichever was stricter" * (len(limits) > 1)
            yield f"The size limit for the {word} object was {' or '.join(limits)}{stricter}."


def _across(images: Sequence[Image], name: str) -> str:
    """The diameter that an area stands for, if every image has a scale."""
    diameters = [
        2 * math.sqrt(area / math.pi) * image.findings.mm_per_pixel
        for image in images
        if (area := _used(image, name)) and image.findings and image.findings.mm_per_pixel
    ]
    if len(diameters) < len(images):
        return ""
    return f" ({_span([float(f'{diameter:.2g}') for diameter in diameters])} mm across)"


def _values(images: Sequence[Image], name: str) -> list[Any]:
    return [value for image in images if (value := _used(image, name)) is not None]


def _used(image: Image, name: str) -> Any:
    return image.findings.params.get(name) if image.findings else None


def _share(values: Sequence[Any], images: Sequence[Image]) -> str:
    """Words that keep a setting of some images from being claimed for all."""
    return f" in {len(values)} of the {len(images)} images" if len(values) < len(images) else ""


def _span(values: Sequence[Any]) -> str:
    """One value, or the range that images differ over."""
    if isinstance(values[0], str | bool):
        return " or ".join(sorted(set(map(spelt, values))))
    return " to ".join(dict.fromkeys(f"{float(f'{end:.4g}'):.10g}" for end in (min(values), max(values))))


def _plates(assay: dict[str, Any]) -> Iterator[str]:
    plates = assay["plates"]
    if lacking := sum(row["count"] is None and row.get("coverage") is None for row in plates):
        yield f"Of {phrases.plural(len(plates), 'plate')}, {lacking} could not be counted."
    if assay["left_out"]:
        yield f"Left out were {phrases.listed(assay['left_out'])}."
    if unchecked := len(assay["unchecked"]):
        yield f"Results rest on {phrases.plural(unchecked, 'plate')} marked for review, and not yet checked."
    yield f"Statistics were calculated with colonykit {__version__}."
    bases = {row["interval_from"] for row in assay["conditions"]}
    if kinds := [words for basis, words in reversed(INTERVALS.items()) if basis in bases]:
        yield f"The 95% confidence intervals of single conditions are {', or '.join(kinds)}."
    if shown := REPLICATES_SHOWN.get(assay["error_bars"]):
        yield f"Figures show {shown} independent experiments, or of replicate plates where there was one."


def _sizes(assay: dict[str, Any]) -> Iterator[str]:
    if any("diameter_mm" in row for row in assay["conditions"]):
        yield "Colony size is the mean, over plates, of the median diameter of the counted colonies."


def _titres(assay: dict[str, Any]) -> Iterator[str]:
    is_iso = assay["countable"] == str(ISO_7218)
    for unit in TITRE_UNITS.values():
        if not (rows := [row for row in assay["conditions"] if row.get("titre_unit") == unit.label]):
            continue
        mean = ", and experiments were combined by their geometric mean" * _has_repeats(rows)
        beside = ", their replicates and the next dilution, as in ISO 7218" * is_iso
        yield (
            f"{unit.label} is the weighted mean of the plates with counts of {assay['countable']}{beside} "
            f"(their total count over the total amount of undiluted sample){mean}."
        )
        if not all(row[f"{unit.column}_reported"][0].isdigit() for row in rows):
            few = f", or only present with fewer than {FEWEST_FOR_A_NUMBER} colonies" * is_iso
            yield (
                f"Without such a plate, it is an estimate from the nearest dilution{few}, or less than the "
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
    if _having(assay, "surviving_fraction") and (
        values := [row["multiplicity"] for row in assay["plates"] if row.get("multiplicity")]
    ):
        yield (
            f"Survival was corrected for a multiplicity of {_span(values)} cells in a group at the time of "
            "treatment, taking cells to survive independently."
        )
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
