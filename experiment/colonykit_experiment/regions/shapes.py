"""The regions that a person drew on one image, and the areas that they painted out."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import sha256
from colonykit_experiment.disk.documents import pixels, refuse_other_keys

# Characters in a region's name, which has to fit on the overlay and in the name of an ImageJ ROI.
LONGEST_NAME = 40
FEWEST_POINTS = {"ellipse": 2, "polygon": 3}
Point = tuple[float, float]


@dataclass(frozen=True)
class Dish:
    """The vessel that a shape is, or is a sector of."""

    x: float
    y: float
    diameter: float | None  # what `dish_mm` is the size of; None unless it is round
    floor: float  # the share of its width that lies inside the wall


@dataclass(frozen=True)
class Shape:
    name: str
    kind: str  # polygon; or ellipse, whose two points are opposite corners of its box
    points: tuple[Point, ...]
    dish: Dish | None = None
    found: bool = False  # its vessel lies where the method found it


@dataclass(frozen=True)
class Stroke:
    radius: float
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    regions: tuple[Shape, ...]
    painted: tuple[Stroke, ...] = ()
    mm_per_pixel: float | None = None  # from the pitch of the wells that were found
    # For the start of each plate's names, its rows and columns with every well. No count depends on it.
    grids: dict[str, tuple[int, int]] = field(default_factory=dict, repr=False)

    def to_document(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self)))

    def geometry_sha256(self) -> str:
        """The same for two drawings that differ only in their names."""
        nameless = replace(self, regions=tuple(replace(shape, name="") for shape in self.regions))
        return sha256(repr(nameless).encode())


def parse_drawing(document: dict[str, Any]) -> Drawing:
    refuse_other_keys(document, "width", "height", "regions", "painted", "mm_per_pixel", "grids")
    width, height = int(document["width"]), int(document["height"])
    if min(width, height) < 1 or width * height > NO_LIMITS.max_pixels:
        raise ValueError(f"no image has {width} x {height} pixels")
    shapes = tuple(map(_shape, document["regions"]))
    if not shapes:
        raise ValueError("a drawing needs at least one region")
    check_names(shape.name for shape in shapes)
    strokes = tuple(
        Stroke(abs(pixels(each["radius"])), _points(each["points"], 1))
        for each in document.get("painted", ())
    )
    scale = document.get("mm_per_pixel")
    grids = {plate: (int(rows), int(columns)) for plate, (rows, columns) in document.get("grids", {}).items()}
    return Drawing(width, height, shapes, strokes, None if scale is None else float(scale), grids)


def check_names(names: Iterable[Any]) -> None:
    """Each must be a short line of text, and a sample sheet must be able to tell them apart."""
    names = list(names)
    for name in names:
        is_line = isinstance(name, str) and name.isprintable() and name == name.strip()
        if not (is_line and 0 < len(name) <= LONGEST_NAME):
            raise ValueError(f"a region's name needs 1 to {LONGEST_NAME} characters, unlike {name!r}")
    uses = Counter(as_in_sheets(name) for name in names)
    if twice := [name for name in names if uses[as_in_sheets(name)] > 1]:
        raise ValueError(f"two regions are named {twice[0]}")


def as_in_sheets(name: str) -> str:
    """The same for all ways to write a region's name in a sample sheet: a01 is A1."""
    return re.sub(r"(?<=[A-Z])[ 0]+(?=\d)", "", " ".join(name.upper().split()))


def _shape(document: dict[str, Any]) -> Shape:
    refuse_other_keys(document, "name", "kind", "points", "dish", "found")
    kind = document["kind"]
    if kind not in FEWEST_POINTS:
        raise ValueError(f"a region is an ellipse or a polygon, not {kind!r}")
    points = _points(document["points"], FEWEST_POINTS[kind])
    dish = _dish(document["dish"]) if document.get("dish") else None
    return Shape(document["name"], kind, points, dish, bool(document.get("found")))


def _dish(document: dict[str, Any]) -> Dish:
    diameter, floor = pixels(document.get("diameter") or 0), round(float(document["floor"]), 3)
    if diameter < 0 or not 0 < floor <= 1:
        raise ValueError("a dish needs a diameter over 0, and a floor from 0 to 1")
    return Dish(pixels(document["x"]), pixels(document["y"]), diameter or None, floor)


def _points(pairs: Any, fewest: int) -> tuple[Point, ...]:
    points = tuple((pixels(x), pixels(y)) for x, y in pairs)
    if len(points) < fewest:
        raise ValueError(f"an outline needs {fewest} points, and has {len(points)}")
    return points
