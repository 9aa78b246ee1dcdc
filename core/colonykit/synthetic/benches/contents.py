"""What vessels hold: media, colonies and stained monolayers. Outlines are (V, P) pixels."""

import numpy as np

from colonykit.synthetic.benches.canvas import Canvas, closed, grid
from colonykit.synthetic.media import DARK_MEDIA, LIGHT_MEDIA

AGARS = DARK_MEDIA + LIGHT_MEDIA
STAINS = [(0.25, 0.12, 0.55), (0.45, 0.05, 0.7), (0.15, 0.12, 0.55), (0.4, 0.35, 0.8), (0.1, 0.1, 0.15)]
CREAMS = [(0.9, 0.86, 0.7), (0.9, 0.9, 0.88), (0.75, 0.7, 0.45)]
WHITE = np.ones(3)


def agar_colour(canvas: Canvas, unlike: np.ndarray | None = None) -> np.ndarray:
    """The colour of a medium; if asked, one that can be told from another colour, in grey too."""
    while True:
        colour = canvas.any_colour() if canvas.chance(0.2) else canvas.near(AGARS)
        if unlike is None or abs((colour - unlike).mean()) > 0.12:
            return colour


def stain_colour(canvas: Canvas, ground: np.ndarray) -> np.ndarray:
    """A dye, which on a dark ground is a fluorescent one."""
    if ground.mean() < 0.4:
        return 0.5 + canvas.any_colour() / 2
    return 0.5 * canvas.any_colour() if canvas.chance(0.15) else canvas.near(STAINS)


def radius_of(outlines: np.ndarray) -> float:
    return float(abs(outlines - outlines.mean(axis=-1, keepdims=True)).mean())


def scaled(outlines: np.ndarray, factor: float | np.ndarray) -> np.ndarray:
    """Each outline, scaled about its own middle."""
    middles = outlines.mean(axis=-1, keepdims=True)
    return middles + factor * (outlines - middles)


def scatter(canvas: Canvas, floors: np.ndarray, count: int, reach: float = 0.97) -> np.ndarray:
    """`count` points in all, on floors that get unequal shares of them."""
    rng = canvas.rng
    homes = rng.choice(len(floors), count, p=rng.dirichlet(np.full(len(floors), canvas.between(0.7, 10))))
    sides = abs(np.diff(closed(floors[0])))
    corners = rng.choice(len(sides), count, p=sides / sides.sum())
    start, end = floors[homes, corners], closed(floors)[homes, corners + 1]
    middles = floors.mean(axis=1)[homes]
    levels = reach * rng.random(count) ** canvas.between(0.3, 0.7)
    return middles + levels * (start + rng.random(count) * (end - start) - middles)


def grow_colonies(canvas: Canvas, floors: np.ndarray, colour: np.ndarray, largest: float = 0.16) -> None:
    """Colonies of one size, up to `largest` of the floor's radius, from a few to a lawn."""
    rng = canvas.rng
    size = canvas.between(0.01, largest)
    count = int(len(floors) * max(canvas.between(0.01, 0.9) / size**2, 2))
    points = scatter(canvas, floors, min(count, 900), 1 - size)
    radius = size * radius_of(floors)
    canvas.dots(points, radius, colour, rng.uniform(0.4, 1))
    if size > 0.05 and canvas.chance(0.4):  # Large colonies have a margin, which is no wall.
        canvas.dots(points, radius * rng.uniform(0.3, 0.8), canvas.any_colour(0.5), rng.uniform(0.1, 0.6))


def grow_microbes(canvas: Canvas, floors: np.ndarray, medium: np.ndarray) -> None:
    for _ in range(canvas.rng.choice(3, p=(0.12, 0.73, 0.15))):
        is_pale = canvas.chance(0.8 if medium.mean() < 0.6 else 0.2)
        grow_colonies(canvas, floors, canvas.near(CREAMS) if is_pale else canvas.any_colour(), 0.22)


def grow_streaks(canvas: Canvas, floor: np.ndarray, colour: np.ndarray) -> None:
    """The zigzags of a loop on a (1, P) floor, each thinner than the last."""
    rng, radius = canvas.rng, radius_of(floor)
    for sector in range(rng.integers(1, 5)):
        depths = np.linspace(0.85, rng.uniform(0, 0.5), rng.integers(4, 14))
        zigzag = depths + 0.9j * np.sqrt(0.85 - depths**2) * (-1) ** np.arange(len(depths))
        path = floor.mean() + 0.9 * radius * zigzag * np.exp(1j * rng.normal(1.6 * sector, 0.2))
        canvas.stroke([path], colour, radius * rng.uniform(0.03, 0.12) / (1 + sector), rng.uniform(0.5, 1))


