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
from colonykit.measure.dividing import Overlaps, within_mask
from colonykit.measure.measuring import Measured
from colonykit.measure.positions import position_columns_mm
from colonykit.measure.rows import as_values, from_columns
from colonykit.measure.segmentation import Segmentation
from colonykit.measure.tidying import in_one_piece
from colonykit.result import Colony, Rejected
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import Layout

# The least and the most that a pixel's distance from the k-means boundary weighs at full size.
VOTES = (0.02, 0.3)
Components = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Objects:
    """Colonies and rejected objects at full size; entry k of each table is label k."""

    segmentation: Segmentation
    measured: Measured
    layout: Layout
    reason: np.ndarray  # why it is dropped, by the method or by a filter; empty for a colony
    is_filtered: np.ndarray  # a filter would drop it, colony or not
    region: np.ndarray  # the index of its region
    overlaps: Overlaps  # with the regions, of which an object may span several
    colours: Columns
    components: Components
    is_counted: np.ndarray | bool = True  # its region is countable

    @property
    def shapes(self) -> Shapes:
        return self.measured.shapes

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

    def colonies(self, mm_per_pixel: float | None, *, texture: bool) -> tuple[tuple[Colony, ...], np.ndarray]:
        """The colonies of the counted regions, and their runs."""
        labels, ids = self._in_reading_order(self.is_counted & self.is_colony), self.ids
        columns = {"id": ids, "touching": self.segmentation.touching, "kind": self.segmentation.kind + 1}
        columns |= features.shape_columns(self.shapes, mm_per_pixel) | self.colours
        if mm_per_pixel:
            is_growth = self.segmentation.is_growth
            columns |= position_columns_mm(
                self.measured.runs, self.shapes.centre, is_growth, self.layout, mm_per_pixel
            )
        # A colony is compared with those that a filter drops too, so that no limit changes its columns.
        is_fellow = self.is_counted & self.is_present & (self.segmentation.reason == "")
        homes = self.region if self.segmentation.region is None else 0 * self.region  # A grid is one plate.
        regions = [np.flatnonzero(is_fellow & (homes == k)) for k in range(homes.max() + 1)]
        columns |= self.measured.describe(regions, self._is_floor, self._meets_mask(), texture=texture)
        return self._records(Colony, labels, columns), run_length.relabel(self.measured.runs, ids)

    def _is_floor(self, labels: np.ndarray, points: np.ndarray) -> np.ndarray:
        return self.layout.is_floor(self.shapes.centre[labels], points)

    def _meets_mask(self) -> np.ndarray | bool:
        """Whether each object ends where the mask does, to within a pixel of the crop."""
        allowed = self.layout.visible if self.layout.mask is None else self.layout.mask
        if allowed is None:
            return False
        rows, starts, lengths, labels = self.measured.runs.T
        reach = np.ceil(self.segmentation.crop.step)
        ends = np.array([starts, starts + lengths - 1]) + 1j * rows
        beside = np.vstack([ends + reach * step for step in (1, -1, 1j, -1j)])
        is_hidden = allowed[self.measured.picture.nearest_pixels(beside)] == 0
        return np.bincount(labels, is_hidden.any(axis=0), len(self.reason)) > 0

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
            "region": np.array([region.name for region in self.layout.regions])[self.region],
            "confidence": self.segmentation.confidence.astype(float).round(3),
        }
        values = {name: as_values(column[labels]) for name, column in columns.items()}
        values["outline"] = [self.measured.outlines[label] for label in labels.tolist()]
        return from_columns(kind, values)


def measure_objects(
    image: Array, picture: Picture, segmentation: Segmentation, layout: Layout, components: Components = ()
) -> Objects:
    """Enlarge the labels to the (M, N, C) image, and take the shapes and colours from there.

    The principal `components` are those of the crop, unless some are given.
    """
    crop, backend = segmentation.crop, segmentation.crop.backend
    count = len(segmentation.kind) - 1
    shape = image.shape[:2]
    runs = backend.download(
        backend.enlarge(segmentation.labels, segmentation.margin, VOTES, crop.origin, crop.step, shape)
    )
    if layout.visible is not None:
        runs = run_length.within(runs, layout.visible)
    if layout.mask is not None:
        runs = within_mask(runs, layout.mask, segmentation.is_growth & (segmentation.reason != ""))
    is_colony = segmentation.reason == ""
    measured = Measured.of(backend, image, picture, in_one_piece(runs, is_colony, shape), count)
    filtered = segmentation.filters.reasons_to_drop(measured.shapes, segmentation.contrast)
    components = components or _components(crop, picture)
    if layout.mask is None:
        homes = layout.locate(measured.shapes.centre) if segmentation.region is None else segmentation.region
        overlaps = Overlaps(np.arange(count + 1), homes, measured.shapes.sums["area"])
    else:
        overlaps = Overlaps.of(measured.runs, layout.mask)
    return Objects(
        segmentation=segmentation,
        measured=measured,
        layout=layout,
        reason=np.where(is_colony, filtered, segmentation.reason),
        is_filtered=filtered != "",
        region=overlaps.homes(count + 1),
        overlaps=overlaps,
        colours=measured.colours(components),
        components=components,
    )


def _components(crop: Crop, picture: Picture) -> Components:
    """The weights of each principal component, and the offset that makes it 0 at the floor's mean colour."""
    if len(crop.ground) == 1:
        return ()
    ground = picture.offset + picture.gain * crop.brightness * crop.ground
    return tuple((*axis.tolist(), float(-axis @ ground)) for axis in principal_components(crop.covariance))
