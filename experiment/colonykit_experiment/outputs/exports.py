"""Outlines for ImageJ and QuPath, which both count from the corner of the first pixel."""

import io
import json
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING

import cv2
import numpy as np

from colonykit.measure import run_length
from colonykit.result import COLONY_COLUMNS, Colony, Result

if TYPE_CHECKING:
    from roifile import ImagejRoi

# A piece of a colony: the (K, 2) corners around it, and then those around each of its holes.
Rings = list[np.ndarray]
# The steps of a path in ImageJ's format, which are Java's.
MOVE_TO, LINE_TO, CLOSE = 0, 1, 4


def imagej_rois(result: Result) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for colony, pieces in _borders(result):
            roi = _roi([ring for rings in pieces for ring in rings], f"{colony.region}-{colony.id:04}")
            archive.writestr(zipfile.ZipInfo(f"{roi.name}.roi"), roi.tobytes(), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def _roi(rings: Rings, name: str) -> "ImagejRoi":
    """A polygon; or of several rings, a composite."""
    from roifile import ROI_TYPE, ImagejRoi

    corners = np.vstack(rings)
    if len(rings) == 1:
        roi = ImagejRoi.frompoints(corners, name=name)
        roi.roitype = ROI_TYPE.POLYGON
        return roi
    path = []
    for first, *others in rings:
        path += [MOVE_TO, *first, *(term for corner in others for term in (LINE_TO, *corner)), CLOSE]
    (left, top), (right, bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    roi = ImagejRoi(name=name, roitype=ROI_TYPE.RECT, left=left, top=top, right=right, bottom=bottom)
    roi.multi_coordinates, roi.shape_roi_size = np.array(path, np.float32), len(path)
    return roi


def qupath_geojson(result: Result) -> bytes:
    features = []
    for colony, pieces in _borders(result):
        values = {name: getattr(colony, name) for name in COLONY_COLUMNS}
        properties = {
            "objectType": "detection",
            "name": f"{colony.region}-{colony.id}",
            "classification": {"name": "Colony", "color": [0, 200, 90]},
            "measurements": {
                name: float(value) for name, value in values.items() if isinstance(value, int | float)
            },
        }
        polygons = [[[*ring.tolist(), ring[0].tolist()] for ring in rings] for rings in pieces]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        if len(polygons) == 1:
            geometry = {"type": "Polygon", "coordinates": polygons[0]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _borders(result: Result) -> Iterator[tuple[Colony, list[Rings]]]:
    """Each colony's border along the edges of its pixels, so that it encloses the colony's area.

    A colony has a hole only where another lies within it, and several pieces only if it is from before 0.3.0.
    """
    assert result.runs is not None
    boxes = run_length.boxes(result.runs, result.runs[:, 3].max(initial=0)).T
    for colony in result.colonies:
        left, top, width, height = boxes[colony.id]
        inside = result.labels[top : top + height, left : left + width] == colony.id
        # At twice the size, every border pixel lies beside a corner of the grid.
        doubled = inside.repeat(2, 0).repeat(2, 1).astype(np.uint8)
        contours, (family,) = cv2.findContours(doubled, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        rings = [_on_the_grid(contour) + np.array([left, top]) for contour in contours]
        parents = family[:, 3]
        pieces = [[outer, *np.flatnonzero(parents == outer)] for outer in np.flatnonzero(parents < 0)]
        yield colony, [[rings[index] for index in piece] for piece in pieces]


def _on_the_grid(contour: np.ndarray) -> np.ndarray:
    corners = (contour.reshape(-1, 2) + 1) // 2
    return corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
