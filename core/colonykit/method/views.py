"""Pictures of the planes and blobs behind a result."""

from collections.abc import Iterator

import cv2
import numpy as np

from colonykit.method.canvas import Canvas
from colonykit.method.passes import Pass
from colonykit.method.plane import principal_axes
from colonykit.result import ColonyKind, View

# Pixels along the longer side, at most: even pure noise then fits into one message.
LONGEST = 1400


def draw_views(canvas: Canvas, passes: list[Pass], kinds: list[ColonyKind]) -> Iterator[View]:
    backend = canvas.backend
    floor = backend.download(canvas.floor)
    if canvas.is_coloured:
        for number, plane in enumerate(
            backend.download(backend.project(canvas.planes, principal_axes(canvas))), start=1
        ):
            yield _view(
                canvas,
                f"Principal component {number}",
                _grey(plane, *np.quantile(plane[floor], (0.002, 0.998))),
            )
    for number, (found, kind) in enumerate(zip(passes, kinds, strict=True), start=1):
        contrast = backend.download(found.blobs.contrast)
        yield _view(
            canvas, f"Kind {number}: {kind.plane} less background and wall", _grey(contrast, -0.3, 1.3)
        )
        yield _view(canvas, f"Kind {number}: k-means blobs", _grey(backend.download(found.blobs.mask), 0, 1))
        palette = np.random.default_rng(0).integers(70, 256, (len(found.pieces), 3), np.uint8)
        palette[0] = 0
        yield _view(canvas, f"Kind {number}: watershed pieces", palette[backend.download(found.labels)])


def _grey(plane: np.ndarray, low: float, high: float) -> np.ndarray:
    return (np.clip((plane - low) / max(high - low, 1e-9), 0, 1) * 255).astype(np.uint8)


def _view(canvas: Canvas, title: str, pixels: np.ndarray) -> View:
    if (zoom := LONGEST / max(canvas.shape)) < 1:
        pixels = cv2.resize(
            pixels, [max(1, round(side * zoom)) for side in canvas.shape[::-1]], interpolation=cv2.INTER_AREA
        )
    box = (*canvas.origin, canvas.shape[1] * canvas.step, canvas.shape[0] * canvas.step)
    return View(
        title=title, jpeg=cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes(), box=box
    )
