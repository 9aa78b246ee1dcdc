"""Plates: their wells, which share a shape and a size, and the scale that their pitch gives."""

from dataclasses import dataclass, replace

import numpy as np

from colonykit.vessels.lattice import STANDARD_PLATES, Lattice, find_lattices
from colonykit.vessels.marking import KINDS
from colonykit.vessels.naming import place_name
from colonykit.vessels.sightings import MAYBE_SPARE, STRAIGHT, SURE, Sighting
from colonykit.vessels.vessel import DIRECTIONS, Vessel
from colonykit.vessels.wall_fitting import LEAST_SUPPORT, fit_wall

# Moulded wells score this each on their lattice, and dishes less. No more dishes than this lie in rows.
MOULDED, MOST_DISHES = 0.8, 12
# A pitch gives the scale where perspective changes that by less than this share from well to mean.
EVEN_SCALE = 0.05
# Pitches beyond the outer wells' centres that the frame must show, lest the plate be part of a larger one.
SEEN_BEYOND = 0.6
# The thickness of a well's wall. The marks overrate it, as they do not resolve the gaps between wells.
WALL_MM = 1.2
# The rings of a lid hold less than this share of what the wells of the fullest plate in the image hold.
BARE = 0.4


@dataclass(frozen=True)
class Plate:
    name: str  # such as "6-well plate", or "lid"
    footprint: np.ndarray  # (4, 2) the corners of its body
    wells: list[Vessel]  # none if it is not to be counted


def find_plates(thumbnail: np.ndarray, sightings: list[Sighting], kind: str) -> list[Plate]:
    """The plates and their lids. A `kind` from `VESSELS` such as 6-well is taken on the user's word."""
    is_stated = kind.endswith("-well")
    rounds = [sighting for sighting in sightings if sighting.vessel.kind not in (*STRAIGHT, "membrane")]
    rounds.sort(key=lambda sighting: -sighting.certainty)
    centres = np.array([complex(*sighting.vessel.centre) for sighting in rounds])
    radii = np.array([sighting.vessel.floor.mean() for sighting in rounds])
    sizes = [int(kind.removesuffix("-well"))] if is_stated else STANDARD_PLATES

    found = []
    for lattice in find_lattices(centres, radii, sizes):
        chances = np.mean([rounds[member].chances for member in lattice.members.flat if member >= 0], axis=0)
        lid = chances[KINDS.index("lid")]
        plate = 1.0 if is_stated else lid + chances[KINDS.index("well")]
        if plate > (0.5 if _is_moulded(lattice) else SURE):  # The others are dishes in rows.
            found.append((lattice, plate, lid))

    plates = []
    fillings = [_filling(thumbnail, lattice) for lattice, _, _ in found]
    least_lid = min((lid for _, _, lid in found), default=0)
    for (lattice, plate, lid), filling in zip(found, fillings, strict=True):
        name, wells = f"{lattice.members.size}-well plate", []
        is_bare = filling < BARE * max(fillings)
        if lid - least_lid > (1 - SURE if is_bare else 0.5):
            name = "lid"
        elif kind not in STRAIGHT:
            wells = _wells(thumbnail, lattice, rounds)
            if plate >= SURE and (mm_per_pixel := _mm_per_pixel(lattice, thumbnail.shape[1::-1])):
                wells = [replace(well, diameter_mm=well.diameter * mm_per_pixel) for well in wells]
            if filling < BARE**2 * max(fillings) or lid > (MAYBE_SPARE if len(found) > 1 else SURE):
                wells = [replace(well, doubt="these wells may be the rings of a lid") for well in wells]
        plates.append(Plate(name, lattice.footprint, wells))
    return plates


def _filling(thumbnail: np.ndarray, lattice: Lattice) -> float:
    """By how many grey levels the floors of a plate differ, on average, from the gaps between them."""
    height, width = thumbnail.shape[:2]

    def colours(offsets: np.ndarray) -> np.ndarray:
        points = lattice.to_image(lattice.places.reshape(-1, 1) + offsets.ravel())
        return thumbnail[
            points.imag.clip(0, height - 1).astype(int), points.real.clip(0, width - 1).astype(int)
        ]

    spots = np.linspace(-0.2, 0.2, 7)  # in pitches, and so clear of any wall
    gaps = np.median(colours(np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 2), axis=1, keepdims=True)
    return float(abs(colours(spots + 1j * spots[:, None]) - gaps).mean())


def _wells(thumbnail: np.ndarray, lattice: Lattice, sightings: list[Sighting]) -> list[Vessel]:
    """A well for each place, in reading order. `sightings` are those that the lattice's indices are of."""
    places, members = lattice.places.ravel(), lattice.members.ravel()
    centres, (across, down), pitches = lattice.to_image(places), lattice.steps, lattice.pitches
    seen = [sightings[member].vessel for member in members[members >= 0]]
    radii = [(vessel.floor.mean(), vessel.outside.mean()) for vessel in seen]
    floor, outside = np.median(radii / pitches[members >= 0, None], axis=0)
    _, _, pitch_mm, floor_mm = STANDARD_PLATES[len(places)]
    usual = (floor_mm + WALL_MM) / 2 / pitch_mm  # Shadows and parallax can make the marks too small.
    outside = min(max(min(outside, floor + WALL_MM / pitch_mm), usual), 0.5)

    wells = []
    for index, place in enumerate(places):
        to_lattice = np.linalg.inv(
            [(across[index].real, down[index].real), (across[index].imag, down[index].imag)]
        )
        pitch = 1 / np.hypot(*(to_lattice @ DIRECTIONS.T))  # in pixels, along each ray
        centre = np.array([centres[index].real, centres[index].imag])
        name = place_name(int(place.imag), int(place.real))
        well, support = fit_wall(
            thumbnail, Vessel("well", centre, floor * pitch, outside * pitch, name, wells=len(places))
        )
        is_guessed = members[index] < 0 and support < LEAST_SUPPORT
        doubt = "this well's rim was not seen; it was placed by the others" if is_guessed else ""
        wells.append(replace(well, doubt=doubt))
    return wells


def _mm_per_pixel(lattice: Lattice, size: tuple[int, ...]) -> float | None:
    """The scale of an image of this width and height; None unless a whole moulded plate is seen evenly."""
    places, pitches = lattice.places, lattice.pitches
    sides = [(places[0], -1j), (places[-1], 1j), (places[:, 0], -1), (places[:, -1], 1)]
    beyond = lattice.to_image(np.array([side.mean() + SEEN_BEYOND * way for side, way in sides]))
    is_whole = (beyond.real >= 0) & (beyond.real < size[0]) & (beyond.imag >= 0) & (beyond.imag < size[1])
    is_even = abs(pitches / pitches.mean() - 1).max() < EVEN_SCALE
    if not _is_moulded(lattice) or not is_whole.all() or not is_even:
        return None
    return STANDARD_PLATES[places.size].pitch_mm / float(pitches.mean())


def _is_moulded(lattice: Lattice) -> bool:
    return lattice.score >= MOULDED * min(lattice.members.size, MOST_DISHES)
