"""Plates: their wells, which share a shape and a size, and the scale that their pitch gives."""

import statistics

import numpy as np

from colonykit.region_names import place_name
from colonykit.vessels.detections import REFITS, Detection
from colonykit.vessels.lattice import OUT_OF_STEP, STANDARD_PLATES, Lattice
from colonykit.vessels.marking import Marks
from colonykit.vessels.vessel import TURNS, WIDEST_FLOOR, Vessel
from colonykit.vessels.wall_fitting import fit_wall

# A pitch gives the scale where perspective changes that by less than this share from well to mean.
EVEN_SCALE = 0.05
# The thickest wall, in pitches. The marks overrate it where they do not resolve the gaps between wells.
THICKEST = 0.055
# The walls are fitted in this many rows and columns at most, which speak for all.
SAMPLED = 3


def fit_wells(
    thumbnail: np.ndarray, marks: Marks, lattice: Lattice, members: list[Detection]
) -> tuple[list[Vessel], float]:
    """A well for each place of a lattice, in reading order, and the share of a wall that lies on an edge."""
    places, is_seen = lattice.places.ravel(), lattice.members.ravel() >= 0
    radii = np.mean([(member.vessel.floor, member.vessel.outside) for member in members], axis=2)
    floor, outside = np.median(radii / lattice.pitches[is_seen, None], axis=0)
    _, _, pitch_mm, floor_mm = STANDARD_PLATES[len(places)]
    # Shadows and parallax can make the marks too small, so they meet the usual floor halfway.
    floor = max(floor, (floor + floor_mm / 2 / pitch_mm) / 2)
    outside = min(max(outside, floor / WIDEST_FLOOR), floor + THICKEST, 0.5)

    centres = lattice.to_image(places).view(float).reshape(-1, 2)
    pitches = lattice.pitches_along(TURNS)
    walls, shifts, supports = [], [], []
    sampled = sampled_wells(lattice)
    for index in sampled:
        start = Vessel(
            "well", centres[index], floor * pitches[index], outside * pitches[index], wells=len(places)
        )
        fitted, support = fit_wall(thumbnail, start)
        supports.append(support)
        walls.append(np.array([fitted.floor, fitted.outside]) / pitches[index])
        shifts.append(fitted.centre - start.centre)
    blend = _trend(places[sampled], np.array(shifts) / lattice.pitches.mean(), np.array(walls), places)
    floors, outsides = np.einsum("ws,sdr->dwr", blend, walls) * pitches
    floors = np.minimum(floors, WIDEST_FLOOR * outsides)  # A trend can take a floor through its wall.
    centres = centres + np.einsum("ws,sd->wd", blend, shifts)

    is_guessed = ~is_seen & (marks.at("floor", centres @ (1, 1j)) < 0.5)
    wells = [
        Vessel(
            "well",
            centres[index],
            floor=floors[index],
            outside=outsides[index],
            name=place_name(int(place.imag), int(place.real)),
            doubt="this well's rim was not seen; it was placed by the others" if is_guessed[index] else "",
            wells=len(places),
        )
        for index, place in enumerate(places.tolist())
    ]
    return wells, float(np.mean(supports))


def sampled_wells(lattice: Lattice) -> np.ndarray:
    """The indices, in reading order, of the wells in up to `SAMPLED` rows and columns."""
    rows, columns = lattice.members.shape
    down, across = (np.linspace(0, count - 1, min(count, SAMPLED)).round() for count in (rows, columns))
    return (columns * down[:, None] + across).astype(int).ravel()


def _trend(sampled: np.ndarray, shifts: np.ndarray, walls: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(W, S) weights that make each of the (W,) `places` a blend of the (S,) `sampled` ones. The wells of a
    plate are alike but for parallax, which changes evenly across it; one that strays counts for less."""
    known, wanted = (np.column_stack([np.ones(len(at)), at.real, at.imag]) for at in (sampled, places))
    features = np.hstack([shifts, walls.mean(axis=2)])  # in pitches
    weights = np.ones(len(sampled))
    for _ in range(REFITS):
        weighted = known.T * weights
        solver = np.linalg.solve(weighted @ known, weighted)
        strays = np.square(known @ solver @ features - features).sum(axis=1)
        weights = 1 / (1 + strays / (statistics.median(strays.tolist()) + 1e-9))
    return wanted @ solver


def mm_per_pixel(lattice: Lattice, size: tuple[int, ...]) -> float | None:
    """The scale of an image of this width and height; None unless a whole moulded plate is seen evenly."""
    places, pitches = lattice.places, lattice.pitches
    # The frame must show where a further row would begin, lest the plate be part of a larger one.
    sides = [(places[0], -1j), (places[-1], 1j), (places[:, 0], -1), (places[:, -1], 1)]
    beyond = lattice.to_image(np.array([side.mean() + (0.5 + 2 * OUT_OF_STEP) * way for side, way in sides]))
    is_whole = (beyond.real >= 0) & (beyond.real < size[0]) & (beyond.imag >= 0) & (beyond.imag < size[1])
    is_even = abs(pitches / pitches.mean() - 1).max() < EVEN_SCALE
    if lattice.score < places.size / 2 or not is_whole.all() or not is_even:
        return None
    return STANDARD_PLATES[places.size].pitch_mm / float(pitches.mean())
