"""Outlines for ImageJ and QuPath, which both count from the corner of the first pixel."""

import io
import json
import zipfile
from collections.abc import Iterator

import cv2
import numpy as np

from colonykit.result import COLONY_COLUMNS, Colony, Result


def imagej_rois(result: Result) -> bytes:
    import roifile

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for colony, corners in _borders(result):
            roi = roifile.ImagejRoi.frompoints(corners, name=f"{colony.region}-{colony.id:04}")
            roi.roitype = roifile.ROI_TYPE.POLYGON
            archive.writestr(zipfile.ZipInfo(f"{roi.name}.roi"), roi.tobytes(), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def qupath_geojson(result: Result) -> bytes:
    features = []
    for colony, corners in _borders(result):
        values = {name: getattr(colony, name) for name in COLONY_COLUMNS}
        properties = {
            "objectType": "detection",
            "name": f"{colony.region}-{colony.id}",
            "classification": {"name": "Colony", "color": [0, 200, 90]},
            "measurements": {
                name: float(value) for name, value in values.items() if isinstance(value, int | float)
            },
        }
        geometry = {"type": "Polygon", "coordinates": [[*corners.tolist(), corners[0].tolist()]]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _borders(result: Result) -> Iterator[tuple[Colony, np.ndarray]]:
    """Each colony's border along the edges of its pixels, so that the polygon has its area."""
    for colony in result.colonies:
        (left, top), (right, bottom) = colony.outline.min(axis=0), colony.outline.max(axis=0) + 1
        # At twice the size, every border pixel lies beside a corner of the grid.
        inside = (
            (result.labels[top:bottom, left:right] == colony.id).repeat(2, 0).repeat(2, 1).astype(np.uint8)
        )
        contours = cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        corners = (max(contours, key=len).reshape(-1, 2) + 1) // 2 + (left, top)
        yield colony, corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
