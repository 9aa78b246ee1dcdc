"""The sample sheet: what was plated on each dish."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.options import suggestion
from colonykit.files.spreadsheets import NOTHING, Row, read_table
from colonykit.files.text import is_garbled
from colonykit_cli.counting.inputs import matching

COLUMNS = {
    "image": ("file", "filename"),
    "region": ("well",),
    "condition": ("treatment", "group"),
    "dose": ("dose_gy",),
    "cells_seeded": ("cells", "seeded", "cells_plated"),
    "dilution": ("dilution_factor",),
    "volume": ("volume_ml", "volume_ul", "volume_\u00b5l", "volume_\u03bcl", "volume_plated"),
}
MICROLITRES = re.compile("[u\u00b5\u03bc]l", re.IGNORECASE)
# No plate takes more millilitres: such a volume is in microlitres, and does not say so.
MOST_ML = 20


@dataclass(frozen=True)
class Sample:
    where: str
    image: str
    region: str  # empty for every region of the image
    condition: str
    dose: float | None
    cells_seeded: float | None
    dilution: float | None  # the share of the original in what was plated
    volume_ml: float | None


def read_sheet(path: Path) -> list[Sample]:
    samples = [_sample(row) for row in read_table(path, ["image"], COLUMNS)]
    if not any(sample.cells_seeded or sample.volume_ml for sample in samples):
        raise TableError(f"{path}: no row has cells_seeded or volume, so there is nothing to work out")
    spellings: dict[str, str] = {}  # "Drug" and "drug" are one condition.
    return [
        replace(each, condition=spellings.setdefault(each.condition.casefold(), each.condition))
        for each in samples
    ]


def find_image(sample: Sample, images: Collection[str]) -> str:
    found = matching(sample.image, images)
    if len(found) > 1:
        raise TableError(f"{sample.where}: {sample.image!r} could be {' or '.join(sorted(found))}")
    if not found:
        raise TableError(
            f"{sample.where}: there is no image {sample.image!r}{suggestion(sample.image, images)}"
        )
    return found[0]


def _sample(row: Row) -> Sample:
    dose, cells, volume, dilution = (
        row.number("dose"),
        row.number("cells_seeded", whole=True),
        row.number("volume"),
        _dilution(row),
    )
    for name, value in (("cells_seeded", cells), ("volume", volume), ("dilution", dilution)):
        if value is not None and value <= 0:
            raise row.error(f"{name} must be over 0, not {row.text(name)!r}")
    if is_garbled(row.text("condition")):
        raise row.error(f"the condition reads {row.text('condition')!r}; save the sheet as CSV UTF-8")
    if dose is not None and dose < 0:
        raise row.error(f"dose must not be negative, as {row.text('dose')!r} is")
    if volume and MICROLITRES.search(row.headers["volume"]):
        volume /= 1000
    if volume and volume > MOST_ML:
        raise row.error(
            f"a volume of {volume:g} mL cannot be plated; for microlitres, name the column volume_ul"
        )
    if "dilution" in row.headers and (volume is None) != (dilution is None):
        raise row.error("CFU/mL needs both dilution (1 for none) and volume")
    dilution = dilution and min(dilution, 1 / dilution)
    return Sample(
        row.where,
        row.text("image"),
        row.text("region").upper(),
        row.text("condition"),
        dose,
        cells,
        dilution or (volume and 1.0),
        volume,
    )


def _dilution(row: Row) -> float | None:
    """0.001, 1e-3, 10^-3, 1:1000, 1/1000 and 1000 all mean a thousandfold dilution."""
    text = row.text("dilution").replace("\u2212", "-")
    if text.lower() in NOTHING:
        return None
    if power := re.fullmatch(r"10\s*(?:\^|\*\*|(?=-))\s*\(?([+-]?\d\d?)\)?", text):
        return 10.0 ** int(power[1])
    if ratio := re.fullmatch(r"1\s*(?::|/|in)\s*(\d+|\d{1,3}(?:[ ,.]\d{3})+)", text):
        return float(re.sub(r"\D", "", ratio[1]))
    return row.number("dilution")
