"""The files of an assay: its tables, its figures and a paragraph for a methods section."""

from collections.abc import Sequence
from typing import Any

from colonykit_cli.assay.analysis import TABLES
from colonykit_cli.outputs import tables
from colonykit_cli.store.folder import Record

FORMATS = ("svg", "pdf", "png")


def assay_files(
    assay: dict[str, Any], records: Sequence[Record], *, formats: Sequence[str] = FORMATS
) -> dict[str, bytes]:
    """The content of each file, by its name. Figures are drawn in `formats`."""
    return {f"assay.{name}.csv": tables.from_dicts(assay[name]) for name in TABLES if assay.get(name)}
