"""`colonies.csv`: the colonies of all images in one table, each with its sample."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit_cli.outputs import tables
from colonykit_cli.outputs.plate import rewrite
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
    for record in records:
        image, of_regions = record["image"], {}
        for region in record["regions"]:
            sample = samples.get((image, region["name"]), {})
            of_regions[tables.cell(region["name"])] = [tables.cell(sample.get(key)) for key in keys]
        for row in _rows(folder, record, own_columns):
            writer.writerow([tables.cell(image), *row, *of_regions.get(row[1], [None] * len(keys))])
    write_together({path: text.getvalue().encode(errors="backslashreplace")})
    return []


def _is_ours(content: bytes) -> bool:
    """A user may have joined the tables of an earlier release under the same name."""
    return content.startswith(b"image,id,region,") and b",relative_grey," in content.partition(b"\n")[0]


def _rows(folder: Folder, record: Record, columns: Sequence[str]) -> Iterator[list[str]]:
    """The cells of an image's own table, which is written again if it is gone or has another form."""
    path = folder.file(record["name"], layout.COLONIES)
    try:
        text = read_text(latest(path))
    except ParameterError:
        text = ""
    if not text.startswith("id,region,"):
        rewrite(folder, record)
        text = read_text(latest(path))
    for row in csv.DictReader(io.StringIO(text)):
        yield [row.get(name, "") for name in columns]
