"""Join the sample sheet to the counts, and work out its tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from colonykit.errors import TableError
from colonykit_cli.assay import poisson
from colonykit_cli.assay.plated import Sample
from colonykit_cli.assay.sheet import Sheet, find_image
from colonykit_cli.store.folder import Record

TABLES = ("plates", "conditions", "survival")
FACTS = ("condition", "dose", "cells_seeded", "dilution", "volume_ml")
# Names that a remark gives, before it only counts the rest.
MOST_NAMED = 5
Row = dict[str, Any]


def analyse(
    sheet: Sheet, records: Sequence[Record], *, countable: str | None = None, control: str | None = None
) -> dict[str, Any]:
    """Rows for each of `TABLES`, how each column was read, and remarks on what is left out or in doubt."""
    by_image = {record["image"]: record for record in records}
    joined = list(_plates(sheet.samples, by_image))
    plates = [row for _, row in joined]
    remarks = [
        f"Left out of the assay: {row['image']} {row['region']} ({row['status']})"
        for row in plates
        if row["count"] is None
    ]
    counted = [row for row in plates if row["count"] is not None]
    conditions, survival = [], []
    for condition in dict.fromkeys(row["condition"] for row in counted):
        own = [row for row in counted if row["condition"] == condition]
        seeded = [row for row in own if row["cells_seeded"] and row["dose"] is not None]
        controls = [row for row in seeded if row["dose"] == 0]
        for dose in sorted({row["dose"] for row in own}, key=lambda dose: -1 if dose is None else dose):
            rows = [row for row in own if row["dose"] == dose]
            head = {
                "condition": condition,
                "dose": dose,
                "plates": len(rows),
                "colonies": sum(row["count"] for row in rows),
            }
            conditions.append(head | _figures(rows, controls))
        for row in own:
            row |= _figures([row], controls)
        fit = seeded and poisson.fit_survival(
            *(_column(seeded, name) for name in ("dose", "cells_seeded", "count"))
        )
        if fit:
            estimates = {
                key: value
                for name in ("plating_efficiency", "alpha", "beta")
                for key, value in _named(name, getattr(fit, name)).items()
            }
            survival.append(
                {"condition": condition, "plates": len(seeded), **estimates, "dispersion": fit.dispersion}
            )
        elif seeded:
            remarks.append(
                f"No survival curve for {condition or 'the sheet'}: it needs colonies at three doses"
            )
        if seeded and not _column(controls, "count").sum():
            remarks.append(
                f"No surviving fractions for {condition or 'the sheet'}: it needs colonies at dose 0"
            )
    if dose_units := {each.condition: each.dose_unit.name for each in sheet.samples if each.dose_unit}:
        for row in (*plates, *conditions, *survival):
            row["dose_unit"] = dose_units.get(row["condition"])
    remarks += [*_gaps(plates, by_image), *sheet.remarks, *_mixed_pools(joined)]
    tables = {"plates": plates, "conditions": conditions, "survival": survival}
    return tables | {"readings": sheet.readings, "remarks": remarks}


def _gaps(plates: Sequence[Row], images: Iterable[str]) -> Iterator[str]:
    """Remarks on the images that the sheet says too little about."""
    seeded = [row for row in plates if row["cells_seeded"]]
    has_doses = any(row["dose"] is not None for row in seeded)
    listed = {row["image"] for row in plates}
    gaps = {
        "Not in the sheet": [image for image in images if image not in listed],
        "No figures, for lack of cells seeded or volume": [
            row["image"] for row in plates if not (row["cells_seeded"] or row["volume_ml"])
        ],
        "In no survival curve, for lack of a dose": [
            row["image"] for row in seeded if has_doses and row["dose"] is None
        ],
    }
    for gap, own in gaps.items():
        if own:
            yield f"{gap}: {_some(own)}"


def _mixed_pools(joined: Sequence[tuple[Sample, Row]]) -> Iterator[str]:
    """A warning for each unused column that differs between plates that are pooled."""
    pools: dict[tuple[str, str, float | None], list[str]] = {}
    for sample, row in joined:
        for header, text in sample.unused.items() if row["count"] is not None else ():
            pools.setdefault((header, sample.condition, sample.dose), []).append(repr(text))
    mixed: dict[str, list[str]] = {}
    for (header, _, _), texts in pools.items():
        if len({text.casefold() for text in texts}) > 1:
            mixed.setdefault(header, texts)
    for header, texts in mixed.items():
        yield (
            f"warning: plates that differ in {header!r} ({_some(texts)}) were pooled as replicates; "
            f"to keep them apart, name the column 'condition ({header})'"
        )


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - MOST_NAMED} more" if len(distinct) > MOST_NAMED else ""
    return ", ".join(distinct[:MOST_NAMED]) + more


def _plates(samples: Sequence[Sample], by_image: dict[str, Record]) -> Iterator[tuple[Sample, Row]]:
    seen: dict[tuple[str, str], str] = {}
    for sample in samples:
        image = find_image(sample, by_image)
        regions = by_image[image].get("regions") or [
            {"name": sample.region, "count": None, "status": "error"}
        ]
        chosen = [region for region in regions if sample.region in ("", region["name"])]
        if not chosen:
            names = ", ".join(region["name"] for region in regions)
            raise TableError(f"{sample.where}: {image} has no region {sample.region}, only {names}")
        for region in chosen:
            if (earlier := seen.setdefault((image, region["name"]), sample.where)) != sample.where:
                raise TableError(f"{sample.where}: {image} {region['name']} is also in {earlier}")
            facts = {name: getattr(sample, name) for name in FACTS}
            counted = {"count": region["count"], "status": region["status"]}
            yield sample, {"image": image, "region": region["name"], **facts, **counted}


def _figures(rows: list[Row], controls: list[Row]) -> Row:
    figures: Row = {}
    if diluted := [row for row in rows if row["volume_ml"]]:
        plated = _column(diluted, "volume_ml") * _column(diluted, "dilution")
        figures |= _named("cfu_per_ml", poisson.rate(_column(diluted, "count"), plated))
    if seeded := [row for row in rows if row["cells_seeded"]]:
        counts, cells = _column(seeded, "count"), _column(seeded, "cells_seeded")
        figures |= _named("plating_efficiency", poisson.rate(counts, cells))
        control, control_cells = _column(controls, "count").sum(), _column(controls, "cells_seeded").sum()
        if control and seeded[0]["dose"]:
            figures |= _named(
                "surviving_fraction", poisson.ratio(counts.sum(), cells.sum(), control, control_cells)
            )
        elif (
            control and seeded[0]["dose"] == 0
        ):  # The controls are the yardstick, so only their own scatter shows.
            figures |= _named("surviving_fraction", poisson.rate(counts, cells * control / control_cells))
    return figures


def _column(rows: list[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows], float)


def _named(name: str, estimate: poisson.Estimate) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
