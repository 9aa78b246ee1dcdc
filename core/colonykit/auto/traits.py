"""What the judge is told about each piece: its looks, and how it resembles the rest of its region."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.pieces import Pieces
from colonykit.acc.regionprops import Columns
from colonykit.auto.appearance import RAY_STEPS, RAYS, Appearance, read_rays
from colonykit.auto.markers import Markers, values_at
from colonykit.auto.survey import Survey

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
# The radius of the largest diode or dot of print, over the vessel's diameter. Larger ones are pinned.
LARGEST_DOT = 0.01


@dataclass(frozen=True)
class Candidates:
    """The K pieces of the watershed. Entry 0 is the background."""

    pieces: Pieces
    markers: Markers  # the surest of each; for a piece without one, its own centroid and radius, and no score
    appearance: Appearance


def describe(survey: Survey, candidates: Candidates) -> Columns:
    """A table of (K,) traits."""
    crop = survey.crop
    traits = _by_the_network(candidates) | _by_its_looks(survey, candidates)
    traits |= _by_its_rays(survey, candidates) | _by_its_rival(candidates)
    regions = values_at(crop.backend, crop.region_labels, candidates.markers.point)
    regions[0] = 0
    own = dict(traits)
    for region in np.unique(regions):
        members = np.flatnonzero(regions == region)
        of_members = {name: column[members] for name, column in own.items()}
        company = _by_its_company(candidates.markers[members], candidates.appearance.hue[members], of_members)
        for name, column in company.items():
            traits.setdefault(name, np.zeros(len(regions)))[members] = column
    return traits


def logit(probability: np.ndarray) -> np.ndarray:
    probability = np.clip(probability.astype(float), 0.01, 0.99)
    return np.log(probability / (1 - probability))


def _by_the_network(candidates: Candidates) -> Columns:
    markers, shapes = candidates.markers, candidates.pieces.shapes
    return {
        "score": logit(markers.score),
        "second score": logit(markers.second_score),
        "growth": shapes.mean("growth"),
        "sheet": shapes.mean("sheet"),
        "log radius": np.log(markers.radius),
    }


def _by_its_looks(survey: Survey, candidates: Candidates) -> Columns:
    crop, markers, appearance = survey.crop, candidates.markers, candidates.appearance
    shapes = candidates.pieces.shapes
    major, minor = shapes.axes
    return {
        "of plaques": np.full(len(markers), float(survey.scene.of_plaques)),
        "depth": np.clip(values_at(crop.backend, crop.depth, markers.point).astype(float), -1, 1),
        "size in vessel": np.log(markers.radius / crop.diameter),
        "size by outline": np.log(shapes.radius / markers.radius),
        "thickness": np.log((shapes.sums["peak"] + 1) / (markers.radius + 1)),
        "off centre": np.minimum(abs(shapes.centre - markers.point) / markers.radius, 1),
        "elongation": np.log(np.log(major / minor) + 0.03),
        # An ellipse fills the ellipse of its moments, and every other shape less.
        "hollowness": np.log(np.maximum(1.003 - shapes.area / (np.pi * major * minor), 0.002)),
        "raggedness": np.log(1.02 - shapes.circularity),
        "free": candidates.pieces.free,
        "log contrast": np.log(appearance.contrast + 0.005),
        "lightness": appearance.hue.sum(axis=1) / np.sqrt(len(crop.planes)),
        "whiteness": np.minimum((appearance.ground + appearance.colour).min(axis=1) / survey.white, 1) ** 4,
        "middle": appearance.profile[:, 0],
        "inside edge": appearance.profile[:, -2],
        "outside edge": appearance.profile[:, -1],
    }


def _by_its_rays(survey: Survey, candidates: Candidates) -> Columns:
    """A colony looks the same along every ray, and print or a rim does not. The outline plays no part."""
    rays = np.clip(read_rays(survey, candidates.markers, candidates.appearance), -1, 3)
    body, edge, ground = rays[:, :2], rays[:, 2:-1], rays[:, -1]
    # A ray ends where it has fallen from the body's height, and does not rise again on a neighbour.
    reach = np.minimum.accumulate(np.clip(edge, 0, 1), axis=1).sum(axis=1) * (RAY_STEPS[1] - RAY_STEPS[0])
    waves = abs(np.fft.rfft(reach)) * 2 / RAYS
    falls = np.sort(rays[:, 1] - rays[:, -3], axis=1)
    return {
        "lopsidedness": np.log(waves[:, 1] + 0.01),
        "ovalness": np.log(waves[:, 2] + 0.01),
        "waviness": np.log(waves[:, 3:].sum(axis=1) + 0.02),
        "weakest edge": falls[:, 1],
        "usual edge": falls[:, RAYS // 2],
        "grain": np.log(body.std(axis=2).mean(axis=1) + 0.01),
        "noise": np.log(np.median(abs(ground - np.roll(ground, 1, axis=1)), axis=1) + 0.01),
    }


def _by_its_rival(candidates: Candidates) -> Columns:
    """The rival is the nearest of the surer pieces that it touches: they may be parts of one colony."""
    pieces, markers = candidates.pieces, candidates.markers
    first, second = pieces.sides[:, pieces.is_inner]
    first_is_surer = markers.score[first] >= markers.score[second]
    own = np.where(first_is_surer, second, first)
    other = np.where(first_is_surer, first, second)
    gaps = abs(markers.point[own] - markers.point[other]) / (markers.radius[own] + markers.radius[other])
    nearest_first = np.argsort(gaps, kind="stable")
    own, firsts = np.unique(own[nearest_first], return_index=True)
    chosen = nearest_first[firsts]
    overlap, size, likeness = np.zeros((3, len(pieces)))
    overlap[own] = np.maximum(1.2 - gaps[chosen], 0)
    size[own] = np.log(markers.radius[other[chosen]] / markers.radius[own])
    likeness[own] = 1 - (candidates.appearance.hue[own] * candidates.appearance.hue[other[chosen]]).sum(
        axis=1
    )
    return {"rival's overlap": overlap, "rival's size": size, "rival's other hue": likeness}


def _by_its_company(markers: Markers, hues: np.ndarray, traits: Columns) -> Columns:
    """For the pieces of one region. Colonies look like sure colonies, and flaws like doubtful objects.

    A piece is measured only against its like, so one of a rare colour or size loses nothing by being rare.
    """
    marked = np.flatnonzero(markers.score > 0)
    stride = len(marked) // PEERS + 1
    peers = marked[::stride]

    def likeness(*columns: np.ndarray) -> np.ndarray:
        """(K, peers) from 1 for equal columns to 0. Nothing is its own peer."""
        squares = sum((column[:, None] - column[peers]) ** 2 for column in np.array(columns, np.float32))
        alike = np.exp(-squares / 2)
        alike[peers, np.arange(len(peers))] = 0
        return alike

    in_hue = likeness(*hues.T / HUE)
    in_colour = in_hue * likeness(traits["log contrast"] / CONTRAST)
    in_size = likeness(traits["log radius"] / SIZE)
    in_looks = (
        in_colour
        * in_size
        * likeness(*(traits[name] / PROFILE for name in ("middle", "inside edge", "outside edge")))
    )
    x, y, radius = markers.discs
    squared_gaps = (x[:, None] - x[peers]) ** 2 + (y[:, None] - y[peers]) ** 2
    is_nearby = squared_gaps < (NEARBY * radius[:, None]) ** 2
    columns = {}
    for name, alike in (("colour", in_colour), ("looks", in_looks), ("looks nearby", in_looks * is_nearby)):
        weights = stride * alike
        columns[f"peers in {name}"] = np.log1p(np.minimum(weights.sum(axis=1), MANY))
        columns[f"score of peers in {name}"] = _mean_of_peers(markers.score[peers] - 0.5, weights)

    # Debris, and the clumps of a loose colony, have the hue of the colonies and are far smaller or fainter.
    of_its_hue = stride * in_hue * markers.evidence[peers].astype(np.float32)
    by_width = of_its_hue * radius[peers] / radius[:, None]
    for name, weights in (("log radius", by_width), ("log contrast", of_its_hue)):
        columns[f"lead of peers in {name}"] = np.maximum(-_over_peers(traits[name], peers, weights), 0)

    gaps_to_likes = np.where(in_looks > 0.3, squared_gaps, np.inf)
    regular = _in_a_regular_row(markers.point, markers.point[peers], gaps_to_likes)
    is_dot = traits["size in vessel"] < np.log(LARGEST_DOT)
    columns["regular"] = is_dot * regular
    columns["regular peers"] = is_dot * _mean_of_peers(regular[peers], stride * in_looks)

    # Among colonies that are all round, a slightly oval one is a pair; among ragged ones it is not.
    is_lone = (markers.evidence * traits["free"] ** 4)[peers].astype(np.float32)
    lone_colonies = stride * in_colour * np.sqrt(in_size) * is_lone
    outline = traits["log radius"] + traits["size by outline"]
    compared = {
        name: traits[name] for name in ("elongation", "hollowness", "raggedness", "ovalness", "grain")
    }
    for name, own in (compared | {"size": outline}).items():
        columns[f"{name} among peers"] = _over_peers(own, peers, lone_colonies)
    return columns


def _in_a_regular_row(points: np.ndarray, peers: np.ndarray, squared_gaps: np.ndarray) -> np.ndarray:
    """(K,) 1 where a piece lies midway between its two nearest likes, as diodes and dots of print do."""
    if len(peers) < 3:
        return np.zeros(len(points))
    rows, steps = np.arange(len(points)), []
    for _ in range(2):
        nearest = squared_gaps.argmin(axis=1)
        steps.append(np.where(squared_gaps[rows, nearest] < np.inf, peers[nearest] - points, 1e6))
        squared_gaps[rows, nearest] = np.inf
    first, second = steps
    return np.exp(-((abs(first + second) / (abs(first) + 1) / REGULAR) ** 2) / 2)


def _over_peers(values: np.ndarray, peers: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(K,) by how much each of K values exceeds those of its peers; 0 where it has none."""
    return values * _mean_of_peers(np.ones(len(peers)), weights) - _mean_of_peers(values[peers], weights)


def _mean_of_peers(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(K,) the mean by (K, peers) weights, which falls to 0 where there is less than about one peer."""
    return np.einsum("kp,p->k", weights, values.astype(np.float32)) / (weights.sum(axis=1) + 0.5)
