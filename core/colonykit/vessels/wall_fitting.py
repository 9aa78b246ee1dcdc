"""Move the outlines that the network gives onto the edges of the wall, to a fraction of a pixel.

A level is a distance from the vessel's centre, where the outline that is being moved has 1.
"""

from dataclasses import replace

import numpy as np

from colonykit.vessels.conics import TERMS, circle, conic_reach, fit_conic, new_system, reach_of_ray, resized
from colonykit.vessels.detections import TRACED, bilinear, pixel_and_rest
from colonykit.vessels.vessel import DIRECTIONS, RAYS, Vessel
from colonykit_cpu.compiling import kernel

# An outline moves by this share of its radius at most, or twice that where it meets no clear ring.
LEEWAY = 0.05
# Pixels by which an edge may miss a ring, as the fit goes on.
TOLERANCES = (4.0, 3.0, 2.0, 1.5, 1.2)
# Pixels between the rays along which edges are looked for.
RAY_SPACING = 4
# An edge is this many times as steep across the outline as along it, and as the usual slope along it.
STEEPNESS = 3.5
# The foot of a dish has this share of the steepest slope near it: a fainter ring is for stacking dishes.
FAINTEST_FOOT = 0.25
# A ring meets an edge on this share of its rays. A clear one has this share of the best ring's edges;
# a weaker one is often pieced together from two.
LEAST_SUPPORT, CLEAR = 0.5, 0.75


def fit_wall(thumbnail: np.ndarray, vessel: Vessel) -> tuple[Vessel, float]:
    """The vessel between the innermost clear ring near its floor and the outermost near its outside, and
    the share of the better ring that lies on an edge. Where there is no ring, an outline stays."""
    # A membrane has nothing beside its edge to mistake for it.
    fitted, support = _fit_near(thumbnail, vessel, LEEWAY * (3 if vessel.kind == "membrane" else 1))
    # A lattice has placed its wells, and further off are only their neighbours' rings.
    if support >= CLEAR or not vessel.is_round or vessel.wells:
        return fitted, support
    # The marks may have missed a side, which flattens an ellipse: try the circles that it could be part of.
    longest, shortest = vessel.floor.max(), vessel.floor.min()
    lost = (longest - shortest) * DIRECTIONS[vessel.floor.argmin()]
    floor = np.full(RAYS, longest)
    rounded = replace(vessel, floor=floor, outside=floor * (vessel.outside / vessel.floor).mean())
    starts = [
        vessel,
        replace(rounded, centre=vessel.centre - lost),
        replace(rounded, centre=vessel.centre + lost),
    ]
    other, best = max((_fit_near(thumbnail, start, 2 * LEEWAY) for start in starts), key=lambda fit: fit[1])
    return (other, best) if best >= LEAST_SUPPORT and CLEAR * best > support else (fitted, support)


def _fit_near(thumbnail: np.ndarray, vessel: Vessel, leeway: float) -> tuple[Vessel, float]:
    stride = max(int(RAYS * RAY_SPACING / (np.pi * vessel.diameter)), TRACED)
    floor, inner_support = _moved(thumbnail, vessel, stride, -1, leeway)
    outside, outer_support = _moved(thumbnail, vessel, stride, 1, leeway)
    floor = outside if vessel.kind == "membrane" else floor
    return replace(vessel, floor=floor, outside=outside).tidied(), max(inner_support, outer_support)


def _moved(
    thumbnail: np.ndarray, vessel: Vessel, stride: int, way: int, leeway: float
) -> tuple[np.ndarray, float]:
    """The (RAYS,) reach of the last clear ring, and the best ring's support: inwards from the floor if
    `way` is -1, and outwards from the outside if it is 1."""
    reach = vessel.floor if way < 0 else vessel.outside
    radius = reach.sum() / RAYS
    steps = int(leeway * radius + TOLERANCES[0])
    directions = DIRECTIONS[::stride].copy()
    across, along, nearest = np.zeros((3, len(directions), 2 * steps + 1))
    strip = np.empty((thumbnail.shape[2], 2 * steps + 3, 3))  # three lines, two pixels apart
    visible = _slopes(thumbnail, vessel.centre, reach, radius, stride, strip, across, along)
    # The mean root is near the median, and quicker. Without noise, one grey level is the least slope.
    weakest = max(STEEPNESS * (np.sqrt(along).sum() / along.size) ** 2, 1.0)
    if way < 0 and vessel.kind == "dish":
        weakest = max(weakest, FAINTEST_FOOT * across.max(axis=1).sum() / len(across))
    _nearest_edges(across, along, float(weakest), radius, nearest)
    tries = 2 * (2 * int(leeway * radius / 2) + 1)  # Two rounds, each of starts two pixels apart.
    conics, sizes, hits = np.empty((tries, TERMS)), np.ones(tries), np.zeros(tries)
    edges, is_near = np.empty((2, len(directions)))
    _rings(nearest, radius, leeway, directions, edges, is_near, new_system(), conics, sizes, hits)
    supports = hits / max(visible, LEAST_SUPPORT * len(across))
    best = float(supports.max())
    if best < LEAST_SUPPORT:
        return reach, best
    beyond = np.where(supports >= max(CLEAR * best, LEAST_SUPPORT), way * sizes * radius, -np.inf)
    chosen = (supports * (beyond > beyond.max() - TOLERANCES[-1])).argmax()
    return reach * conic_reach(tuple(conics[chosen].tolist())), best


