"""How a vessel looks beside what surrounds it, in numbers that depend neither on its size nor on its turn."""

import numpy as np

from colonykit.vessels.marking import Marks
from colonykit.vessels.vessel import RAYS, TURNS, Vessel

# Colours are read on rings, three to a band: four bands of the floor, the wall, and what lies beyond it.
BANDS = ("middle", "inner", "outer", "margin", "wall", "beyond")
RINGS, FLOOR_BANDS = 3, 4
INNER_BANDS = slice(BANDS.index("margin"))
# The marks are read on the last ring of the floor, and on all further out.
MARKED_RINGS = 1 + 2 * RINGS
# Points on each ring.
POINTS = 60
SAMPLED_RAYS = slice(None, None, RAYS // POINTS)
CIRCLE = TURNS[SAMPLED_RAYS]
# The radius of each ring of the floor, as a share of the floor's, and the depth of each ring of the wall.
LEVELS = (np.arange(FLOOR_BANDS * RINGS)[:, None] + 0.5) / (FLOOR_BANDS * RINGS)
DEPTHS = np.linspace(0, 1, RINGS)[:, None]
# Differences under this share of white are all alike.
FAINTEST = 0.002
MARK_TRAITS = [
    f"{measure} {area} on ring {ring}"
    for measure in ("mean", "spread of")
    for area in ("floor", "outside")
    for ring in range(MARKED_RINGS)
]


def describe_rings(
    thumbnail: np.ndarray, marks: Marks, groups: list[list[Vessel]], gaps: np.ndarray | None = None
) -> list[dict[str, float]]:
    """The features of each of G groups of V vessels: one vessel, or some wells of a plate. What surrounds a
    well is read at the (V, RINGS, POINTS) points x + iy of `gaps`."""
    rings = _rings(groups)
    is_membrane = np.array([group[0].kind == "membrane" for group in groups])
    columns = _describe_marks(marks, rings[:, :, -MARKED_RINGS:], is_membrane)
    if gaps is not None:
        rings[:, :, -RINGS:] = gaps
    columns |= _describe_colours(thumbnail, rings)
    return [dict(zip(columns, row, strict=True)) for row in np.array(list(columns.values())).T.tolist()]


def in_gaps(places: np.ndarray) -> np.ndarray:
    """The (K, RINGS, POINTS) points of a lattice in the gaps at the four corners of (K,) places."""
    corners = np.repeat(np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2, POINTS // 4)
    return places[:, None, None] + corners + LEVELS[:RINGS] / 2 * CIRCLE**4


def _rings(groups: list[list[Vessel]]) -> np.ndarray:
    """The (G, V, rings, POINTS) points x + iy on the floor, on the wall, and just beyond it."""
    floor = np.array([[vessel.floor[None, SAMPLED_RAYS] for vessel in group] for group in groups])
    outside = np.array([[vessel.outside[None, SAMPLED_RAYS] for vessel in group] for group in groups])
    centres = np.array([[complex(*vessel.centre) for vessel in group] for group in groups])
    bands = floor * LEVELS, floor + DEPTHS * (outside - floor), outside * (1 + LEVELS[:RINGS])
    return centres[..., None, None] + np.concatenate(bands, axis=2) * CIRCLE


def _describe_colours(thumbnail: np.ndarray, rings: np.ndarray) -> dict[str, np.ndarray]:
    """A (G,) column for each feature of the colours on `_rings`; most are logarithms of shares of white."""
    white = np.float32(np.iinfo(thumbnail.dtype).max)
    colours = _pixels_at(thumbnail, rings) / white
    colours = colours.reshape(len(colours), *rings.shape[:2], len(BANDS), -1)  # (C, G, V, bands, points)
    usual = _quantile(colours, 0.5)[..., None]
    floor = usual[..., INNER_BANDS, :].mean(axis=-2, keepdims=True)
    from_usual, from_floor = colours - usual, usual - floor
    details = abs(np.diff(colours.mean(axis=0)))
    sizes = {  # each (G, V, bands)
        "contrast": abs(from_floor).max(axis=0)[..., 0],
        "tint": np.ptp(from_floor, axis=0)[..., 0],
        "nearest": _quantile(abs(colours - floor).max(axis=0), 1 / 4),
        "spread": abs(from_usual).max(axis=0).mean(axis=-1),
        "hues": np.ptp(from_usual, axis=0).mean(axis=-1),
        "sharpest": details.max(axis=-1),
    }
    by_band = {name: _log(_quantile(values.swapaxes(1, 2), 0.5)) for name, values in sizes.items()}
    by_band["step"] = np.arcsinh(from_floor.mean(axis=(0, 2, 4)) / FAINTEST)
    features = {
        f"{name} {band}": column
        for name, values in by_band.items()
        for band, column in zip(BANDS, values.T, strict=True)
    }
    border = np.vstack([thumbnail[0], thumbnail[-1], thumbnail[:, 0], thumbnail[:, -1]])[::4].T / white
    from_border = abs(np.ascontiguousarray(border)[:, None] - floor.mean(axis=(2, 3))).max(axis=0)
    margin = usual[..., BANDS.index("margin"), 0].mean(axis=-1)
    filling = abs(colours[..., INNER_BANDS, :] - usual[..., -1:, :]).max(axis=0).mean(axis=(2, 3))
    return features | {
        "nearest border": _log(_quantile(from_border, 1 / 4)),
        "filling": _log(filling.mean(axis=1)),
        "usual filling": _log(_quantile(filling, 0.5)),
        "variety": _log(filling.std(axis=1)),
        "brightness": margin.mean(axis=0),
        "saturation": np.ptp(margin, axis=0),
    }


def _describe_marks(marks: Marks, rings: np.ndarray, is_membrane: np.ndarray) -> dict[str, np.ndarray]:
    """How the network marks floor and outside on (G, V, MARKED_RINGS, POINTS) points: (G,) columns of the
    mean chance on each ring, and of how that varies along it. Around a right outline, marks end sharply."""
    chances = np.array([marks.at(area, rings) for area in ("floor", "outside")])
    if is_membrane.any():
        chances[:, is_membrane] = marks.at("membrane", rings[is_membrane])
    means = chances.mean(axis=(2, 4), keepdims=True)
    spreads = abs(chances - means).mean(axis=(2, 4))
    columns = np.array([means[:, :, 0, :, 0], spreads]).swapaxes(2, 3).reshape(len(MARK_TRAITS), -1)
    return dict(zip(MARK_TRAITS, columns, strict=True))


def _pixels_at(thumbnail: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The (C, points) nearest pixels. Beyond the frame, they are those of its edge."""
    height, width, channels = thumbnail.shape
    x = (points.real + 0.5).clip(0, width - 1).astype(int)
    y = (points.imag + 0.5).clip(0, height - 1).astype(int)
    return np.ascontiguousarray(thumbnail.reshape(-1, channels).take((y * width + x).ravel(), axis=0).T)


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis, and several times as quick as `np.quantile`."""
    return np.sort(values)[..., int(share * values.shape[-1])]


def _log(shares: np.ndarray) -> np.ndarray:
    return np.log(shares + FAINTEST)
