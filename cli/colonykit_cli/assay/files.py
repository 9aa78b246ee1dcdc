"""The files of an assay: its tables, its figures and a paragraph for a methods section."""

from collections.abc import Sequence
from typing import Any

from colonykit_cli.assay.analysis import TABLES
from colonykit_cli.assay.methods import methods_paragraph
from colonykit_cli.assay.panels import FIGURES, figures_of
from colonykit_cli.outputs import tables
from colonykit_cli.store.folder import Record

FORMATS = ("svg", "pdf", "png")
# Every file that an assay may have.
FILE_NAMES = (
    *(f"assay.{table}.csv" for table in TABLES),
    *(f"assay.{figure}.{ending}" for figure in FIGURES for ending in FORMATS),
    "assay.methods.txt",
    "assay.remarks.txt",
)


def assay_files(
    assay: dict[str, Any], records: Sequence[Record], *, formats: Sequence[str] = FORMATS
) -> dict[str, bytes]:
    """The content of each file that has any, by its name. Figures are drawn in `formats`."""
    files = {f"assay.{name}.csv": tables.from_dicts(assay[name]) for name in TABLES if assay[name]}
    texts = {"methods": [methods_paragraph(assay, records)], "remarks": assay["remarks"]}
    for name, lines in texts.items():
        if lines:
            files[f"assay.{name}.txt"] = "".join(f"{line}\n" for line in lines).encode(
                errors="backslashreplace"
            )
    for name, panels in figures_of(assay).items() if formats else ():
        from colonykit_cli.assay.figures import draw  # It loads Matplotlib.

        files |= {f"assay.{name}.{ending}": content for ending, content in draw(panels, formats).items()}
    return files
