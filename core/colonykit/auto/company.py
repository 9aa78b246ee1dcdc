"""How each piece resembles the others of its region."""

from functools import reduce
from operator import iadd

import numpy as np

from colonykit.acc.regionprops import Columns
from colonykit.auto.markers import Markers

# Each piece is compared with up to this many of its region, evenly picked.
PEERS = 250
# The differences at which two pieces are no longer alike: in hue, in log contrast, in log radius, in profile.
HUE, CONTRAST, SIZE, PROFILE = 0.25, 0.45, 0.35, 0.5
# More peers than this say no more.
MANY = 30
# Pieces within this many of their radii are neighbours.
NEARBY = 8
# The steps of a regular row are equal within about this share of their length.
REGULAR = 0.2
# Diodes and dots of print end at about this radius, over the vessel's diameter. Larger dots are pinned.
LARGEST_DOTS = (0.01, 0.014)


def describe_company(markers: Markers, hues: np.ndarray, traits: Columns) -> Columns:
    """For the pieces of one region. Colonies look like sure colonies, and flaws like doubtful objects.

    A piece is measured only against its like, so one of a rare colour or size loses nothing by being rare.
    """
    marked = np.flatnonzero(markers.score > 0)
    stride = len(marked) // PEERS + 1
    peers = marked[::stride]

    def likeness(*columns: np.ndarray) -> np.ndarray:
        """(K, peers) from 1 for equal columns to 0. Nothing is its own peer."""
        squares = _squared_gaps(np.array(columns, np.float32), peers)
        alike = np.exp(np.multiply(squares, -0.5, out=squares), out=squares)
        alike[peers, np.arange(len(peers))] = 0
        return alike

    in_hue = likeness(*hues.T / HUE)
    in_colour = in_hue * likeness(traits["log contrast"] / CONTRAST)
    in_size = likeness(traits["log radius"] / SIZE)
    in_looks = likeness(*(traits[name] / PROFILE for name in ("middle", "inside edge", "outside edge")))
    in_looks *= in_colour
    in_looks *= in_size
    squared_gaps, radius = _squared_gaps(markers.discs[:2], peers), markers.discs[2]
    is_nearby = squared_gaps < (NEARBY * radius[:, None]) ** 2
    columns = {}
    for name, alike in (("colour", in_colour), ("looks", in_looks), ("looks nearby", in_looks * is_nearby)):
        company = _Company(alike, stride)
        columns[f"peers in {name}"] = np.log1p(np.minimum(company.size, MANY))
        columns[f"score of peers in {name}"] = company.mean(markers.score[peers] - 0.5)

    # Debris, and the clumps of a loose colony, have the hue of the colonies and are far smaller or fainter.
    evidence = stride * markers.evidence[peers]
    by_width = _Company(in_hue, evidence * radius[peers], 1 / radius)
    for name, company in (("log radius", by_width), ("log contrast", _Company(in_hue, evidence))):
        columns[f"lead of peers in {name}"] = np.maximum(-company.excess(traits[name], peers), 0)

    gaps_to_likes = np.where(in_looks > 0.3, squared_gaps, np.inf)
    likes = _Company(in_looks, stride)
    is_dot = np.interp(traits["size in vessel"], np.log(LARGEST_DOTS), (1, 0))
    for name, column in _regularity(markers.point, markers.point[peers], gaps_to_likes).items():
        columns[name], columns[f"peers {name}"] = is_dot * column, is_dot * likes.mean(column[peers])

    # Among colonies that are all round, a slightly oval one is a pair; among ragged ones it is not.
    is_lone = (markers.evidence * traits["free"] ** 4)[peers]
    lone_colonies = _Company(in_colour * np.sqrt(in_size), stride * is_lone)
    outline = traits["log radius"] + traits["size by outline"]
    compared = {
        name: traits[name] for name in ("elongation", "hollowness", "raggedness", "ovalness", "grain")
    }
    for name, own in (compared | {"size": outline}).items():
        columns[f"{name} among peers"] = lone_colonies.excess(own, peers)
    return columns


def _regularity(points: np.ndarray, peers: np.ndarray, squared_gaps: np.ndarray) -> Columns:
    """From 0 to 1, how exactly each piece lies between its two nearest likes, as diodes and print do."""
    if len(peers) < 3:
        return dict.fromkeys(("in a row", "evenly spaced"), np.zeros(len(points)))
    rows, steps = np.arange(len(points)), []
    for _ in range(2):
        nearest = squared_gaps.argmin(axis=1)
        steps.append(np.where(squared_gaps[rows, nearest] < np.inf, peers[nearest] - points, np.nan))
        squared_gaps[rows, nearest] = np.inf
    first, second = steps
    misfits = {"in a row": abs(first + second), "evenly spaced": 2 * (abs(second) - abs(first))}
    return {
        name: np.nan_to_num(np.exp(-((misfit / (abs(first) + 1) / REGULAR) ** 2) / 2))
        for name, misfit in misfits.items()
    }


def _squared_gaps(points: np.ndarray, peers: np.ndarray) -> np.ndarray:
    """(K, peers) between (D, K) points. The work is done in place, as there may be millions."""
    gaps = (axis[:, None] - axis[peers] for axis in points)
    return reduce(iadd, (np.square(each, out=each) for each in gaps))


class _Company:
    """The peers of K pieces, each weighted by its (K, peers) likeness, its own weight, and the piece's."""

    def __init__(
        self, alike: np.ndarray, of_peer: np.ndarray | float, of_piece: np.ndarray | float = 1
    ) -> None:
        self._alike, self._of_peer, self._of_piece = alike, of_peer, of_piece
        self.size = self._sum(np.ones(alike.shape[1]))

    def mean(self, values: np.ndarray) -> np.ndarray:
        """(K,) the mean of the peers' values, which falls to 0 where there is less than about one peer."""
        return self._sum(values) / (self.size + 0.5)

    def excess(self, values: np.ndarray, peers: np.ndarray) -> np.ndarray:
        """(K,) by how much each of K values exceeds those of its peers; 0 where it has none."""
        return values * self.size / (self.size + 0.5) - self.mean(values[peers])

    def _sum(self, values: np.ndarray) -> np.ndarray:
        weighted = (self._of_peer * values).astype(np.float32)
        return self._of_piece * np.einsum("kp,p->k", self._alike, weighted)
