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
SETTINGS = given(Params(working_scale=1))


def discs(*centres):
    rows, columns = np.indices((200, 200))
    return np.any([np.hypot(columns - x, rows - y) < RADIUS for x, y in centres], axis=0)


def survey_of(is_colony):
    image = np.where(is_colony, 200, 60).astype(np.uint8)[..., None]
    return look(CPU, image, find_layout(CPU, image, "none", None, None), SETTINGS)


def test_a_flaw_gives_back_what_it_took_of_a_colony():
    is_colony = discs((100, 100))
    survey = survey_of(is_colony)
    colony = survey.markers[np.array([0])]
    glint = Markers(colony.point + RADIUS, 0.8 * colony.radius, np.array([0.45]), np.array([0.45]))
    survey = replace(survey, markers=colony + glint)
    drawing = draw(survey, SETTINGS, Limits(), Stages())
    is_sure = drawing.candidates.markers.score > 0.5
    assert drawing.candidates.pieces.shapes.area[is_sure] < 0.9 * is_colony.sum()

    traits = describe(survey, drawing.candidates) | {"growth": is_sure.astype(float)}
    objects = settle(CPU, drawing, traits, np.eye(4)[is_sure.astype(int)], 0.5)
    assert (objects.reason == "")[objects.labels].sum() > 0.95 * is_colony.sum()


def test_a_clump_with_one_marker_is_in_doubt_and_a_lone_colony_is_not():
    lone, row = [(40, 40), (100, 40), (160, 40)], [(x, 140) for x in (50, 82, 114, 146)]
    survey = survey_of(discs(*lone, *row))
    point = survey.markers.point
    survey = replace(survey, markers=survey.markers[(point.imag < 100) | (point.real < 60)])
    drawing = draw(survey, SETTINGS, Limits(), Stages())
    is_sure = drawing.candidates.markers.score > 0.5

    objects = settle(CPU, drawing, describe(survey, drawing.candidates), np.eye(4)[is_sure.astype(int)], 0.5)
    assert np.count_nonzero(objects.reason == "") == 4
    assert [objects.doubt[objects.labels[y, x]] for x, y in lone] == [0, 0, 0]
    assert objects.doubt[objects.labels[140, 50]] > 1
