"""What the judge is told about each piece: its looks, and how it resembles the rest of its region."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from colonykit.acc.pieces import Pieces
from colonykit.acc.regionprops import Columns
from colonykit.auto.appearance import RAY_STEPS, RAYS, Appearance, read_rays
from colonykit.auto.company import describe_company
from colonykit.auto.markers import Markers, values_at
from colonykit.auto.survey import Survey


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
    points = candidates.markers.point
    regions = np.ones(len(points), int)
    if crop.has_several_regions:
        regions = values_at(crop.backend, crop.region_labels, points)
    regions[0] = 0
    own = dict(traits)
    for region in np.unique(regions):
        members = np.flatnonzero(regions == region)
        of_members = {name: column[members] for name, column in own.items()}
        company = describe_company(
            candidates.markers[members], candidates.appearance.hue[members], of_members
        )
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
        "depth": crop.depth_at(markers.point),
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
        "whiteness": np.minimum((appearance.ground + appearance.colour).min(axis=1) / crop.white, 1) ** 4,
        "middle": appearance.profile[:, 0],
        "inside edge": appearance.profile[:, -2],
        "outside edge": appearance.profile[:, -1],
    }


def _by_its_rays(survey: Survey, candidates: Candidates) -> Columns:
    """A colony looks the same along every ray, and print or a rim does not. The outline plays no part."""
    rays = np.clip(read_rays(survey, candidates.markers, candidates.appearance), -1, 3)
    body, edge, ground = rays[:, :2], rays[:, 2:-1], rays[:, -1]
    # A ray ends where it has fallen from the body's height, and does not rise again on a neighbour.
    reach = sum(accumulate(np.clip(edge, 0, 1).swapaxes(0, 1), np.minimum)) * (RAY_STEPS[1] - RAY_STEPS[0])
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
