"""The plates for the other steps. They are generated, so that the clone is all that a check needs."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from colonykit import ImageError, Params
from colonykit.images.loading import load
from colonykit.synthetic import STAINED, Recipe, Strain, generate
from gpu_check.common import IS_SIMULATED, Sample, Workspace, line

TOUCHING = Strain(count=14, radius=0.035, touching=0.6, closest=0.85)
PINPOINTS = Strain(count=2000, radius=0.0045)


def check(workspace: Workspace) -> bool:
    small = (241, 223) if IS_SIMULATED else (1201, 1003)
    paper = Params(method="paper", preset="t47d", vessel="none", background_radius=small[0] / 12)
    # The simulator would take minutes over the large network, if the plate were enlarged as usual.
    accurate = Params(quality="accurate", working_scale=1 if IS_SIMULATED else None)
    plates = [
        Sample("a dish", _image(size=small, strains=(TOUCHING,)), accurate),
        Sample("the paper's method", _image(size=small, vessel="none", strains=(TOUCHING,)), paper),
    ]
    if not IS_SIMULATED:
        plates += [
            Sample("16-bit grey", _image(size=small, bits=16, grey=True)),
            Sample("2,000 pinpoints", _image(size=(1600, 1400), strains=(PINPOINTS,))),
            Sample("six stained wells", generate(replace(STAINED, vessel="6-well", size=(1503, 1001))).image),
        ]
    photo = _photo(workspace)
    for sample in (*plates, photo):
        try:
            line(sample.name, "{} x {} pixels".format(*load(sample.image).size))
        except ImageError as error:
            line(sample.name, str(error))
            return False
    workspace.keep(plates, photo)
    return True


def _photo(workspace: Workspace) -> Sample:
    if workspace.own_photo:
        return Sample("your photo", workspace.own_photo.read_bytes())
    size, strain = ((200, 190), TOUCHING) if IS_SIMULATED else ((4000, 3000), Strain(count=80))
    image = _image(size=size, strains=(strain,), noise=0.004)
    return Sample("a JPEG photo", cv2.imencode(".jpg", image[..., ::-1])[1].tobytes())


def _image(**recipe: Any) -> np.ndarray:
    return generate(Recipe(**recipe)).image
