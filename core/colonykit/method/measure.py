"""Return to full size, and measure each object there."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from colonykit.compute.backend import Array
from colonykit.images.picture import Picture
from colonykit.measure import features, run_length
from colonykit.method.canvas import Canvas
from colonykit.method.outlines import trace
from colonykit.method.passes import Findings
from colonykit.method.pieces import AREA, Shapes
from colonykit.method.plane import principal_axes
from colonykit.result import Colony, Rejected
from colonykit.vessels.places import Places


@dataclass(frozen=True)
class Objects:
    """Colonies and rejected objects at full size; entry k of each table is label k."""

    findings: Findings
    runs: np.ndarray
    shapes: Shapes
    outlines: list[np.ndarray]
    place: np.ndarray  # the index of its place
    region: np.ndarray  # and the name
    colours: features.Columns
    components: tuple[tuple[float, ...], ...]

    @property
    def is_present(self) -> np.ndarray:
        return self.shapes.sums[:, AREA] > 0

    @property
    def is_colony(self) -> np.ndarray:
        return self.is_present & (self.findings.reason == "")

    def colonies(
        self, chosen: np.ndarray, mm_per_pixel: float | None
    ) -> tuple[tuple[Colony, ...], np.ndarray]:
        """The colonies among the chosen objects, and their runs."""
        labels = self._in_reading_order(chosen & self.is_colony)
        ids = np.zeros(len(chosen), np.int32)
        ids[labels] = 1 + np.arange(len(labels))
        columns = {"id": ids, "touching": self.findings.touching, "kind": self.findings.kind + 1}
        columns |= features.shape_columns(self.shapes, mm_per_pixel) | self.colours
        return tuple(Colony(**row) for row in self._rows(labels, columns)), run_length.relabel(self.runs, ids)

    def rejected(self, chosen: np.ndarray) -> tuple[Rejected, ...]:
        labels = self._in_reading_order(chosen & self.is_present & ~self.is_colony)
        columns = {"reason": self.findings.reason, **features.place_columns(self.shapes)}
        return tuple(Rejected(**row) for row in self._rows(labels, columns))

    def _in_reading_order(self, chosen: np.ndarray) -> np.ndarray:
        """Labels by place, then from top to bottom, then from left to right."""
        labels = np.flatnonzero(chosen)
        centres = self.shapes.centre[labels]
        return labels[np.lexsort([centres.real, centres.imag, self.place[labels]])]

    def _rows(self, labels: np.ndarray, columns: features.Columns) -> list[dict[str, Any]]:
        columns = columns | {
            "region": self.region,
            "confidence": self.findings.confidence.astype(float).round(3),
        }
        values = [column[labels].tolist() for column in columns.values()]
        values.append([self.outlines[label] for label in labels.tolist()])
        names = [*columns, "outline"]
        return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]


def measure(canvas: Canvas, image: Array, picture: Picture, findings: Findings, places: Places) -> Objects:
    backend, count = canvas.backend, len(findings.kind) - 1
    enlarged = backend.enlarge(findings.labels, findings.votes, canvas.origin, canvas.step, image.shape[:2])
    runs = backend.download(enlarged)
    if places.allowed is not None:
        enlarged = backend.upload(runs := run_length.within(runs, places.allowed))
    shapes, outlines = trace(runs, count)
    place = places.locate(shapes.centre.real, shapes.centre.imag)
    names = np.array([place.name for place in places.places])
    # A principal component is 0 at the mean colour of the floor.
    middle = picture.offset + picture.gain * canvas.brightness * canvas.ground
    components = tuple(
        (*axis.tolist(), float(-axis @ middle)) for axis in principal_axes(canvas) if len(axis) == 3
    )
    colours = features.colour_columns(backend.colour_sums(image, enlarged, count), picture, components)
    return Objects(findings, runs, shapes, outlines, place, names[place], colours, components)
