"""Examples made of the openly licensed photos in `../shared/open`, which `docs/network.md` credits."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import cv2
import numpy as np
from corpus import cached
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from colonykit import Colony, Rejected, Result, segment
from colonykit.files.spreadsheets import read_table
from colonykit.images.loading import load
from colonykit.synthetic import Plate, Recipe
from colonykit.synthetic.colonies import paint_colonies
from colonykit.synthetic.placing import scatter
from colonykit.synthetic.sampling import strains
from colonykit.synthetic.sampling.draws import as_colour, between, one_of
from colonykit.synthetic.sampling.examples import Example
from colonykit.synthetic.vessels import ANGLES, Shape

OPEN = Path(__file__).parents[2] / "shared" / "open"


class Photos(NamedTuple):
    """Files labelled alike: by their authors' boxes, by the shipped networks, or as empty."""

    pattern: str
    labels: Literal["boxes", "teacher", "empty"]
    share: float  # of the examples


FITTED = (
    Photos("adbc/*.jpg", "boxes", 0.42),
    Photos("ot2-picker/empty*.jpg", "empty", 0.12),
    Photos("fluopi/*_0000.jpg", "empty", 0.03),
    Photos("fluopi/*_00[34]?.jpg", "teacher", 0.04),
    Photos("ot2-picker/colonies*.jpg", "teacher", 0.04),
    Photos("camii/*_white.jpg", "teacher", 0.08),
    Photos("rodrigues/*_-[78]_*.jpg", "teacher", 0.07),
    Photos("udes/*.jpg", "teacher", 0.07),
    Photos("colfeatures/*.jpg", "teacher", 0.06),
    Photos("wecfu/*.jpg", "teacher", 0.07),
)
# These are kept for validation.
VALIDATION = ("adbc/sp05_img13.jpg", "adbc/sp06_img11.jpg", "adbc/sp24_img15.jpg")
# The authors' boxes leave about this much room around a colony.
BOX_PER_DIAMETER = 1.2
# What the teacher gives a confidence between these two is neither taught as a colony nor as none.
POSSIBLE, SURE = 0.15, 0.7
# Pixels across a vessel, as those of generated plates range.
DIAMETERS = (620, 1150)
PAINTED_SHARE = 0.65  # of the examples; generated colonies join the photo's own
# The share of a vessel's radius that painted colonies take for its wall.
WALL = 0.13


def example(seed: int, folder: Path) -> Example:
    """A random photo at a random size."""
    rng = np.random.default_rng([seed, 2])
    photos = FITTED[rng.choice(len(FITTED), p=[each.share for each in FITTED])]
    paths = [path for path in sorted(OPEN.glob(photos.pattern)) if not any(map(path.match, VALIDATION))]
    path = paths[rng.integers(len(paths))]
    resized = _at_size(path, photos.labels, between(rng, *DIAMETERS), folder)
    if photos.labels == "empty" or rng.random() < PAINTED_SHARE:
        return replace(resized, plate=_with_painted_colonies(resized.plate, rng))
    return resized


def validation_examples(folder: Path) -> list[Example]:
    return [_at_size(OPEN / name, "boxes", max(DIAMETERS), folder) for name in VALIDATION]


def _at_size(path: Path, labels: str, diameter: float, folder: Path) -> Example:
    labelled = cached(folder, f"{path.parent.name}-{path.stem}", partial(_label, path, labels))
    return _resized(labelled, diameter / _vessel(labelled.plate).diameter)


def read_boxes(image: Path) -> np.ndarray:
    """(K, 4) the centre, width and height of each of the authors' boxes."""
    _, rows = read_table(image.with_suffix(".marks.csv"), dict.fromkeys("xywh", ()))
    return np.array([[row.needed(column) for column in "xywh"] for row in rows])


def _label(path: Path, labels: str) -> Example:
    image = load(path).pixels
    result = segment(path, {"quality": "accurate", "min_confidence": POSSIBLE if labels == "boxes" else None})
    owners, unsure = np.zeros((2, *image.shape[:2]), np.uint16)
    marks = np.zeros((0, 3))
    if labels == "boxes":
        marks, owners = _boxed(read_boxes(path), result)
    elif labels == "teacher":
        marks, owners = _taught(result, unsure)
    outlines = tuple(region.outline.astype(float) for region in result.regions if region.vessel != "frame")
    plate = Plate(image, marks, owners, (len(marks),), np.zeros(owners.shape, bool), outlines)
    return Example(plate, "colonies", unsure > 0)


def _boxed(boxes: np.ndarray, result: Result) -> tuple[np.ndarray, np.ndarray]:
    """A mark for each box, and the owners. Boxes are loose, so the teacher's outline in one is taken."""
    marks = np.column_stack([boxes[:, :2], boxes[:, 2:].mean(axis=1) / (2 * BOX_PER_DIAMETER)])
    found = np.array([(each.x, each.y, each.diameter_px / 2) for each in result.colonies]).reshape(-1, 3)
    gaps = cdist(marks[:, :2], found[:, :2]) / marks[:, 2:]
    sizes = found[:, 2] / marks[:, 2:]
    fits = (gaps < 1.6) & (sizes > 0.3) & (sizes < 1.3)
    box, colony = linear_sum_assignment(np.where(fits, gaps, len(marks)))
    box, colony = box[fits[box, colony]], colony[fits[box, colony]]
    marks[box] = found[colony]
    owners = np.isin(result.labels, [result.colonies[index].id for index in colony]).astype(np.uint16)
    for x, y, radius in np.delete(marks, box, axis=0):
        cv2.circle(owners, (round(x), round(y)), round(radius), 1, cv2.FILLED)
    return marks, owners


