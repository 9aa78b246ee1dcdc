"""`colonies.csv`: the colonies of all images in one table, each with its sample."""

import contextlib
import csv
import io
from collections.abc import Mapping
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit_cli.counting.inputs import MOST_NAMED
from colonykit_cli.outputs import tables
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.replacing import latest, write_together

# For each image and region, the cells that say what was plated there.
Samples = Mapping[tuple[str, str], Mapping[str, Any]]


def write_all_colonies(folder: Folder, samples: Samples) -> list[str]:
    """Join the tables of the images that are counted and not left out. Return what there is to remark."""
    path = folder.path / layout.ALL_COLONIES
    if path.exists() and not _is_ours(latest(path).read_bytes()):
        return [f"{path} is not as colonykit wrote it, so it is left alone; move it to get a new one"]
    records = [each for each in folder.records() if not each["left_out"] and "error" not in each]
    groups = ["group"] if any(record["request"]["groups"] for record in records) else []
    own_columns = tables.colony_columns(["origin", *groups])
    keys = list(dict.fromkeys(key for sample in samples.values() for key in sample))
    sample_columns = [f"sample_{key}" if key in ("image", *own_columns) else key for key in keys]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["image", *own_columns, *map(tables.cell, sample_columns)])
    lacking = []
    for record in records:
        image, table = record["image"], _own_table(folder, record)
        if table is None:
            lacking.append(image)
            continue
        of_regions = {
            tables.cell(name): [tables.cell(samples.get((image, name), {}).get(key)) for key in keys]
            for name in (region["name"] for region in record["regions"])
        }
        for row in csv.DictReader(io.StringIO(table)):
            sample = of_regions.get(row["region"], [None] * len(keys))
            writer.writerow([tables.cell(image), *(row.get(name) for name in own_columns), *sample])
    write_together({path: text.getvalue().encode(errors="backslashreplace")})
    if not lacking:
        return []
    listed = ", ".join(lacking[:MOST_NAMED]) + (", ..." if len(lacking) > MOST_NAMED else "")
    return [f"{path.name} lacks {listed}, whose own table is gone or changed; count --force writes it again"]


def _is_ours(content: bytes) -> bool:
    """A user may have joined the tables of an earlier release under the same name."""
    return content.startswith(b"image,id,region,") and b",relative_grey," in content.partition(b"\n")[0]


def _own_table(folder: Folder, record: Record) -> str | None:
    """None if it is gone, or if a spreadsheet has saved it in another form."""
    with contextlib.suppress(ParameterError):
        text = read_text(latest(folder.file(record["name"], layout.COLONIES)))
        return text if text.startswith("id,region,") else None
    return None
