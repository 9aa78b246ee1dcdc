"""The files of an assay: its tables, its figures and a paragraph for a methods section."""

from collections.abc import Sequence
from typing import Any

from colonykit_experiment.analysis.panels import figures_of
from colonykit_experiment.disk import csv_files
from colonykit_experiment.disk.layout import ASSAY_TABLES, FIGURE_FORMATS


def assay_files(assay: dict[str, Any], *, formats: Sequence[str] = FIGURE_FORMATS) -> dict[str, bytes]:
    """The content of each file that has any, by its name. Figures are drawn in `formats`."""
    files = {f"assay.{name}.csv": csv_files.from_dicts(assay[name]) for name in ASSAY_TABLES if assay[name]}
    texts = {"methods": [assay["methods"]], "remarks": assay["remarks"]}
    for name, lines in texts.items():
        if lines:
            files[f"assay.{name}.txt"] = "".join(f"{line}\n" for line in lines).encode(
                errors="backslashreplace"
            )
    for name, panels in figures_of(assay).items() if formats else ():
        from colonykit_experiment.analysis.figures import draw  # It loads Matplotlib.

        files |= {f"assay.{name}.{ending}": content for ending, content in draw(panels, formats).items()}
    return files
