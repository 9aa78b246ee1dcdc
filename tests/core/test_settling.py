"""From judged pieces to objects, with verdicts that the tests give."""

from dataclasses import replace

import numpy as np

from colonykit.auto.drawing import draw
from colonykit.auto.markers import Markers
from colonykit.auto.settling import settle
from colonykit.auto.survey import look
from colonykit.auto.traits import describe
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.params import Params, given
from colonykit.vessels.plate_layout import find_layout

CPU = load_backend("cpu")
RADIUS = 20


def test_a_flaw_gives_back_what_it_took_of_a_colony():
    rows, columns = np.indices((200, 200))
    is_colony = np.hypot(rows - 100, columns - 100) < RADIUS
    image = np.where(is_colony, 200, 60).astype(np.uint8)[..., None]
    settings = given(Params(working_scale=1))
    survey = look(CPU, image, find_layout(CPU, image, "none", None, None), settings)
    colony = survey.markers[np.array([0])]
    glint = Markers(colony.point + RADIUS, 0.8 * colony.radius, np.array([0.45]), np.array([0.45]))
    survey = replace(survey, markers=colony + glint)
    drawing = draw(survey, settings, Limits(), Stages())
    is_sure = drawing.candidates.markers.score > 0.5
    assert drawing.candidates.pieces.shapes.area[is_sure] < 0.9 * is_colony.sum()

    traits = describe(survey, drawing.candidates) | {"growth": is_sure.astype(float)}
    objects = settle(CPU, drawing, traits, np.eye(4)[is_sure.astype(int)], 0.5)
    assert (objects.reason == "")[objects.labels].sum() > 0.95 * is_colony.sum()
