"""Return to full size, and measure each object there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from colonykit.acc.pca import principal_components
from colonykit.acc.regionprops import Columns, Shapes
from colonykit.compute.backend import Array
from colonykit.images.picture import Picture
from colonykit.measure import features, run_length
from colonykit.measure.outlines import trace
from colonykit.measure.rows import from_columns
from colonykit.measure.segmentation import Segmentation
from colonykit.result import Colony, Rejected
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import Layout

# The least and the most that a pixel's distance from the k-means boundary weighs at full size.
VOTES = (0.02, 0.3)


@dataclass(frozen=True)
class Objects:
    """Colonies and rejected objects at full size; entry k of each table is label k."""

    segmentation: Segmentation
    reason: np.ndarray  # why it is dropped, by the method or by a filter; empty for a colony
    is_filtered: np.ndarray  # a filter would drop it, colony or not
    runs: np.ndarray
    shapes: Shapes
    outlines: list[np.ndarray]
    region: np.ndarray  # the index of its region
    region_name: np.ndarray
    colours: Columns
    components: tuple[tuple[float, ...], ...]
    is_counted: np.ndarray | bool = True  # its region is countable

    @property
    def is_present(self) -> np.ndarray:
        return self.shapes.sums["area"] > 0

    @property
    def is_colony(self) -> np.ndarray:
        return self.is_present & (self.reason == "")

    @cached_property
    def ids(self) -> np.ndarray:
        """Of the colonies of the counted regions; 0 for all else."""
        labels = self._in_reading_order(self.is_counted & self.is_colony)
        ids = np.zeros(len(self.reason), np.int32)
        ids[labels] = 1 + np.arange(len(labels))
        return ids

    def colonies(self, mm_per_pixel: float | None) -> tuple[tuple[Colony, ...], np.ndarray]:
        """The colonies of the counted regions, and their runs."""
        labels, ids = self._in_reading_order(self.is_counted & self.is_colony), self.ids
        columns = {"id": ids, "touching": self.segmentation.touching, "kind": self.segmentation.kind + 1}
        columns |= features.shape_columns(self.shapes, mm_per_pixel) | self.colours
        return self._records(Colony, labels, columns), run_length.relabel(self.runs, ids)

    def rejected(self) -> tuple[Rejected, ...]:
        labels = self._in_reading_order(self.is_counted & self.is_present & ~self.is_colony)
        columns = {"reason": self.reason, **features.position_columns(self.shapes)}
        return self._records(Rejected, labels, columns)

    def _in_reading_order(self, chosen: np.ndarray) -> np.ndarray:
        """Labels by region, then from top to bottom, then from left to right."""
        labels = np.flatnonzero(chosen)
        centres = self.shapes.centre[labels]
        return labels[np.lexsort([centres.real, centres.imag, self.region[labels]])]

    def _records(self, kind: type, labels: np.ndarray, columns: Columns) -> tuple[Any, ...]:
        columns = columns | {
            "region": self.region_name,
            "confidence": self.segmentation.confidence.astype(float).round(3),
        }
        values = {name: column[labels].tolist() for name, column in columns.items()}
        values["outline"] = [self.outlines[label] for label in labels.tolist()]
        return from_columns(kind, values)


def measure_objects(image: Array, picture: Picture, segmentation: Segmentation, layout: Layout) -> Objects:
    """Enlarge the labels to the (M, N, C) image, and take the shapes and colours from there."""
    crop, backend = segmentation.crop, segmentation.crop.backend
    count = len(segmentation.kind) - 1
    runs = backend.enlarge(
        segmentation.labels, segmentation.margin, VOTES, crop.origin, crop.step, image.shape[:2]
    )
    if layout.allowed is not None:
        runs = backend.upload(run_length.within(backend.download(runs), layout.allowed))
    runs, colour_sums = backend.download_all(runs, backend.colour_sums(image, runs, count))
    shapes, outlines = trace(runs, count)
    filtered = segmentation.filters.reasons_to_drop(shapes, segmentation.contrast)
    reason = np.where(segmentation.reason == "", filtered, segmentation.reason)
    region = layout.locate(shapes.centre)
    names = np.array([region.name for region in layout.regions])
    components = _components(crop, picture)
    colours = features.colour_columns(colour_sums, picture, components)
    return Objects(
        segmentation,
        reason,
        filtered != "",
        runs,
        shapes,
        outlines,
        region,
        names[region],
        colours,
        components,
    )


def _components(crop: Crop, picture: Picture) -> tuple[tuple[float, ...], ...]:
    """The weights of each principal component, and the offset that makes it 0 at the floor's mean colour."""
    if len(crop.ground) == 1:
        return ()
    ground = picture.offset + picture.gain * crop.brightness * crop.ground
    return tuple((*axis.tolist(), float(-axis @ ground)) for axis in principal_components(crop.covariance))
