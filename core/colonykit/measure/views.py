"""Pictures of the planes, blobs and pieces behind a result."""

from collections.abc import Iterator

import cv2
import numpy as np

from colonykit.acc.extended_minima import TOP
from colonykit.acc.paper import Steps
from colonykit.acc.pca import principal_components, project
from colonykit.compute.backend import Array
from colonykit.result import View
from colonykit.vessels.crop import Crop

# Pixels along the longer side, at most: even pure noise then fits into one message.
LONGEST = 1400
# The quantiles of the floor that a principal component shows as black and white.
RANGE = (0.002, 0.998)


def component_views(crop: Crop) -> Iterator[View]:
    if not crop.is_coloured:
        return
    backend = crop.backend
    floor = backend.download(crop.floor)
    for number, plane in enumerate(project(backend, crop.planes, principal_components(crop.covariance)), 1):
        black, white = np.quantile(backend.download(plane)[floor], RANGE)
        yield plane_view(crop, f"Principal component {number}", plane, black, white)


def paper_views(crop: Crop, steps: Steps) -> Iterator[View]:
    yield plane_view(crop, f"{steps.plane_name} less its background", steps.foreground)
    yield plane_view(crop, "k-means blobs", steps.blobs)
    yield plane_view(crop, "Grey topography", steps.relief, white=TOP)
    yield label_view(crop, "Watershed pieces", steps.labels)


def plane_view(crop: Crop, title: str, plane: Array, black: float = 0, white: float = 1) -> View:
    scaled = (crop.backend.download(plane) - black) / max(white - black, 1e-9)
    return _view(crop, title, (np.clip(scaled, 0, 1) * 255).astype(np.uint8))


def label_view(crop: Crop, title: str, labels: Array) -> View:
    """Each label in a colour of its own."""
    labels = crop.backend.download(labels)
    palette = np.random.default_rng(0).integers(70, 256, (labels.max() + 1, 3), np.uint8)
    palette[0] = 0
    return _view(crop, title, palette[labels])


def _view(crop: Crop, title: str, pixels: np.ndarray) -> View:
    height, width = crop.shape
    zoom = LONGEST / max(height, width)
    if zoom < 1:
        size = max(1, round(width * zoom)), max(1, round(height * zoom))
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    _, jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 85])
    return View(title=title, jpeg=jpeg.tobytes(), box=(*crop.origin, width * crop.step, height * crop.step))