def _taught(result: Result, unsure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The marks and owners of the teacher's sure colonies. Its doubts are drawn into `unsure`."""
    found: list[Colony | Rejected] = [*result.colonies, *result.rejected]
    for each in found:
        if POSSIBLE < each.confidence < SURE or getattr(each, "reason", "") == "merged":
            cv2.circle(unsure, (round(each.x), round(each.y)), round(each.area_px**0.5) + 2, 1, cv2.FILLED)
    sure = [colony for colony in result.colonies if colony.confidence >= SURE]
    marks = np.array([(colony.x, colony.y, colony.diameter_px / 2) for colony in sure])
    return marks, result.labels * np.isin(result.labels, [colony.id for colony in sure]).astype(np.uint16)


def _resized(example: Example, zoom: float) -> Example:
    plate = example.plate
    assert example.unsure is not None
    smoothly = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    image = cv2.resize(plate.image, None, fx=zoom, fy=zoom, interpolation=smoothly)
    owners, unsure = (
        cv2.resize(plane.astype(np.uint16), image.shape[1::-1], interpolation=cv2.INTER_NEAREST_EXACT)
        for plane in (plate.owners, example.unsure)
    )
    marks = zoom * plate.marks + (zoom - 1) / 2 * np.array([1, 1, 0])
    marks[:, :2] = marks[:, :2].clip(0, np.subtract(image.shape[1::-1], 1))
    outlines = tuple(zoom * outline for outline in plate.outlines)
    resized = Plate(image, marks, owners, plate.counts, np.zeros(owners.shape, bool), outlines)
    return Example(resized, example.target, unsure > 0)


def _vessel(plate: Plate) -> Shape:
    """The photo's one vessel, or its frame."""
    rows, columns = plate.owners.shape
    frame = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)])
    corners = (plate.outlines[0] if plate.outlines else frame) @ (1, 1j)
    points = np.linspace(corners, np.roll(corners, -1), 50).ravel()
    centre = complex(np.ptp(points.real) / 2 + points.real.min(), np.ptp(points.imag) / 2 + points.imag.min())
    angles = np.arange(ANGLES) * (2 * np.pi / ANGLES)
    return Shape(centre, np.interp(angles, np.angle(points - centre), abs(points - centre), period=2 * np.pi))


def _with_painted_colonies(plate: Plate, rng: np.random.Generator) -> Plate:
    """The photo as the ground of a random strain, which keeps clear of its colonies and its glare."""
    image, shape = plate.image.astype(np.float32) / 255, _vessel(plate)
    window, level, _ = shape.polar(image.shape)
    room = np.zeros(plate.owners.shape, bool)
    room[window] = level < 1 - WALL / 2
    ground = as_colour(np.median(image[room][::97], axis=0))
    form = one_of(
        rng, {"microbe": 0.45, "plain": 0.35, "mould": 0.1, "stained": 0.1 * (np.mean(ground) > 0.5)}
    )
    radius = between(rng, 0.015, 0.06) if form == "mould" else between(rng, 0.0035, 0.035)
    strain = (
        strains.stained(rng, radius) if form == "stained" else getattr(strains, form)(rng, radius, ground)
    )
    strain = replace(strain, count=min(strain.count, 200), opacity=max(strain.opacity, 0.35))

    # Discs this much wider than the photo's colonies are taken.
    taken = plate.marks * (1, 1, 1.2 / strain.closest)
    recipe = Recipe(size=(image.shape[1], image.shape[0]), wall=WALL)
    new = scatter(shape, strain, recipe, taken, rng)[len(taken) :]
    under = image[new[:, 1].astype(int), new[:, 0].astype(int)]
    new = new[abs(under - strain.colour).max(axis=1) > strains.LEAST_CONTRAST]

    painted, owners = image.copy(), np.zeros(room.shape, np.int32)
    paint_colonies(painted, owners, room & (plate.owners == 0), new, len(taken) + 1, strain, rng)
    # The lens blurs the new colonies too, and the photo's grain stays on them.
    growth = cv2.GaussianBlur(painted - image, (0, 0), rng.uniform(0.5, 1.2))
    grain = (image - cv2.GaussianBlur(image, (0, 0), 1)).clip(-0.02, 0.02) * (owners > 0)[..., None]
    pixels = np.rint(255 * (image + growth + 0.7 * grain).clip(0, 1)).astype(np.uint8)
    marks = np.vstack([plate.marks, new])
    return replace(
        plate, image=pixels, marks=marks, owners=np.maximum(plate.owners, owners), counts=(len(marks),)
    )
