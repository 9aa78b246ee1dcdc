"""The table of samples. Its rows point to plates, so a sample stays with its picture under any name."""

from dataclasses import dataclass, field
from typing import Any

from colonykit.files.cells import Cell


@dataclass(frozen=True)
class SampleColumns:
    """What is known of the table as a whole."""

    headers: list[str] = field(default_factory=list)  # each once, with these two among them
    image: str = "image"
    region: str = "region"
    shown: list[str] = field(default_factory=list)  # in the app's grid, also those that are still empty
    roles: dict[str, str | None] = field(
        default_factory=dict
    )  # for some headers, what they are settled to be
    notes: list[str] = field(default_factory=list)  # on what was guessed or passed over at its import
    source: str | None = None  # the imported file, in the archive
    error: str | None = None  # why the folder's own sheet cannot be read, since somebody edited it

    @property
    def others(self) -> list[str]:
        return [header for header in self.headers if header not in (self.image, self.region)]


@dataclass(frozen=True)
class SampleRow:
    line: int  # in the imported file; a row that is typed takes the next number
    position: int | None  # Rows without one follow the others, in the order of their plates.
    plate: int | None  # None if it has a typed count, or its image is unknown
    image: str  # as it was written
    region: str  # empty for every region
    cells: dict[str, Cell]  # by header; none is empty

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "SampleRow":
        return cls(**document | {"cells": {key: Cell(**cell) for key, cell in document["cells"].items()}})

    def to_document(self) -> dict[str, Any]:
        cells = {
            header: {key: value for key, value in vars(cell).items() if value}
            for header, cell in self.cells.items()
        }
        return vars(self) | {"cells": cells}