def grow_array(canvas: Canvas, area: np.ndarray, colour: np.ndarray) -> None:
    """Pinned colonies or drops of them, in rows over the box around the (P,) `area`, which is in mm."""
    rng = canvas.rng
    width, height = np.ptp(area.real), np.ptp(area.imag)
    rows = int(rng.choice([3, 4, 6, 8, 8, 8, 16, 16]))
    pitch = height / (rows + rng.uniform(0, 0.7))
    spots = area.mean() + pitch * grid(rows, max(int(width / pitch), 1))
    spots = spots[rng.random(len(spots)) < rng.uniform(0.8, 1.2)]
    radius = pitch * rng.uniform(0.15, 0.38)
    if rows <= 8 and canvas.chance(0.5):
        offsets = np.sqrt(rng.random((len(spots), 14))) * np.exp(2j * np.pi * rng.random((len(spots), 14)))
        spots, radius = (spots[:, None] + radius * offsets).ravel(), radius * rng.uniform(0.08, 0.2)
    canvas.dots(canvas.view(rng.permutation(spots)), radius * canvas.view.scale, colour, rng.uniform(0.5, 1))


def stain(canvas: Canvas, floors: np.ndarray, monolayers: float) -> None:
    """Stained colonies; or with a chance of `monolayers`, sheets of cells with plaques in them."""
    rng, bare = canvas.rng, canvas.colour_at(floors[0].mean())
    colour = stain_colour(canvas, bare)
    if not canvas.chance(monolayers):
        canvas.fill(floors, colour, canvas.between(0.01, 0.25))
        is_seeded = rng.random(len(floors)) < rng.uniform(0.6, 1.3)
        is_seeded[rng.integers(len(floors))] = True
        grow_colonies(canvas, floors[is_seeded], colour, 0.12)
        return
    groups = rng.choice(4, len(floors), p=rng.dirichlet((3, 1.5, 1, 1)))
    for group, opacity in enumerate(rng.uniform((0.5, 0.4, 0.1, 0), (1, 1, 0.5, 0.15))):
        if len(members := floors[groups == group]):
            canvas.fill(members, colour, opacity)
            if group:
                grow_colonies(canvas, members, bare if group < 3 else colour, 0.18)


def lay_membranes(canvas: Canvas, discs: np.ndarray) -> None:
    """Filters with their grid, the mark of the funnel, and colonies."""
    rng = canvas.rng
    medium = canvas.colour_at(discs[0].mean())
    paper = np.minimum(canvas.near([(1, 0.97, 0.95)]) * max(medium.mean() + rng.uniform(0.1, 0.6), 0.5), 1)
    paper = 0.15 * paper if canvas.chance(0.04) else paper
    radius = radius_of(discs)
    for disc in discs[:, None]:
        canvas.stroke(closed(disc), 0 * WHITE, radius * 0.03, rng.uniform(0, 0.4))
        canvas.fill(disc, paper, min(rng.uniform(0.6, 1.3), 1))
    used = scaled(discs, rng.uniform(0.72, 0.9))
    if canvas.chance(0.5):
        canvas.fill(used, canvas.near(AGARS), rng.uniform(0.1, 1))
    canvas.etch(closed(used), rng.normal(0, 0.08), radius * rng.uniform(0, 0.05))
    if canvas.chance(0.65):
        corners = discs.shape[1]
        starts = np.rint(np.arccos(np.linspace(-0.93, 0.93, 14)) / (2 * np.pi) * corners).astype(int)
        chords = np.column_stack([starts, -starts]) + rng.integers(corners)
        lines = discs[:, np.vstack([chords, chords + corners // 4]) % corners].reshape(-1, 2)
        canvas.stroke(lines, 0.3 * WHITE, canvas.unit, canvas.between(0.03, 0.3))
    for _ in range(rng.choice(3, p=(0.1, 0.5, 0.4))):
        size = canvas.between(0.015, 0.1)
        points = scatter(canvas, used, int(canvas.between(0.01, 0.2) / size**2) + 1)
        canvas.dots(points, size * radius, canvas.any_colour(), rng.uniform(0.4, 1))
