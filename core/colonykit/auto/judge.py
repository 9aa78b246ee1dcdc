"""The correction after segmentation: which pieces are colonies, and why the others are not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from colonykit.acc.correction import Filters
from colonykit.acc.pieces import Pieces
from colonykit.acc.regionprops import Shapes
from colonykit.acc.tuning import Tuning
from colonykit.acc.watershed import blobs_of
from colonykit.auto.blobs import Blobs
from colonykit.auto.kinds import DOT, RARE, SAME_COLOUR, Kind
from colonykit.auto.perceptrons import predict
from colonykit.auto.traits import describe
from colonykit.vessels.crop import Crop

# A piece is cut without a seam only where several colonies are this many times as likely as one,
# and never in the wall.
SURE_OF_MORE = 3.0
# A clump that holds more is not countable by its area either.
MOST_IN_A_PIECE = 12
# The depth at which the wall starts to show in a piece, and that at which no bit of rim clings to it.
NEAR_WALL, CLEAR_OF_WALL = -0.1, -0.2
# Under this cosine with the colonies' colour, an object only looks like one in the mixed plane.
OPPOSITE = -0.7
# The network takes a few tiny colonies for dust. Spots with this mean chance vouch for whatever is
# just like them, by this factor on its odds.
BEYOND_DOUBT, VOUCHED = 0.97, 10.0
# The evidence that the survey finds for one clear colony.
ONE_COLONY = 0.8
# Of the objects that resemble real colonies in size and contrast, at least this share are colonies.
GOOD_COMPANY = 0.45
# Of a blob of this many pieces, at least this share is colonies if any is ...
CLUMP, GOOD_CLUMP = 12, 0.75
# ... unless blobs cover this share of the vessels.
OVERGROWN = 0.25


@dataclass(frozen=True)
class Judgement:
    """One entry for each piece."""

    confidence: np.ndarray  # that the piece holds a colony
    colonies: np.ndarray  # how many it would hold: more than 1 where neither neck nor crease parts them
    reason: np.ndarray  # why it is dropped; empty for a colony


class Appearance(NamedTuple):
    depth: np.ndarray  # in the wall
    likeness: np.ndarray  # the cosine with the colour of the kind
    middle: np.ndarray  # the height of the centre, where the body is 1


def judge(
    crop: Crop, blobs: Blobs, pieces: Pieces, kind: Kind, tuning: Tuning, filters: Filters
) -> Judgement:
    backend, shapes = crop.backend, pieces.shapes
    features, on_device = describe(crop, blobs, pieces, kind)
    chances, appearance = (
        backend.download(predict(backend, "piece", features)),
        Appearance(*backend.download(on_device)),
    )
    colonies = np.where(appearance.depth < 0, _how_many(chances, shapes, kind, filters.min_area), 1)

    # A rare kind is believed only where it stands alone.
    confidence = chances[1] if kind.is_rare else 1 - chances[0]
    if crop.is_coloured:
        confidence = confidence * ((appearance.likeness > OPPOSITE) | (appearance.depth > NEAR_WALL))
    if shapes.area.sum() < OVERGROWN * len(crop.vessels) * np.pi * crop.diameter**2 / 4:
        confidence = np.where(appearance.depth < CLEAR_OF_WALL, _by_blob(confidence, pieces), confidence)
    if kind.certainty > BEYOND_DOUBT and kind.radius < DOT * crop.diameter:
        confidence = _reweighed(confidence, np.where(_is_typical(shapes, appearance, kind), VOUCHED, 1))
    if not kind.is_established:
        confidence = _by_company(confidence, shapes, appearance, kind)

    filtered = filters.reasons_to_drop(shapes, shapes.mean("contrast"), colonies)
    doubts = np.where(confidence < tuning.min_confidence, _oddest(shapes, appearance, kind), "")
    return Judgement(confidence, colonies, np.where(filtered == "", doubts, filtered))


def _how_many(chances: np.ndarray, shapes: Shapes, kind: Kind, min_area: float) -> np.ndarray:
    none, one, two, many = chances
    is_clump = (two + many > SURE_OF_MORE * one) & (none < 0.1) & (not kind.is_rare)
    by_area = np.clip(np.rint(shapes.area / (np.pi * kind.radius * kind.largest)), 2, MOST_IN_A_PIECE)
    in_clump = np.where((many > two) & (kind.is_established and kind.share > RARE), by_area, 2)
    return np.clip(shapes.area // max(min_area, 1), 1, np.where(is_clump, in_clump, 1)).astype(int)


def _is_typical(shapes: Shapes, appearance: Appearance, kind: Kind) -> np.ndarray:
    is_in_range = (shapes.radius > 0.8 * kind.smallest) & (shapes.radius < 1.3 * kind.largest)
    is_alike = (shapes.mean("contrast") > 0.5) & (appearance.likeness > 0.95) & (appearance.depth < NEAR_WALL)
    return is_in_range & is_alike & (shapes.circularity > 0.9) & (shapes.eccentricity < 0.6)


def _by_company(confidence: np.ndarray, shapes: Shapes, appearance: Appearance, kind: Kind) -> np.ndarray:
    """Among many flaws of one sort, one or two will look right by chance."""
    is_peer = (abs(np.log(shapes.radius / kind.radius)) < 0.7) & (shapes.mean("contrast") > 0.4)
    is_peer &= (appearance.depth < 0) & (appearance.likeness > SAME_COLOUR) & (shapes.circularity > 0.7)
    odds = min((confidence[is_peer].sum() + 0.1) / (GOOD_COMPANY * is_peer.sum() + 0.1), 1) ** 4
    return _reweighed(confidence, odds * min(kind.evidence / ONE_COLONY, 1) ** 2)


def _by_blob(confidence: np.ndarray, pieces: Pieces) -> np.ndarray:
    """Some pieces of a patch of glare look right by chance; in a clump of colonies nearly all do."""
    blobs, area = blobs_of(pieces), pieces.shapes.area
    good = (np.bincount(blobs, area * confidence) / np.bincount(blobs, area))[blobs]
    is_within = (
        (np.bincount(blobs)[blobs] >= CLUMP) & (pieces.free < 0.7) & (pieces.shapes.circularity < 0.88)
    )
    return _reweighed(confidence, np.where(is_within, np.minimum(good / GOOD_CLUMP, 1) ** 10, 1))


def _reweighed(confidence: np.ndarray, odds: np.ndarray | float) -> np.ndarray:
    return odds * confidence / (odds * confidence + 1 - confidence + 1e-9)


def _oddest(shapes: Shapes, appearance: Appearance, kind: Kind) -> np.ndarray:
    """The network gives no reasons, so a doubted piece is named after what is most unusual about it."""
    contrast = shapes.mean("contrast")
    is_thick = 2 * shapes.area / np.maximum(shapes.perimeter, 1) > 0.6 * kind.radius
    is_growth = (
        kind.is_established & (contrast > 0.7) & (appearance.likeness > 0.95) & (appearance.depth < 0.1)
    )
    oddities = {
        "merged": is_growth & is_thick & (shapes.radius > 2 * kind.radius),
        "wall": appearance.depth > NEAR_WALL,
        "elongated": shapes.eccentricity > 0.87,
        "small": shapes.radius < 0.6 * kind.smallest,
        "colour": appearance.likeness < SAME_COLOUR,
        "hollow": appearance.middle < 0.4,
        "faint": contrast < 0.5 * kind.palest,
    }
    return np.select(list(oddities.values()), list(oddities), "shape")
