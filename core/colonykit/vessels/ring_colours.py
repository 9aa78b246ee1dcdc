"""How a vessel looks beside what surrounds it, in numbers that depend neither on its size nor on its turn."""

import numpy as np

from colonykit.vessels.marking import Marks
from colonykit.vessels.vessel import RAYS, TURNS, Vessel

# Colours are read on rings, three to a band: four bands of the floor, the wall, and what lies beyond it.
BANDS = ("middle", "inner", "outer", "margin", "wall", "beyond")
RINGS, FLOOR_BANDS = 3, 4
# Points on each ring.
POINTS = 60
SAMPLED_RAYS = slice(None, None, RAYS // POINTS)
CIRCLE = TURNS[SAMPLED_RAYS]
# The radius of each ring of the floor, as a share of the floor's.
LEVELS = (np.arange(FLOOR_BANDS * RINGS)[:, None] + 0.5) / (FLOOR_BANDS * RINGS)
# Differences under this share of white are all alike.
FAINTEST = 0.002
MARK_TRAITS = [
    f"{measure} {area} on ring {ring}"
    for measure in ("mean", "spread of")
    for area in ("floor", "outside")
    for ring in range(1 + 2 * RINGS)
]


def describe_appearance(thumbnail: np.ndarray, vessels: list[Vessel], beyond: np.ndarray) -> dict[str, float]:
    """The traits of one vessel, or the usual traits of some wells; most are logarithms of shares of white.
    `beyond` holds (vessels, RINGS, POINTS) points x + iy that show what surrounds each."""
    white = np.float32(np.iinfo(thumbnail.dtype).max)
    colours = _pixels_at(thumbnail, np.hstack([_rings(vessels), beyond])) / white
    colours = colours.reshape(len(colours), len(vessels), len(BANDS), RINGS * POINTS)
    usual = _quantile(colours, 0.5)[..., None]
    floor = usual[:, :, : FLOOR_BANDS - 1].mean(axis=2, keepdims=True)
    from_usual, from_floor = colours - usual, usual - floor
    details = abs(np.diff(colours.mean(axis=0)))
    sizes = {  # each (vessels, bands)
        "contrast": abs(from_floor).max(axis=0)[..., 0],
        "tint": np.ptp(from_floor, axis=0)[..., 0],
        "nearest": _quantile(abs(colours - floor).max(axis=0), 1 / 4),
        "spread": abs(from_usual).max(axis=0).mean(axis=-1),
        "hues": np.ptp(from_usual, axis=0).mean(axis=-1),
        "sharpest": details.max(axis=-1),
    }
    by_band = {name: _log(_quantile(values.T, 0.5)) for name, values in sizes.items()}
    by_band["step"] = np.arcsinh(from_floor.mean(axis=(0, 1, 3)) / FAINTEST)
    traits = {
        f"{name} {band}": value
        for name, values in by_band.items()
        for band, value in zip(BANDS, values.tolist(), strict=True)
    }
    border = np.vstack([thumbnail[0], thumbnail[-1], thumbnail[:, 0], thumbnail[:, -1]])[::4].T / white
    from_border = abs(border - floor.mean(axis=(1, 2))).max(axis=0)
    margin = usual[:, :, BANDS.index("margin")].mean(axis=1)
    filling = abs(colours[:, :, : FLOOR_BANDS - 1] - usual[:, :, -1:]).max(axis=0).mean(axis=(1, 2))
    return traits | {
        "nearest border": float(_log(_quantile(from_border, 1 / 4))),
        "filling": float(_log(filling.mean())),
        "usual filling": float(_log(_quantile(filling, 0.5))),
        "variety": float(_log(filling.std())),
        "brightness": float(margin.mean()),
        "saturation": float(np.ptp(margin)),
    }


def describe_marks(marks: Marks, vessels: list[Vessel]) -> dict[str, float]:
    """How the network marks floor and outside on rings from the edge of the floor to beyond the wall: the
    mean chance on each ring, and how that varies along it. Around a right outline, the marks end sharply."""
    points = np.hstack([_rings(vessels)[:, -RINGS - 1 :], np.vstack([around(each) for each in vessels])])
    areas = ("membrane" if vessels[0].kind == "membrane" else area for area in ("floor", "outside"))
    chances = np.array([marks.at(area, points) for area in areas])
    means = chances.mean(axis=(1, 3))
    spreads = abs(chances - means[:, None, :, None]).mean(axis=(1, 3))
    return dict(zip(MARK_TRAITS, np.append(means, spreads).tolist(), strict=True))


def around(vessel: Vessel) -> np.ndarray:
    """The (1, RINGS, POINTS) points just beyond a vessel's outside."""
    reach = vessel.outside[SAMPLED_RAYS] * (1 + LEVELS[None, :RINGS])
    return complex(*vessel.centre) + reach * CIRCLE


def in_gaps(places: np.ndarray) -> np.ndarray:
    """The (K, RINGS, POINTS) points of a lattice in the gaps at the four corners of (K,) places."""
    corners = np.repeat(np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2, POINTS // 4)
    return places[:, None, None] + corners + LEVELS[:RINGS] / 2 * CIRCLE**4


def _rings(vessels: list[Vessel]) -> np.ndarray:
    """The (vessels, rings, POINTS) points on the floor and on the wall."""
    floor = np.array([vessel.floor[None, SAMPLED_RAYS] for vessel in vessels])
    outside = np.array([vessel.outside[None, SAMPLED_RAYS] for vessel in vessels])
    reach = np.hstack([floor * LEVELS, floor + np.linspace(0, 1, RINGS)[:, None] * (outside - floor)])
    return np.array([complex(*vessel.centre) for vessel in vessels])[:, None, None] + reach * CIRCLE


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
