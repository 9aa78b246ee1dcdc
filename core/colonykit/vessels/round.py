"""Round vessels: one dish, several dishes, or the wells of a plate."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from colonykit.vessels.edges import Edges
from colonykit.vessels.rings import Ring, find_rings, rings_around

# The rings of one wall (floor, meniscus, rim, lid) follow each other within this ratio of radii ...
WALL_GAP = 1.09
# ... and the whole wall is no thicker than this ratio.
WALL_DEPTH = 1.3
# A dish that stands alone shows its rim in this share of sectors.
SURE_SUPPORT = 0.6
# Below this share of the longer side, a ring is a vessel only as one of a grid: it could be a colony.
SMALLEST_DISH = 0.085
# Dishes or wells in one image differ in radius by less than this ratio.
SAME_SIZE = 1.3
# Rows and columns of the standard plates.
LAYOUTS = ((2, 3), (3, 4), (4, 6), (6, 8))


@dataclass(frozen=True)
class Wall:
    """The innermost and outermost ring of one vessel."""

    inner: Ring
    outer: Ring
    weight: float  # the summed support of its rings
    support: float  # the support of its best ring


def find_round_walls(edges: Edges, *, wells: int | None = None) -> list[Wall]:
    """Find the round vessels; with `wells`, only a plate that has that many."""
    walls = _without_surrounds(_group(find_rings(edges)))
    dishes = [
        wall
        for wall in walls
        if wall.support >= SURE_SUPPORT and wall.outer.radius >= SMALLEST_DISH * max(edges.size)
    ]
    layouts = [layout for layout in LAYOUTS if wells in (None, layout[0] * layout[1])]
    grid = max((_grid(_peers(wall, walls), layouts, edges) for wall in walls[:4]), key=_weight, default=[])
    if wells is not None:
        return grid
    loose = _peers(dishes[0], dishes) if dishes else []
    is_inside_dish = any(
        grid and dish.outer.distance(grid[0].outer) + 2 * grid[0].outer.radius < dish.outer.radius
        for dish in loose
    )
    return grid if not is_inside_dish and _weight(grid) >= 0.9 * _weight(loose) else loose


def _weight(walls: list[Wall]) -> float:
    return sum(wall.weight * wall.outer.radius for wall in walls)


def _group(rings: list[Ring]) -> list[Wall]:
    """Chain nearly concentric rings of nearly one size into walls, the weightiest first."""
    walls = []
    rings = sorted(rings, key=lambda ring: -ring.support * ring.visible**0.5)
    while rings:
        chain, rings = [rings[0]], rings[1:]
        for ring in sorted(rings, key=lambda ring: abs(np.log(ring.radius / chain[0].radius))):
            radii = [member.radius for member in chain]
            if (
                ring.distance(chain[0]) < 0.3 * ring.radius
                and min(radii) / WALL_GAP < ring.radius < max(radii) * WALL_GAP
                and max(*radii, ring.radius) < WALL_DEPTH * min(*radii, ring.radius)
            ):
                chain.append(ring)
        rings = [ring for ring in rings if all(ring is not member for member in chain)]
        # A weak ring is often pieced together from two, and makes a poor outline.
        clear = sorted(
            (ring for ring in chain if ring.support >= 0.75 * chain[0].support), key=lambda r: r.radius
        )
        walls.append(Wall(clear[0], clear[-1], sum(ring.support**2 for ring in chain), chain[0].support))
    return sorted(walls, key=lambda wall: -_weight([wall]))


def _without_surrounds(walls: list[Wall]) -> list[Wall]:
    """A clear lid or holder is no vessel, but vouches for a faint one within it."""
    return [
        replace(
            wall, support=max(other.support for other in walls if other is wall or _is_surround(other, wall))
        )
        for wall in walls
        if not any(_is_surround(wall, other) for other in walls)
    ]


def _is_surround(wall: Wall, other: Wall) -> bool:
    """Whether `wall` is a holder or a light ring around the better-drawn vessel `other`."""
    return (
        other.weight > wall.weight
        and other.outer.radius < wall.inner.radius < 2 * other.outer.radius
        and other.outer.distance(wall.inner) + other.outer.radius < 1.05 * wall.inner.radius
    )


def _peers(first: Wall, walls: list[Wall]) -> list[Wall]:
    """`first` and the walls of its size that stand clear of it and of each other."""
    peers = [first]
    for wall in walls:
        if 1 / SAME_SIZE < wall.outer.radius / first.outer.radius < SAME_SIZE and all(
            wall.outer.distance(peer.outer) > 0.9 * (wall.inner.radius + peer.inner.radius) for peer in peers
        ):
            peers.append(wall)
    return peers


def _grid(walls: list[Wall], layouts: list[tuple[int, int]], edges: Edges) -> list[Wall]:
    """Lay a plate's grid over `walls`, and fill in the wells whose rims were too faint to find."""
    if len(walls) < 4:
        return []
    centres = np.array([complex(*wall.outer.centre) for wall in walls])
    steps = centres[:, None] - centres
    lengths = np.where(steps == 0, np.inf, abs(steps))
    pitch = np.median(lengths.min(axis=1))
    if pitch > 3.2 * walls[0].outer.radius:
        return []
    turn = np.angle((steps[lengths < 1.2 * pitch] ** 4).sum()) / 4
    places = (centres - centres[np.argmin(abs(centres - centres.mean()))]) / (pitch * np.exp(1j * turn))
    on_grid = abs(places - places.round()) < 0.25
    found = {
        (round(z.real), round(z.imag)): wall for z, wall, on in zip(places, walls, on_grid, strict=True) if on
    }
    spots = np.array(list(found))
    span = np.ptp(spots, axis=0) + 1
    if (
        len(found) < 0.75 * len(walls)
        or tuple(sorted(span)) not in layouts
        or len(found) < 0.55 * span.prod()
    ):
        return []

    known = np.array([wall.outer.centre for wall in found.values()])
    affine = np.linalg.lstsq(np.column_stack([spots, np.ones(len(spots))]), known, rcond=None)[0]
    typical = sorted(found.values(), key=lambda wall: wall.outer.radius)[len(found) // 2]
    wells = []
    for spot in itertools.product(
        *(range(low, low + n) for low, n in zip(spots.min(axis=0), span, strict=True))
    ):
        centre = np.array([*spot, 1]) @ affine
        options = (
            [found[spot]]
            if spot in found
            else _group(rings_around(edges, centre[0], centre[1], typical.outer.radius))
        )
        inner, outer = (Ring(centre, ring.form, 0.0) for ring in (typical.inner, typical.outer))
        fits = [
            wall
            for wall in options
            if wall.outer.distance(outer) + abs(wall.outer.radius - outer.radius) < 0.08 * outer.radius
        ]
        wells.append(fits[0] if fits else Wall(inner, outer, options[0].weight if options else 0.0, 0.0))
    return wells
