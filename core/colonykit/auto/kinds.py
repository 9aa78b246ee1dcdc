"""Colonies on one plate resemble each other: the sure spots say what to look for."""

from dataclasses import dataclass, replace

import numpy as np

from colonykit.auto.survey import Spots
from colonykit.vessels.crop import Crop

# Spots of one kind differ in colour by less than this cosine ...
SAME_COLOUR = 0.9
# ... and from their median radius by less than this ratio.
SAME_SIZE = 2.6
# The evidence that establishes a kind; and the share of all evidence under which one that lacks it is rare.
ESTABLISHED, RARE = 4.0, 0.15
# Each kind costs a pass over the crop.
MOST_KINDS = 3
# Summed evidence that a further kind needs, where a spot beyond doubt gives 1: if it is larger than the
# first kind; if smaller, as dust is; and if of the other polarity, as the gaps between colonies are.
IF_LARGER, IF_SMALLER, IF_OPPOSITE = 0.8, 1.5, 4.0
# It also needs spots that have this mean chance of being colonies: with one spot, and once established.
LEAST_CERTAINTY = (0.92, 0.8)
# One or two large spots that are more ragged than this are a cluster, or a word of print.
RAGGED = 0.3
# In shares of the vessel's diameter: the radius of dust, that of a dot of print, and the gap to the next.
DUST, DOT, DOT_GAP = 0.003, 0.005, 0.04
# Print shows this many spots, in a band under this share of the floor's width, and of its own length.
FEWEST_DOTS, LINES, SLENDER = 6, 0.4, 0.6
# The evidence that a further kind needs if it is as small as dust.
IF_TINY = 20.0
# The cosine between ink's contrast and the ground's own colour, at least.
INK = 0.8
# Spots like the first kind, and smaller by less than this ratio, are its runts: its own pass judges them.
RUNTS = 3.6


@dataclass(frozen=True)
class Kind:
    """Colonies of one colour and size. Radii are in crop pixels."""

    colour: np.ndarray  # (C,) of a typical colony, less that of its ground
    scatter: np.ndarray  # (C, C) covariance of the colours at equal contrast
    radius: float
    smallest: float  # radius of the small ones
    largest: float  # and of the large ones
    palest: float  # contrast of the pale ones, where the typical is 1
    shape: np.ndarray  # (RINGS,) the typical profile
    ragged: float
    grain: float
    evidence: float  # about the number of sure spots
    certainty: float  # their mean chance of being colonies
    share: float = 1.0  # of the evidence for all kinds
    speck: float = 0.0  # radius of the far smaller colonies on the plate, which this kind overlooks

    @property
    def polarity(self) -> str:
        return "light" if self.colour.sum() > 0 else "dark"

    @property
    def contrast(self) -> float:
        """As a share of the floor's brightness."""
        return float(np.sqrt(np.mean(self.colour**2)))

    @property
    def is_established(self) -> bool:
        """Whether enough of it was seen to say how many colonies a clump holds."""
        return self.evidence * min(self.share / RARE, 1) > ESTABLISHED

    @property
    def is_rare(self) -> bool:
        return not self.is_established and self.share < RARE

    def is_grain_of(self, other: "Kind") -> bool:
        """Whether it is smaller than `other`, of the same colour, and not much denser."""
        likeness = self.colour @ other.colour / np.linalg.norm(self.colour) / np.linalg.norm(other.colour)
        return bool(
            likeness > SAME_COLOUR and self.contrast < 1.3 * other.contrast and self.radius < other.radius
        )

    def scaled(self, factor: float) -> "Kind":
        lengths = ("radius", "smallest", "largest", "speck")
        return replace(self, **{name: getattr(self, name) * factor for name in lengths})

    def features(self) -> list[float]:
        """What the networks are told about the looks of the kind."""
        return [
            np.log(self.largest / self.smallest),
            np.log(self.palest),
            self.ragged,
            self.grain,
            self.shape[0] - self.shape[2],
            self.shape[3] - self.shape[6],
            1 / self.radius,
        ]


def find_kinds(spots: Spots, crop: Crop, *, most: int = MOST_KINDS) -> list[Kind]:
    """Sort spots into kinds, the best supported first."""
    kinds: list[Kind] = []
    total = float(_evidence(spots).sum())
    for _ in range(2 * MOST_KINDS):
        if not len(spots) or len(kinds) == most:
            break
        members = _largest_group(spots)
        kind = _describe(spots[members])
        if _is_print(kind, spots[members], crop):
            total -= kind.evidence
        elif not kinds or _is_real(kind, kinds[0], crop):
            kinds.append(kind)
        spots = spots[~members]
    return [replace(kind, share=kind.evidence / total, speck=_speck(kind, kinds)) for kind in kinds]


