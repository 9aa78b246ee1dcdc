"""Benches with known vessels on them, for fitting and measuring the finder. Their colonies are only dots."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from colonykit.synthetic.benches import contents, labware
from colonykit.synthetic.benches.canvas import CIRCLE, Canvas, View, grid, rectangle
from colonykit.synthetic.benches.labware import FOOTPRINT, Item
from colonykit.synthetic.benches.surroundings import paint_ground, paint_hand, photograph
from colonykit.vessels.lattice import STANDARD_PLATES

__all__ = ["SCENES", "Bench", "Item", "frame_size", "generate_bench"]


@dataclass(frozen=True)
class Bench:
    scene: str
    image: np.ndarray  # (M, N, 3) or (M, N, 1), uint8 or uint16
    items: list[Item]


@dataclass(frozen=True)
class Scene:
    """What is to be painted around the origin."""

    span: complex  # its width and height in mm
    paint: Callable[[Canvas], list[Item]]
    is_light: bool  # it needs a light ground, as stains do
    fills: tuple[float, float] = (0.5, 1.0)  # the least and the most of the frame that it spans
    is_round: bool = False


def generate_bench(seed: int, side: int = 1280, scene: str | None = None, fill: float | None = None) -> Bench:
    """Paint one of `SCENES`, about `side` pixels long. The same arguments give the same bench.

    With a `fill`, it is an enlarged part of a picture, in which the scene spans that share of the frame.
    """
    rng = np.random.default_rng([seed, 14])
    shares = [share for _, share in SCENES.values()]
    scene = scene or str(rng.choice(list(SCENES), p=shares))
    plan = SCENES[scene][0](rng)
    size = frame_size(seed, side)
    canvas = Canvas(rng, size, _aim(rng, replace(plan, fills=(fill, fill)) if fill else plan, size))
    canvas.unit *= canvas.between(1, 2.2) if fill else 1
    paint_ground(canvas, plan.span, is_light=plan.is_light, is_round=plan.is_round)
    items = plan.paint(canvas)
    return Bench(scene, photograph(canvas, is_light=plan.is_light), items)


def frame_size(seed: int, side: int) -> tuple[int, int]:
    """The width and height of a bench, which has the area of a 4:3 frame `side` pixels long."""
    aspect = (4 / 3, 1, 4 / 3, 1.8)[seed % 4]
    return round(side * (0.75 * aspect) ** 0.5), round(side * (0.75 / aspect) ** 0.5)


def _aim(rng: np.random.Generator, plan: Scene, size: tuple[int, int]) -> View:
    """A camera that has the scene somewhere in its frame."""
    is_upright = (plan.span.imag > plan.span.real) == (rng.random() < 0.85)
    turn = rng.uniform(0, 7) if rng.random() < 0.15 else rng.normal(np.pi / 2 * is_upright, 0.03)
    is_scan = rng.random() < 0.35
    view = View(
        turn=turn + np.pi * rng.integers(2),
        tilt=0 if is_scan else float(np.clip(rng.normal(0, 0.25), -0.65, 0.65)),
        distance=abs(plan.span) * (50 if is_scan else rng.uniform(1.3, 4)),
    )
    corners = view(
        plan.span.real / 2 * CIRCLE if plan.is_round else rectangle(plan.span.real, plan.span.imag)
    )
    seen = np.column_stack([corners.real, corners.imag])
    extent = np.ptp(seen, axis=0)
    least, most = plan.fills
    scale = (most - (most - least) * rng.random() ** 1.5) * (size / extent).min()
    corner = (size - scale * extent) * rng.beta(2, 2, 2)
    if plan.is_round and rng.random() < 0.12:  # cut by the frame
        corner += scale * extent * rng.uniform(-0.22, 0.22, 2)
    return replace(view, scale=scale, middle=complex(*(corner - scale * seen.min(axis=0))))


def _dish(rng: np.random.Generator, holds: str | None = None) -> Scene:
    held = holds or ("stain" if rng.random() < 0.2 else "agar")

    def paint(canvas: Canvas) -> list[Item]:
        if canvas.chance(0.08):
            paint_hand(canvas)
        return labware.paint_dish(canvas, 0, 45, held, contents.agar_colour(canvas))

    return Scene(90 + 90j, paint, held == "stain" or rng.random() < 0.35, (0.3, 1.15), is_round=True)


def _film(rng: np.random.Generator) -> Scene:
    """It lies on no round stand, whose rim nobody could tell from the wall of a dish."""
    return Scene(50 + 50j, lambda canvas: labware.paint_film(canvas, 25), True, (0.7, 1.15))


def _dish_and_lid(rng: np.random.Generator, holds: str = "agar") -> Scene:
    """The frame is on both, or on the dish with a part of the lid."""
    apart, is_close = rng.uniform(84, 105), rng.random() < 0.5
    at = -apart * (rng.uniform(0.05, 0.3) if is_close else 0.5)

    def paint(canvas: Canvas) -> list[Item]:
        lid = labware.paint_dish_lid(canvas, at + apart + 1j * rng.normal(0, 4), 47)
        medium = contents.agar_colour(canvas, canvas.colour_at(canvas.view.middle))
        return lid + labware.paint_dish(canvas, at, 45, holds, medium)

    span = complex(90 - 2 * at, 95)
    return Scene(span, paint, rng.random() < 0.5, (0.85, 1.15) if is_close else (0.6, 1.0))


def _membranes(rng: np.random.Generator) -> Scene:
    if rng.random() < 0.4:
        return _dish_and_lid(rng, "membranes")
    return replace(_dish(rng, "membranes"), fills=(0.5, 1.2))


def _dishes(rng: np.random.Generator) -> Scene:
    """In rows that a hand has laid, or a rack."""
    rows, columns = [(1, 2), (1, 3), (2, 2), (2, 3), (2, 3), (2, 3), (3, 4)][rng.integers(7)]
    holds = "stain" if rng.random() < 0.2 else "agar"
    pitch = rng.uniform(97 if holds == "stain" else 92, 115)
    slack = (pitch - 90) / 2 * (holds == "stain" or rng.random() < 0.6)
    places = pitch * grid(rows, columns) + slack * rng.uniform(-1, 1, (rows * columns, 2)) @ (1, 1j)
    places = rng.permutation(places)[: len(places) - (rng.random() < 0.3)]
    radii = rng.choice([45, 45, 30, 20], len(places)) if rng.random() < 0.35 else np.full(len(places), 45)
    change, make = rng.choice([0, 0.5]), int(rng.integers(2**31)) if rng.random() < 0.7 else None

    def paint(canvas: Canvas) -> list[Item]:
        bench = canvas.colour_at(canvas.view.middle)
        items, medium = [], contents.agar_colour(canvas, bench)
        for place, radius in zip(places, radii, strict=True):
            medium = contents.agar_colour(canvas, bench) if canvas.chance(change) else medium
            items += labware.paint_dish(canvas, place, radius, holds, medium, make)
        return items

    return Scene(pitch * complex(columns, rows), paint, holds == "stain" or rng.random() < 0.3, (0.7, 1.03))


def _holder(rng: np.random.Generator) -> Scene:
    rows, columns = [(2, 2), (2, 3), (2, 3), (2, 3), (3, 4)][rng.integers(5)]
    return Scene(
        100 * complex(columns + 0.1, rows + 0.1),
        lambda canvas: labware.paint_holder(canvas, 0, rows, columns, 100),
        rng.random() < 0.25,
        (0.75, 1.0),
    )


def _plates(rng: np.random.Generator, rows: int = 1, columns: int = 1, *, has_lid: bool = False) -> Scene:
    wells = int(rng.choice(list(STANDARD_PLATES), p=(0.36, 0.28, 0.17, 0.07, 0.12)))
    gap = rng.uniform(0, 3) if rng.random() < 0.5 else rng.uniform(3, 20)
    cell = FOOTPRINT + gap * (1 + 1j)
    places = cell.real * grid(rows, columns).real + 1j * cell.imag * grid(rows, columns).imag
    places = places + rng.normal(0, 0.3 * gap, len(places)) * (1j if rows == 1 else columns == 1)
    turns = np.exp(1j * rng.uniform(-1, 1, len(places)) * gap / 200)
    is_alone = len(places) == 1
    is_bare = is_alone and rng.random() < 0.3

    def paint(canvas: Canvas) -> list[Item]:
        items = labware.paint_plate_lid(canvas, places[0], turns[0], wells) if has_lid else []
        for place, turn in list(zip(places, turns, strict=True))[has_lid:]:
            items += labware.paint_plate(canvas, place, turn, wells, is_bare=is_bare)
        return items

    least = min((0.3 if wells < 48 else 0.45) * len(places) ** 0.5, 0.85)
    span = complex(columns * cell.real, rows * cell.imag)
    return Scene(span, paint, rng.random() < 0.88, (least, 1.06 if is_alone else 1.0))


def _plate_and_lid(rng: np.random.Generator) -> Scene:
    return _plates(rng, *((2, 1) if rng.random() < 0.75 else (1, 2)), has_lid=True)


def _several_plates(rng: np.random.Generator) -> Scene:
    return _plates(rng, *[(2, 1), (2, 1), (1, 2), (2, 2), (3, 1)][rng.integers(5)])


def _tray(rng: np.random.Generator) -> Scene:
    size = FOOTPRINT if rng.random() < 0.6 else 110 + 110j
    return Scene(size, lambda canvas: labware.paint_tray(canvas, 0, size), rng.random() < 0.3, (0.5, 1.12))


def _flasks(rng: np.random.Generator) -> Scene:
    """One, or up to a scanner's bed of them. Their necks point one way, towards each other, or any way."""
    layouts = [(1, 1)] * 6 + [(2, 1), (3, 1), (4, 1), (2, 2), (3, 2), (3, 2), (3, 2), (4, 2), (3, 3), (4, 3)]
    rows, columns = layouts[rng.integers(len(layouts))]
    width, gap = rng.uniform(42, 62), rng.uniform(0, 3 if rng.random() < 0.5 else 14)
    cell = complex(rng.uniform(98, 106) + gap, width + gap)
    places = cell.real * grid(rows, columns).real + 1j * cell.imag * grid(rows, columns).imag
    places += gap / 3 * rng.uniform(-1, 1, (len(places), 2)) @ (1, 1j)
    in_columns = np.tile(rng.choice([-1, 1], columns), rows)
    ways = [np.ones(len(places)), in_columns, rng.choice([-1, 1], len(places))][rng.integers(3)]
    turns = ways * np.exp(1j * rng.uniform(-1, 1, len(places)) * gap / 150)
    kept = rng.permutation(len(places))[: len(places) - (len(places) > 3 and rng.random() < 0.25)]
    make = int(rng.integers(2**31)) if rng.random() < 0.8 else None

    def paint(canvas: Canvas) -> list[Item]:
        return [labware.paint_flask(canvas, places[k], turns[k], width, make) for k in kept]

    span = complex(columns * cell.real, rows * cell.imag)
    return Scene(span, paint, rng.random() < 0.92, (0.5 if len(places) < 4 else 0.75, 1.03))