@kernel
def _rings(
    nearest: np.ndarray,
    radius: float,
    leeway: float,
    directions: np.ndarray,
    edges: np.ndarray,
    is_near: np.ndarray,
    system: np.ndarray,
    conics: np.ndarray,
    sizes: np.ndarray,
    hits: np.ndarray,
) -> None:
    """Fit rings from all over the leeway, and fill in their conics, mean levels, and numbers of edges."""
    steps, starts = nearest.shape[1] // 2, len(sizes) // 2
    best, best_conic = starts // 2, circle(1.0)
    for index in range(len(sizes)):
        size = 1 + 2 * (index % starts - starts // 2) / radius
        # The rings of one wall are alike, so a second round starts from the shape of the best.
        conic = circle(size) if index < starts else resized(best_conic, size / sizes[best])
        for tolerance in TOLERANCES:
            total, least, most, near = 0.0, np.inf, -np.inf, 0.0
            for ray in range(len(directions)):
                level = reach_of_ray(conic, directions[ray, 0], directions[ray, 1])
                edges[ray] = nearest[ray, min(max(int((level - 1) * radius + steps + 0.5), 0), 2 * steps)]
                is_near[ray] = abs(edges[ray] - level) * radius < tolerance
                total, near = total + level, near + is_near[ray]
                least, most = min(least, level), max(most, level)
            conic = fit_conic(edges, is_near, directions, conic, system)
        for term in range(TERMS):
            conics[index, term] = conic[term]
        sizes[index] = total / len(directions)
        if abs(sizes[index] - 1) < leeway and most - least < 3 * leeway:
            hits[index] = near
        if index == best or hits[index] > hits[best]:
            best, best_conic = index, conic


@kernel
def _nearest_edges(
    across: np.ndarray, along: np.ndarray, weakest: float, radius: float, nearest: np.ndarray
) -> None:
    """Give each place of `_slopes` the level of the nearest edge on its ray that runs along the outline."""
    rays, places = across.shape
    for ray in range(rays):
        last_peak = -np.inf
        for place in range(1, places - 1):
            before, slope, after = across[ray, place - 1], across[ray, place], across[ray, place + 1]
            if before < slope >= after and slope > max(weakest, STEEPNESS * along[ray, place]):
                peak = place + (after - before) / (2 * (2 * slope - before - after))
                first = int(max((last_peak + peak) / 2 + 1, 0))
                for later in range(first, places):
                    nearest[ray, later] = 1 + (peak - places // 2) / radius
                last_peak = peak


@kernel
def _slopes(
    thumbnail: np.ndarray,
    centre: np.ndarray,
    reach: np.ndarray,
    radius: float,
    stride: int,
    strip: np.ndarray,
    across: np.ndarray,
    along: np.ndarray,
) -> int:
    """Fill in the slopes across and along an outline, in grey levels a pixel: a row for every `stride`th ray,
    with places of about a pixel on either side. Return the number of rays that end in the frame."""
    height, width, channels = thumbnail.shape
    rays, places = across.shape
    steps, visible = places // 2, 0
    for row in range(rays):
        ray, after = row * stride, (row * stride + 1) % RAYS
        x, y = reach[ray] * DIRECTIONS[ray, 0], reach[ray] * DIRECTIONS[ray, 1]
        side_x, side_y = reach[after] * DIRECTIONS[after, 0] - x, reach[after] * DIRECTIONS[after, 1] - y
        spacing = 2 / np.hypot(side_x, side_y)
        visible += 0 < centre[0] + x < width - 1 and 0 < centre[1] + y < height - 1
        for place in range(places + 2):
            level = 1 + (place - steps - 1) / radius
            for line in range(3):
                aside = spacing * (line - 1)
                left, rightward = pixel_and_rest(centre[0] + level * x + aside * side_x, width)
                top, downward = pixel_and_rest(centre[1] + level * y + aside * side_y, height)
                for channel in range(channels):
                    strip[channel, place, line] = bilinear(
                        thumbnail[:, :, channel], left, top, rightward, downward
                    )
        for place in range(places):
            for channel in range(channels):
                rise, tilt = 0.0, 0.0  # each the sum of three slopes
                for k in range(3):
                    rise += (strip[channel, place + 2, k] - strip[channel, place, k]) / 2
                    tilt += (strip[channel, place + k, 2] - strip[channel, place + k, 0]) / 4
                across[row, place] += rise**2
                along[row, place] += tilt**2
            across[row, place] = np.sqrt(across[row, place]) / 3
            along[row, place] = np.sqrt(along[row, place]) / 3
    return visible
