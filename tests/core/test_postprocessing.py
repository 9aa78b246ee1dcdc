"""From the watershed's pieces to objects, and the errors that are expected of them."""

from dataclasses import replace

import numpy as np

from colonykit.auto.detector import shipped_detector
from colonykit.auto.drawing import draw
from colonykit.auto.inference import infer
from colonykit.auto.markers import Markers
from colonykit.auto.pipeline import outline
from colonykit.auto.postprocessing import postprocess
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.measure.objects import measure_objects
from colonykit.measure.review import expected_errors
from colonykit.params import Params, given
from colonykit.vessels.plate_layout import find_layout

CPU = load_backend("cpu")
RADIUS = 20
SETTINGS = given(Params(working_scale=1))


def discs(*centres):
    rows, columns = np.indices((200, 200))
    return np.any([np.hypot(columns - x, rows - y) < RADIUS for x, y in centres], axis=0)


def inferred(is_colony):
    picture = load(np.where(is_colony, 200, 60).astype(np.uint8))
    layout = find_layout(CPU, picture.pixels, "none", None)
    return picture, layout, infer(CPU, picture.pixels, layout, shipped_detector("fast").networks, SETTINGS)


def test_a_flaw_gives_back_what_it_took_of_a_colony():
    is_colony = discs((100, 100))
    *_, inference = inferred(is_colony)
    colony = inference.markers[np.array([0])]
    glint = Markers(colony.point + RADIUS, 0.8 * colony.radius, np.array([0.45]), np.array([0.45]))
    drawing = draw(replace(inference, markers=colony + glint), SETTINGS, Limits(), Stages())
    is_sure = drawing.candidates.markers.score > 0.5
    assert drawing.candidates.pieces.shapes.area[is_sure] < 0.9 * is_colony.sum()

    drawing.candidates.pieces.sums["growth"][~is_sure] = 0
    objects = postprocess(inference.crop, drawing, is_sure.astype(float), 0.5)
    assert (objects.reason == "")[objects.labels].sum() > 0.95 * is_colony.sum()


def test_a_clump_with_one_marker_is_in_doubt_and_a_lone_colony_is_not():
    lone, row = [(40, 40), (100, 40), (160, 40)], [(x, 140) for x in (50, 82, 114, 146)]
    picture, layout, inference = inferred(discs(*lone, *row))
    point = inference.markers.point
    inference = replace(inference, markers=inference.markers[(point.imag < 100) | (point.real < 60)])
    segmentation = outline(inference, shipped_detector("fast"), SETTINGS, Limits(), Stages())
    objects = measure_objects(picture.pixels, picture, segmentation, layout)
    clumped = expected_errors(objects, 0, layout.regions[0]).clumped

    assert np.count_nonzero(objects.is_colony) == 4
    assert [clumped[segmentation.labels[y, x]] for x, y in lone] == [0, 0, 0]
    assert clumped[segmentation.labels[140, 50]] > 1
