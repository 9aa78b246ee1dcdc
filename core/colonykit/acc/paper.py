"""ACC as published, and nothing else."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.background import subtract_background
from colonykit.acc.correction import correct
from colonykit.acc.extended_minima import topography
from colonykit.acc.glcm import select_plane
from colonykit.acc.kmeans import kmeans_blobs, min_max_normalised
from colonykit.acc.multi_threshold import split_blobs
from colonykit.acc.pca import candidate_planes, grey_weights, project
from colonykit.acc.pieces import Pieces
from colonykit.acc.tuning import Tuning
from colonykit.compute.backend import Array, Backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits


@dataclass(frozen=True)
class Steps:
    """What each stage gave. Planes are (M, N), and tables have an entry for each label."""

    plane_name: str
    weights: np.ndarray  # (C,) of the channels in I_PCA
    contrasts: dict[str, float]  # GLCM contrast of each plane that was considered
    polarity: str  # dark or light
    foreground: Array  # I_PCA less its background, smoothed, from 0 to 1
    margin: Array  # how far a pixel lies on the colonies' side of the k-means boundary
    blobs: Array  # I_BLOB
    relief: Array  # I_gray as the watershed sees it
    labels: Array  # I_seg
    pieces: Pieces
    grades: np.ndarray  # the product of the memberships of area and circularity
    reasons: np.ndarray  # why the correction drops an object; empty for a colony


def segment_as_published(
    backend: Backend, planes: Array, inside: Array, tuning: Tuning, limits: Limits, stage: Stages
) -> Steps:
    """Find the colonies in (C, M, N) planes, among the pixels `inside`."""
    with stage("plane"):  # Phase I: PCA, CLAHE and GLCM.
        candidates = candidate_planes(backend, planes, inside, tuning.plane)
        plane_name, contrasts = select_plane(backend, planes, candidates, inside, tuning)
        weights = candidates[plane_name]
        plane = project(backend, planes, weights)

    with stage("blobs"):  # Phase II: background, smoothing and k-means.
        foreground, polarity = subtract_background(backend, plane, inside, tuning)
        foreground = backend.gaussian(foreground, tuning.plane_sigma)
        foreground = min_max_normalised(backend, foreground, inside)
        blobs, margin = kmeans_blobs(backend, foreground, inside)
        labels, count = backend.label(blobs)
        limits.check_objects(count)

    with stage("split"):  # Phase III: extended minima, distance transform, watershed and fuzzy quality.
        towards_colonies = grey_weights(len(planes)) * (1 if polarity == "light" else -1)
        grey = min_max_normalised(backend, project(backend, planes, towards_colonies), inside)
        relief = topography(backend, grey, labels, tuning)
        labels, count = split_blobs(backend, labels, count, relief, tuning)

    with stage("filter"):  # The post-segmentation correction.
        pieces = Pieces.of(backend, labels, count, contrast=foreground)
        grades, reasons = correct(pieces.shapes, tuning)

    return Steps(
        plane_name=plane_name,
        weights=weights,
        contrasts=contrasts,
        polarity=polarity,
        foreground=foreground,
        margin=margin,
        blobs=blobs,
        relief=relief,
        labels=labels,
        pieces=pieces,
        grades=grades,
        reasons=reasons,
    )
