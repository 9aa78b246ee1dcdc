"""The flags that `count` and `watch` share, beside the parameters of the method."""

from dataclasses import dataclass
from pathlib import Path

from colonykit.compute.backend import BACKENDS
from colonykit.files.options import check_fields, choice, number, option

# The options that shape an image's files, each with its value where it is not set; and those of the assay.
OUTPUT_OPTIONS = {"groups": None, "imagej": False, "qupath": False, "explain": False}
ASSAY_OPTIONS = ("countable", "control")
# What a folder can keep, beside the parameters of the method.
SAVED_OPTIONS = ("mask", *OUTPUT_OPTIONS, *ASSAY_OPTIONS)
COUNTABLE_HELP = "The counts that CFU/mL is worked out from, such as 10..300."
CONTROL_HELP = "The condition that the others are compared with."


@dataclass(frozen=True, kw_only=True)
class Counting:
    mask: Path | None = option("An image of the same size that is 0 where nothing counts.", Path)
    params: Path | None = option("A TOML file of parameters; flags override it.", Path)
    samples: Path | None = option(
        "A CSV or .xlsx sheet of conditions, doses and dilutions, for CFU/mL and survival.", Path
    )
    countable: str | None = option(COUNTABLE_HELP, str)
    control: str | None = option(CONTROL_HELP, str)
    groups: int | None = number(
        "Sort the colonies of each image into this many groups by colour.", 2, 12, int
    )
    imagej: bool = option("Also write ImageJ ROI sets.", bool, default=False)
    qupath: bool = option("Also write QuPath GeoJSON.", bool, default=False)
    explain: bool = option("Show the planes and blobs behind each result in the report.", bool, default=False)
    save: bool = option("Keep this run's settings in the folder, for later runs.", bool, default=False)
    force: bool = option("Count again what is already in the folder.", bool, default=False)
    json: bool = option("Print a JSON object for each image, in place of the table.", bool, default=False)

    def __post_init__(self) -> None:
        check_fields(self)
        if self.countable:
            from colonykit_cli.assay.titres import Countable  # It loads SciPy.

            Countable.parse(self.countable)


@dataclass(frozen=True, kw_only=True)
class Where:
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

    def __post_init__(self) -> None:
        check_fields(self)
