"""Models that need no fitting, and plates of a kind that the shipped networks have never seen."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from colonykit.auto.detector import shipped_detector
from colonykit.models.description import Description, Taught, Thresholds
from colonykit.models.model import model_of
from helpers import APART, plate

(SMALL_NETWORK,) = shipped_detector("fast").networks
DESCRIPTION = Description(
    made_by="0.3.0",
    target="colonies",
    base="fast",
    base_sha256="0" * 64,
    thresholds=Thresholds(intercept=0.0, slope=1.15, review_share=0.065, range_reach=3.0),
    lessons=(Taught("lesson.png", "0" * 64, 24),),
    looks=(),
)
BEADS = replace(APART, count=10, radius=0.016, colour=(0.25, 0.45, 0.9))


def lab_model(intercept=-1.0, **changes):
    """The small network, under thresholds of its own. It has not learnt its wall, and so needs a high one."""
    thresholds = replace(DESCRIPTION.thresholds, intercept=intercept)
    return model_of(replace(DESCRIPTION, thresholds=thresholds, **changes), SMALL_NETWORK)


def blind_model():
    """It takes nothing for a colony, so its counts show that it was used."""
    return lab_model(intercept=-30.0)


def saved(path, model):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(model.data)
    return path


@cache
def crosses_among_beads(seed):
    """An image and its (K, 2) marks. The colonies are thin crosses, and the round blue beads are none."""
    made, rng = plate(size=(760, 720), seed=seed, strains=(BEADS,)), np.random.default_rng(seed)
    taken, marks = list(made.marks[:, :2] @ (1, 1j)), []
    while len(marks) < 24 + 2 * seed:
        point = complex(380, 360) + 250 * rng.random() ** 0.5 * np.exp(2j * np.pi * rng.random())
        if min(abs(np.array(taken) - point)) > 42:
            taken.append(point)
            marks.append((point.real, point.imag))
    cover = np.zeros(made.image.shape[:2], np.uint8)
    for x, y in marks:
        arm = rng.uniform(9, 13) * np.exp(2j * np.pi * rng.random())
        for way in (arm, 1j * arm):
            ends = np.rint([(x - way.real, y - way.imag), (x + way.real, y + way.imag)]).astype(int).tolist()
            cv2.line(cover, *ends, 255, 2, cv2.LINE_AA)
    share = 0.6 * cv2.GaussianBlur(cover / 255, (0, 0), 0.7)[..., None]
    return np.rint((1 - share) * made.image + share * (25, 15, 10)).astype(np.uint8), np.array(marks)