def _no_vessel(rng: np.random.Generator) -> Scene:
    """An empty bench, or a close view of colonies, which may be large and lie in rows."""

    def paint(canvas: Canvas) -> list[Item]:
        if canvas.chance(0.2):
            return []
        everything = (complex(*canvas.size) / 2 + rectangle(*canvas.size))[None]
        medium = contents.agar_colour(canvas) if canvas.chance(0.7) else canvas.any_colour(0.1)
        canvas.fill(2 * everything - everything.mean(), medium)
        colour = canvas.near(contents.CREAMS if medium.mean() < 0.55 else contents.STAINS)
        if canvas.chance(0.25):
            contents.grow_array(canvas, rectangle(120, 90), colour)
        else:
            contents.grow_colonies(canvas, everything, colour, 0.2)
        labware.add_marks(canvas, everything, written=0.1)
        return []

    return Scene(120 + 90j, paint, rng.random() < 0.5, (0.5, 1.0))


# How each scene is planned, and its share of random benches.
SCENES: dict[str, tuple[Callable[[np.random.Generator], Scene], float]] = {
    "dish": (_dish, 0.15),
    "film": (_film, 0.02),
    "dish and lid": (_dish_and_lid, 0.05),
    "membranes": (_membranes, 0.14),
    "dishes": (_dishes, 0.08),
    "holder": (_holder, 0.05),
    "plate": (_plates, 0.16),
    "plate and lid": (_plate_and_lid, 0.11),
    "several plates": (_several_plates, 0.05),
    "tray": (_tray, 0.06),
    "flasks": (_flasks, 0.08),
    "no vessel": (_no_vessel, 0.05),
}
