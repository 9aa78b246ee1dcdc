"""ACC with nothing to tune: a network finds the colonies, and ACC's stages outline them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from colonykit.auto.autotune import filters
from colonykit.auto.blobs import Blobs
from colonykit.auto.detector import Detector
from colonykit.auto.drawing import Drawing, draw
from colonykit.auto.inference import Inference, infer
from colonykit.auto.likeness import look_of, unlike_lessons
from colonykit.auto.postprocessing import postprocess
from colonykit.compute.backend import Array, Backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.picture import Picture
from colonykit.measure.segmentation import Segmentation
from colonykit.measure.views import label_view, plane_view
from colonykit.params import NO_LARGEST
from colonykit.result import ColonyKind, View
from colonykit.vessels.landmark import find_landmark
from colonykit.vessels.plate_layout import Layout


def segment_by_network(
    backend: Backend,
    picture: Picture,
    image: Array,
    layout: Layout,
    detector: Detector,
    given: dict[str, Any],
    limits: Limits,
    stage: Stages,
) -> Segmentation:
    """The objects of a picture, whose pixels on the back end are `image`."""
    with stage("survey"):
        landmark = find_landmark(picture.pixels, layout.vessels)
        inference = infer(backend, image, layout, detector.networks, given, landmark)
    return outline(inference, detector, given, limits, stage)


def outline(
    inference: Inference, detector: Detector, given: dict[str, Any], limits: Limits, stage: Stages
) -> Segmentation:
    """The objects that the network's maps point at."""
    drawing = draw(inference, given, limits, stage)
    with stage("filter"):
        confidence = detector.calibration.confidence(inference.crop, drawing.candidates)
        objects = postprocess(inference.crop, drawing, confidence, given["min_confidence"])

    piece = objects.piece
    markers, appearance = drawing.candidates.markers, drawing.candidates.appearance
    wanted_sign = {"dark": -1, "light": 1}.get(given.get("polarity", ""), 0)
    is_unwanted = (objects.reason == "") & (wanted_sign * appearance.colour.sum(axis=1)[piece] < 0)
    kind = drawing.kind_of_piece[piece]
    # A kind whose markers were all flaws is not reported.
    counts = np.bincount(kind, objects.reason == "", len(drawing.kinds))
    commonest_first = np.argsort(-counts, kind="stable")
    reports = list(_reports(inference, drawing, given))
    typical_contrast = np.array([np.sqrt(np.mean(each.colour**2)) for each in drawing.kinds])
    look = look_of(inference.crop, drawing.candidates, confidence >= given["min_confidence"])
    return Segmentation(
        crop=inference.crop,
        labels=objects.labels,
        margin=drawing.blobs.margin,
        kind=np.argsort(commonest_first)[kind],
        confidence=confidence[piece],
        missed=objects.missed,
        expected_area=np.pi * (inference.crop.step * markers.radius[piece]) ** 2,
        tolerance=detector.calibration.tolerance,
        warnings=(*inference.warnings, *unlike_lessons(look, detector.looks)),
        look=look,
        contrast=(appearance.contrast / typical_contrast[drawing.kind_of_piece])[piece],
        reason=np.where(is_unwanted, "colour", objects.reason),
        touching=objects.touching,
        is_growth=np.isin(objects.reason, ("", "merged")),
        filters=filters(given),
        lawn_chances=inference.lawn_chances.tolist(),
        kinds=[reports[index] for index in commonest_first if counts[index]],
        views=_views(inference, drawing.blobs, objects.labels),
    )


def _reports(inference: Inference, drawing: Drawing, given: dict[str, Any]) -> Iterator[ColonyKind]:
    step = inference.crop.step
    sizes = {"min_area": given.get("min_area", 0), "max_area": given.get("max_area", NO_LARGEST)}
    for kind, choice, tuning in zip(drawing.kinds, drawing.choices, drawing.tunings, strict=True):
        yield replace(choice.report(kind.polarity, kind.radius, tuning, step), **sizes)


def _views(inference: Inference, blobs: Blobs, labels: Array) -> Iterator[View]:
    crop = inference.crop
    yield plane_view(crop, "The network's centres", inference.enlarged(inference.maps.centre))
    yield plane_view(crop, "The network's growth", inference.enlarged(inference.maps.growth))
    yield plane_view(crop, "Each colony in its plane, less the background", blobs.margin + 0.5)
    yield plane_view(crop, "k-means blobs", blobs.mask)
    yield label_view(crop, "Watershed pieces", labels)
