"""The options of a count, beside the parameters of the method."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from colonykit.compute.backend import BACKENDS
from colonykit.errors import ParameterError, TableError
from colonykit.files.durations import hours_in, is_duration
from colonykit.files.options import check_fields, choice, number, option
from colonykit.images.limits import OwnLimits

# A value for some of the fields of `Params`, and of the `SAVED_OPTIONS` of `Counting`.
Values = dict[str, Any]
# The options that shape an image's files, each with its value where it is not set; and those of the assay.
OUTPUT_OPTIONS = {"groups": None, "imagej": False, "qupath": False, "explain": False}
ASSAY_OPTIONS = ("countable", "control", "error_bars", "colony_class")
# What a folder can keep, beside the parameters of the method.
SAVED_OPTIONS = ("mask", *OUTPUT_OPTIONS, *ASSAY_OPTIONS)
COUNTABLE_HELP = "The counts that CFU/mL is worked out from, such as 10..300."
CONTROL_HELP = "The condition that the others are compared with."
AUTO = "auto"
ERROR_BARS = ("ci", "sd", "sem", "points")
ERROR_BARS_HELP = (
    "What figures show around a value: its 95% interval, or the SD, SEM or points of replicates."
)


class NoSuchControlError(TableError):
    def __init__(self, message: str, conditions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conditions = list(conditions)  # to choose from


@dataclass(frozen=True)
class Countable:
    """Colonies on a plate, both ends included. The default is that of ISO 7218."""

    fewest: int = 10
    most: int = 300

    @classmethod
    def parse(cls, text: str | None) -> "Countable":
        if text is None:
            return cls()
        found = re.fullmatch(r"\s*(\d+)\s*(?:\.\.|-|\u2013|to)\s*(\d+)\s*", text)
        if not found or int(found[1]) >= int(found[2]):
            raise ParameterError(f"countable must be a range of colonies such as 30..300, not {text!r}")
        return cls(int(found[1]), int(found[2]))

    def __str__(self) -> str:
        return f"{self.fewest} to {self.most}"

    def distance(self, count: float) -> float:
        """The factor by which `count` lies outside; 1 or less within."""
        if not count:
            return math.inf if self.fewest else 0
        return max(self.fewest / count, count / self.most)


@dataclass(frozen=True, kw_only=True)
class Counting:
    mask: Path | None = option("An image of the same size that is 0 where nothing counts.", Path)
    params: Path | None = option("A TOML file of parameters; flags override it.", Path)
    samples: Path | None = option(
        "A CSV or .xlsx sheet of conditions, doses and dilutions, for CFU/mL and survival.", Path
    )
    countable: str | None = option(COUNTABLE_HELP, str)
    control: str | None = option(CONTROL_HELP, str)
    error_bars: str | None = choice(ERROR_BARS_HELP, *ERROR_BARS)
    colony_class: str | None = option("The named class whose colonies the assay counts; by default all.", str)
    groups: int | None = number(
        "Sort the colonies of each image into this many groups by colour.", 2, 12, int
    )
    imagej: bool = option("Also write ImageJ ROI sets.", bool, default=False)
    qupath: bool = option("Also write QuPath GeoJSON.", bool, default=False)
    explain: bool = option("Show the planes and blobs behind each result in the report.", bool, default=False)
    save: bool = option("Keep this run's settings in the folder, for later runs.", bool, default=False)
    force: bool = option("Count again what is already in the folder.", bool, default=False)

    def __post_init__(self) -> None:
        check_fields(self)
        Countable.parse(self.countable)


@dataclass(frozen=True, kw_only=True)
class Timing:
    interval: str | None = option(
        "The time from one frame to the next, such as 30min or 2h. With auto, the files tell it.", str
    )
    start: str | None = option("The time of the first frame since plating, such as 8h.", str)

    def __post_init__(self) -> None:
        check_fields(self)
        interval = AUTO if self.interval is None else self.interval
        if interval != AUTO and not (is_duration(interval) and hours_in(interval)):
            raise ParameterError(
                f"interval must be a time with its unit, such as 30min, not {self.interval!r}"
            )
        if self.start is not None and not is_duration(self.start):
            raise ParameterError(f"start must be a time with its unit, such as 8h, not {self.start!r}")


@dataclass(frozen=True, kw_only=True)
class Where(OwnLimits):
    server: str | None = option("HOST:PORT of a server. Without it, this process counts.", str)
    backend: str = choice("Where this process computes.", *BACKENDS, default="auto")
    workers: int | None = number(
        "Images that this process counts at once; by default one for each core.", 1, 256, int
    )
    token_file: Path | None = option("A file that holds this station's token; or set COLONYKIT_TOKEN.", Path)
    tls: bool = option("Use TLS, and trust the public authorities.", bool, default=False)
    ca: Path | None = option("Use TLS, and trust this authority.", Path)
    cert: Path | None = option("This station's certificate.", Path)
    key: Path | None = option("Its private key.", Path)
