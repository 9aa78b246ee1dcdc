"""`colonies.csv`: the colonies of all images in one table, each with its sample."""

import contextlib
import csv
import io
from operator import itemgetter

from colonykit.errors import ParameterError
from colonykit.files.spreadsheets import without_guard
from colonykit.files.text import read_text
from colonykit_experiment import phrases
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row, cell
from colonykit_experiment.disk.replacing import latest, write_together
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.model.state import State
from colonykit_experiment.outputs import tables
from colonykit_experiment.outputs.kept_assay import Samples
from colonykit_experiment.store.folder import Folder

# The place of that column in an image's own table.
REGION = 1


def write_all_colonies(folder: Folder, state: State, samples: Samples) -> list[str]:
    """Join the tables of the images that are counted and not left out. Return what there is to remark."""
    path = folder.path / layout.ALL_COLONIES
    if path.exists() and not _is_ours(latest(path).read_bytes()):
        return [f"{path} is not as colonykit wrote it, so it is left alone; move it to get a new one"]
    table, lacking = all_colonies_csv(folder, state, samples)
    write_together({path: table})
    if not lacking:
        return []
    return [
        f"{path.name} lacks {phrases.some(lacking)}, whose own table is gone or changed; "
        "count --force writes it again"
    ]


def all_colonies_csv(folder: Folder, state: State, samples: Samples) -> tuple[bytes, list[str]]:
    """The table, and the images that it lacks."""
    plates = [plate for plate in state.listed if plate.regions and not plate.own.left_out]
    groups = ["group"] if any(plate.request.groups for plate in plates) else []
    own_columns = tables.colony_columns(["origin", *groups, *(["class"] if state.examples else [])])
    keys = list(dict.fromkeys(key for sample in samples.values() for key in sample))
    sample_columns = [f"sample_{key}" if key in ("image", *own_columns) else key for key in keys]

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["image", *own_columns, *map(cell, sample_columns)])
    lacking = []
    for plate in plates:
        image, table = plate.image, own_table(folder, plate)
        if table is None:
            lacking.append(image)
            continue
        of_regions = {
            cell(name): [cell(samples.get((image, name), {}).get(key)) for key in keys]
            for name in (region.name for region in plate.regions)
        }
        header, *rows = table
        # A column that an older table lacks takes the blank that is added after its last.
        pick = itemgetter(*(header.index(name) if name in header else -1 for name in own_columns))
        name, no_sample = cell(image), [None] * len(keys)
        writer.writerows([name, *pick([*row, ""]), *of_regions.get(row[REGION], no_sample)] for row in rows)
    return text.getvalue().encode(errors="backslashreplace"), lacking


def colony_classes(folder: Folder, plate: Plate) -> list[Row]:
    """The place and the class of each colony, as the plate's own table has them."""
    header, *lines = (own_table(folder, plate) if plate.examples else None) or [[]]
    rows = (dict(zip(header, line, strict=True)) for line in lines if "class" in header)
    return [
        {
            "x": float(row["x"]),
            "y": float(row["y"]),
            "radius": float(row["diameter_px"]) / 2,
            "name": without_guard(row["class"]),
        }
        for row in rows
    ]


def _is_ours(content: bytes) -> bool:
    """A user may have joined the tables of an earlier release under the same name."""
    return content.startswith(b"image,id,region,") and b",relative_grey," in content.partition(b"\n")[0]


def own_table(folder: Folder, plate: Plate) -> list[list[str]] | None:
    """Its header and rows; None if it is gone, cut short, or saved in another form by a spreadsheet."""
    with contextlib.suppress(ParameterError, csv.Error):
        text = read_text(latest(folder.file(plate.name, layout.COLONIES)))
        table = list(filter(None, csv.reader(io.StringIO(text))))
        if text.startswith("id,region,") and len(set(map(len, table))) == 1:
            return table
    return None