def _is_print(kind: Kind, spots: Spots, crop: Crop) -> bool:
    """Dots of ink are round too. But they are tiny, only darken, and keep to a few lines."""
    is_inky = -kind.colour @ crop.ground > INK * np.linalg.norm(kind.colour) * np.linalg.norm(crop.ground)
    if not is_inky or kind.radius > DOT * crop.diameter or len(spots) < FEWEST_DOTS:
        return False
    points = spots.x + 1j * spots.y
    if np.median(np.partition(abs(points[:, None] - points), 1)[:, 1]) > DOT_GAP * crop.diameter:
        return False
    stride = max(1, max(crop.shape) // 40)
    floor = stride * np.argwhere(crop.backend.download(crop.floor[::stride, ::stride])) @ (1j, 1)
    heading = np.exp(0.5j * np.angle(((points - points.mean()) ** 2).sum()))
    width, length = _width(points / heading), _width(1j * points / heading)
    return bool(len(floor) and width < min(LINES * _width(floor / heading), SLENDER * length))


def _width(points: np.ndarray) -> float:
    """The median distance of points from their middle line along x."""
    return float(np.median(abs(points.imag - np.median(points.imag))))


def _is_real(kind: Kind, first: Kind, crop: Crop) -> bool:
    """Whether a further kind is more than dust, or the first one's echo."""
    if kind.radius < DUST * crop.diameter and kind.evidence < IF_TINY:
        return False
    if kind.certainty < np.interp(kind.evidence, (1, ESTABLISHED), LEAST_CERTAINTY) or (
        kind.evidence < 2 and kind.ragged > RAGGED and kind.radius > first.radius
    ):
        return False
    if kind.polarity != first.polarity:
        return kind.evidence > max(min(IF_OPPOSITE, first.evidence / 2), 0.1 * first.evidence)
    if kind.is_grain_of(first) and first.radius < RUNTS * kind.radius:
        return False
    return kind.evidence > min(IF_SMALLER if kind.radius < first.radius else IF_LARGER, first.evidence / 2)


def _speck(kind: Kind, kinds: list[Kind]) -> float:
    smaller = [other.largest for other in kinds if SAME_SIZE * other.radius < kind.radius]
    return min(1.3 * max(smaller, default=0), 0.5 * kind.smallest)


def _evidence(spots: Spots) -> np.ndarray:
    return spots.chance.astype(float) ** 5


def _largest_group(spots: Spots) -> np.ndarray:
    hues = spots.colour / (np.linalg.norm(spots.colour, axis=0) + 1e-9)
    sizes = np.log(spots.radius)
    weights = _evidence(spots) * np.sqrt(spots.radius)
    seeds = slice(None, None, len(spots) // 100 + 1)
    alike = (np.einsum("ci,cj->ij", hues[:, seeds], hues) > (1 + SAME_COLOUR) / 2) & (
        abs(sizes[seeds, None] - sizes) < 0.5
    )
    alike[np.arange(len(alike)), np.arange(len(spots))[seeds]] = True
    core = alike[np.argmax((alike * weights).sum(axis=1))]
    hue = (hues * weights * core).sum(axis=1)
    same_colour = np.einsum("c,ck->k", hue, hues) > SAME_COLOUR * np.linalg.norm(hue)
    return core | (same_colour & (abs(sizes - _quantile(sizes, weights * core, 0.5)) < np.log(SAME_SIZE)))


def _describe(spots: Spots) -> Kind:
    evidence = _evidence(spots)
    weights = evidence * np.sqrt(spots.radius)
    weights /= weights.sum()
    contrasts = np.linalg.norm(spots.colour, axis=0) + 1e-9
    contrast = _quantile(contrasts, weights, 0.5)
    hues = spots.colour / contrasts
    hue = (hues * weights).sum(axis=1)
    hue /= np.linalg.norm(hue) + 1e-9
    offsets = hues - hue[:, None]
    return Kind(
        colour=contrast * hue,
        scatter=contrast**2 * np.einsum("ik,jk->ij", offsets * weights, offsets),
        radius=_quantile(spots.radius, weights, 0.5),
        smallest=_quantile(spots.radius, weights, 0.12),
        largest=_quantile(spots.radius, weights, 0.93),
        palest=_quantile(contrasts, weights, 0.12) / contrast,
        shape=(spots.shape * weights).sum(axis=1),
        ragged=_quantile(spots.ragged, weights, 0.4),
        grain=_quantile(spots.grain, weights, 0.5),
        evidence=float(evidence.sum()),
        certainty=float((spots.chance * weights).sum()),
    )


def _quantile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """Interpolated, so that a small change in a weight is a small change in the answer."""
    order = np.argsort(values, kind="stable")
    order = order[weights[order] > 0]
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(share * weights.sum(), middles, values[order]))
