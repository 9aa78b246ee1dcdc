"""The parameters of the method, their presets, and the files that hold them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, TypeAlias

from colonykit.errors import ParameterError
from colonykit.files.options import by_field, check_fields, choice, file, number, option, read_options

# The table of Arous et al. Lengths are pixels of the paper's own images.
_PAPER = {
    "plane": "pc",
    "h_min": 0.15,
    "split_area": 0.6,
    "split_circularity": 0.6,
    "split_eccentricity": 0.4,
}
# The paper's correction drops no object for its grade. Its limit of eccentricity is not printed; this one
# keeps a pair of colonies that did not split, and drops a streak.
_PAPER_DEFAULTS = _PAPER | {"min_confidence": 0.0, "max_eccentricity": 0.95}
# What the paper tunes for each species.
_TUNED = ("plane_sigma", "relief_sigma", "background_radius", "min_area", "max_area")
PRESETS: dict[str, dict[str, Any]] = {
    name: _PAPER | dict(zip(_TUNED, row, strict=True))
    for name, row in {
        "t47d": (2, 3, 40, 40, 8000),
        "ecoli": (3, 10, 90, 1000, 35000),
        "klebsiella": (3, 6, 65, 800, 20000),
        "pseudomonas": (3, 8, 80, 2500, 20000),
        "staph": (3, 6, 30, 500, 5000),
    }.items()
}
# The largest area that can be given, in pixels, which is no limit.
NO_LARGEST = 1e9
QUALITIES = ("accurate", "fast")
# The quality of a count that states none, where it is not the first of those.
QUALITY_VARIABLE = "COLONYKIT_QUALITY"
# The most rows or columns of a grid, and the most positions: those of the densest pinning heads.
LONGEST_LINE, MOST_POSITIONS = 96, 6144
OF_GRID = ("grid_kind", "grid_corners", "edge_correction")
VESSELS = ("auto", "dish", "square", "flask", "6-well", "12-well", "24-well", "48-well", "96-well", "none")


@dataclass(frozen=True, kw_only=True)
class Params:
    """How to count. Whatever is None comes from the preset, or else is chosen from the image.

    Lengths and areas are in pixels of the full-size image.
    """

    method: str | None = choice("paper is ACC as published, and needs a preset.", "auto", "paper")
    quality: str | None = choice("fast takes under half the time, and errs more.", *QUALITIES)
    model: str | None = file("A lab's own model, from `colonykit learn`. It takes the place of quality.")
    target: str | None = choice("plaques are clear holes in a monolayer or a lawn.", "colonies", "plaques")
    preset: str | None = choice("The paper's parameters for one species.", *PRESETS)
    vessel: str | None = choice("What the colonies grow in; none counts the whole frame.", *VESSELS)
    mirror: bool | None = option("Name wells and flasks right to left, as for a scan from below.", bool)
    turn: int | None = number(
        "Name them for a plate that lies turned clockwise by 90, 180 or 270.", 0, 270, int
    )
    grid: str | None = option("ROWSxCOLUMNS of drops, spots or pins, such as 4x6. Each is a region.", str)
    grid_kind: str | None = choice("Drops are counted; an array is measured.", "auto", "drops", "array")
    grid_corners: str | None = option(
        "The grid's four outer corners as x,y, clockwise from the top left of the image.", str
    )
    edge_correction: bool | None = option("Compare a grid's outer two rings each with its own median.", bool)
    polarity: str | None = choice("Colonies against their ground.", "auto", "dark", "light", "both")
    plane: str | None = choice(
        "The plane to count in; pc is the best principal component.",
        "auto",
        "pc",
        "pc1",
        "pc2",
        "pc3",
        "mix",
        "grey",
    )
    min_area: float | None = number("Area of the smallest colony, in pixels.", 0, NO_LARGEST)
    max_area: float | None = number("Area of the largest colony, in pixels.", 1, NO_LARGEST)
    min_diameter_mm: float | None = number("Diameter of the smallest colony. Needs a scale.", 0, 1000)
    max_diameter_mm: float | None = number("Diameter of the largest colony. Needs a scale.", 0.001, 1000)
    min_cells: float | None = number("Cells in the smallest colony, such as 50. Needs cell_area_um2.", 0, 1e6)
    cell_area_um2: float | None = number("The area that one cell takes in a colony, in µm².", 0.01, 1e6)
    max_eccentricity: float | None = number("Drop longer objects: 0 is a circle, 1 a line.", 0, 1)
    min_contrast: float | None = number("Drop paler objects: 1 is the plate's typical colony.", 0, 100)
    min_confidence: float | None = number("Drop objects that are less likely to be colonies.", 0, 1)
    max_coverage: float | None = number("A region with more percent under growth is uncountable.", 0, 100)
    mask_in_vessel: float | None = number(
        "A mask's region with a smaller share in the vessels is counted to its very edge.", 0.01, 1
    )
    mm_per_pixel: float | None = number("The scale of the image.", 1e-6, 100)
    dish_mm: float | None = number("The outer diameter of a dish or well, which gives the scale.", 0.1, 1e4)

    working_scale: float | None = number("Size at which the image is segmented: 1 is full size.", 0.01, 4)
    clahe_tiles: int | None = number("CLAHE regions along each side.", 1, 64, int)
    clahe_clip: float | None = number("CLAHE clip limit, as a share of a region's pixels.", 0.001, 1)
    glcm_levels: int | None = number("Grey levels of the co-occurrence matrix.", 2, 256, int)
    background_radius: float | None = number("Radius of the opening-closing, in pixels.", 1, 1e5)
    plane_sigma: float | None = number("Smoothing before k-means, in pixels.", 0, 200)
    relief_sigma: float | None = number("Smoothing before the watershed, in pixels.", 0, 200)
    h_min: float | None = number(
        "Shallowest valley that may part two colonies, as a share of the peak.", 0, 1
    )
    h_max: float | None = number("Deepest threshold tried.", 0, 1)
    h_step: float | None = number("Step between thresholds.", 0.001, 1)
    split_area: float | None = number("Only blobs over this share of the median area are split.", 0, 100)
    split_circularity: float | None = number("Blobs that are less circular are split.", 0, 1)
    split_eccentricity: float | None = number("So are blobs that are more eccentric.", 0, 1)
    circularity_c1: float | None = number("Circularity at which the membership starts to rise.", 0, 1)
    circularity_c2: float | None = number("Circularity at which it reaches 1.", 0, 1)
    circularity_c3: float | None = number("Circularity at which it starts to fall.", 0, 1)
    circularity_c4: float | None = number("Circularity at which it is 0 again.", 0, 1)

    def __post_init__(self) -> None:
        check_fields(self)
        values = given(self)
        for order in _ORDERS:
            names = [name for name in order if name in values]
            for low, high in pairwise(names):
                if values[low] > values[high]:
                    raise ParameterError(
                        f"{low} ({values[low]:g}) must not be over {high} ({values[high]:g})"
                    )
        if self.turn and self.turn % 90:
            raise ParameterError(f"turn must be 0, 90, 180 or 270, not {self.turn}")
        if self.model and self.quality:
            raise ParameterError("a model takes the place of quality: leave out one of the two")
        if self.method == "paper":
            _check_paper(values)
        if self.grid is not None:
            object.__setattr__(self, "grid", "{}x{}".format(*grid_shape(self.grid)))
            grid_corners(self.grid_corners or "")
        elif needless := [name for name in OF_GRID if values.get(name)]:
            raise ParameterError(f"{needless[0]} needs a grid, such as 8x12")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Params":
        """Read a TOML file of `name = value` lines."""
        return cls(**read_options(cls, path))


ParamsLike: TypeAlias = Params | Mapping[str, Any] | None

_ORDERS = (
    ("min_area", "max_area"),
    ("min_diameter_mm", "max_diameter_mm"),
    ("h_min", "h_max"),
    tuple(f"circularity_c{k}" for k in (1, 2, 3, 4)),
)

# What does not depend on the image. The paper ends the circularity membership at (0.9, 1), where
# a perfect disc scores 0. The network's markers say where to split, so no blob is kept from it by its shape.
DEFAULTS: dict[str, Any] = {
    "target": "colonies",
    "max_eccentricity": 1.0,
    "min_contrast": 0.0,
    "min_confidence": 0.5,
    "mask_in_vessel": 0.4,
    "clahe_tiles": 16,
    "clahe_clip": 0.008,
    "glcm_levels": 64,
    "h_min": 0.1,
    "h_max": 0.37,
    "h_step": 0.01,
    "split_area": 0.0,
    "split_circularity": 1.0,
    "split_eccentricity": 0.4,
    "circularity_c1": 0.15,
    "circularity_c2": 0.5,
    "circularity_c3": 1.0,
    "circularity_c4": 1.0,
}


def _check_paper(values: Mapping[str, Any]) -> None:
    if missing := [name for name in _TUNED if name not in values]:
        raise ParameterError(f"the paper's method tunes nothing: give a preset, or {', '.join(missing)}")
    if values["target"] == "plaques":
        raise ParameterError("the paper's method counts colonies only: leave out the method to count plaques")
    for name in {"quality", "model"} & set(values):
        raise ParameterError(f"the paper's method has no network, and so no {name}: leave out one of the two")
    if values.get("plane") == "mix":
        raise ParameterError("the paper's method has no plane mix: use pc, pc1, pc2, pc3 or grey")


def grid_shape(text: str) -> tuple[int, int]:
    """The rows and the columns."""
    found = re.fullmatch(r"\s*(\d{1,4})\s*[x\u00d7*]\s*(\d{1,4})\s*", text.lower())
    if not found:
        raise ParameterError(f"grid must be ROWSxCOLUMNS, such as 8x12 for 96 positions, not {text!r}")
    rows, columns = int(found[1]), int(found[2])
    if not (1 < rows * columns <= MOST_POSITIONS and max(rows, columns) <= LONGEST_LINE):
        raise ParameterError(
            f"a grid has 2 to {MOST_POSITIONS:,} positions, and up to {LONGEST_LINE} in a line, unlike {text}"
        )
    return rows, columns


def grid_corners(text: str) -> list[list[complex]]:
    """Four points x + iy for each grid."""
    words = re.findall(r"[^\s,;()]+", text)
    if len(words) % 8 or not all(re.fullmatch(r"-?\d{1,6}(\.\d*)?", word) for word in words):
        raise ParameterError(f"grid_corners must be four points x,y for each grid, not {text!r}")
    points = [complex(float(x), float(y)) for x, y in zip(words[::2], words[1::2], strict=True)]
    grids = [points[first : first + 4] for first in range(0, len(points), 4)]
    for corners in grids:
        sides = [corners[k] - corners[k - 1] for k in range(4)]
        if not all((sides[k] * sides[k - 1].conjugate()).imag > 0 for k in range(4)):
            raise ParameterError("grid_corners must go clockwise around the grid, from the top left")
    return grids


def stated(params: Params) -> dict[str, Any]:
    """The values that are not None."""
    return {spec.name: value for spec in fields(params) if (value := getattr(params, spec.name)) is not None}


def given(params: Params) -> dict[str, Any]:
    """Every value that is known before the image is seen: defaults, under the preset, under the stated."""
    defaults = dict(DEFAULTS)
    if params.method == "paper":
        defaults |= _PAPER_DEFAULTS
    elif params.model is None:
        defaults["quality"] = _default_quality()
    values: dict[str, Any] = defaults | PRESETS.get(params.preset or "", {}) | stated(params)
    if params.h_max is None:
        values["h_max"] = max(values["h_max"], values["h_min"])
    return {name: value for name, value in values.items() if value != "auto"}


def _default_quality() -> str:
    quality = os.environ.get(QUALITY_VARIABLE) or QUALITIES[0]
    if quality not in QUALITIES:
        raise ParameterError(f"{QUALITY_VARIABLE} must be {' or '.join(QUALITIES)}, not {quality!r}")
    return quality


def to_repeat(params: Params) -> dict[str, Any]:
    """What was stated, and the quality, whose default may differ from one computer to the next."""
    return stated(replace(params, quality=given(params).get("quality")))


def resolved(params: Params, chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter as it was used: what was given, and for the rest what was `chosen`."""
    values = {"method": "auto", **chosen, **given(params)}
    if values.get("plane") == "pc":
        values["plane"] = chosen.get("plane", "pc")
    return {spec.name: values.get(spec.name) for spec in fields(Params)}


def as_params(params: ParamsLike) -> Params:
    if params is None or isinstance(params, Mapping):
        return from_mapping(params or {})
    if not isinstance(params, Params):
        raise ParameterError(f"params must be a Params or a mapping, not {type(params).__name__}")
    return params


def check_series(series: object) -> None:
    if not isinstance(series, bytes | None):
        raise ParameterError(f"series must be bytes, as a result's `series` is, not {type(series).__name__}")


def from_mapping(values: Mapping[str, Any]) -> Params:
    return Params(**by_field(Params, values))
