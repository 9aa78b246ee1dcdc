"""A built-in plate, on which a worker warms up and a GPU shows that it agrees with the CPU."""

from functools import cache

import cv2
import numpy as np

from colonykit import pipeline
from colonykit.compute.backend import Backend
from colonykit.params import Params
from colonykit.result import Result

# Share of pixels on which two back ends must give the same label.
LEAST_AGREEMENT = 0.999


@cache
def plate(bits: int = 8) -> np.ndarray:
    """An (M, N, 3) photo of a dish with 30 colonies, in 8 or 16 bits."""
    if bits == 16:
        return plate().astype(np.uint16) * 257
    from colonykit.synthetic import Recipe, Strain, generate  # A plain `count` does without it.

    return generate(Recipe(size=(360, 330), strains=(Strain(count=30, radius=0.02, touching=0.3),))).image


def count(backend: Backend) -> Result:
    return pipeline.run(plate(), Params(), backend)


def warm_up(backend: Backend) -> None:
    """Load the codec and the compiled kernels, for 8 and 16 bits.

    The plate is not enlarged: what is loaded would lie between large planes, and leave the heap in pieces.
    """
    for source in (cv2.imencode(".jpg", plate())[1].tobytes(), plate(16)):
        pipeline.run(source, Params(working_scale=1, mm_per_pixel=0.25), backend)


def compare(backend: Backend, reference: Backend) -> str | None:
    """How the two differ on the plate; None if they agree."""
    found, expected = count(backend), count(reference)
    if found.count != expected.count:
        return f"it counts {found.count} colonies, not {expected.count}"
    agreement = float(np.mean(found.labels == expected.labels))
    return None if agreement >= LEAST_AGREEMENT else f"only {agreement:.2%} of the labels are the same"
