"""From the runs of full-size labels to their columns, for a count and for its corrections alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colonykit.acc.regionprops import Columns, Shapes
from colonykit.compute.backend import Array, Backend
from colonykit.images.picture import Picture
from colonykit.measure import features, flags, run_length
from colonykit.measure.ground import FloorTest, grey_of, local_grounds, ratio, relative_columns
from colonykit.measure.hulls import convex_hulls
from colonykit.measure.outlines import trace
from colonykit.measure.texture import texture_columns

# A colony's centre reaches this share of its radius, and the rest is its rim.
CENTRE = 0.5


@dataclass(frozen=True)
class Measured:
    """The objects of an image. Entry k of each table is label k."""

    backend: Backend
    image: Array
    picture: Picture
    runs: np.ndarray
    shapes: Shapes
    outlines: list[np.ndarray]
    colour_sums: np.ndarray  # as `Backend.colour_sums` gives them
    centre_sums: np.ndarray  # the same, of each object's centre

    @classmethod
    def of(cls, backend: Backend, image: Array, picture: Picture, runs: np.ndarray, count: int) -> "Measured":
        shapes, outlines = trace(runs, count)
        centres = run_length.within_discs(runs, shapes.centre, CENTRE * shapes.radius)
        centres[:, 3] += count + 1
        sums = backend.colour_sums(image, backend.upload(np.vstack([runs, centres])), 2 * count + 1)
        return cls(backend, image, picture, runs, shapes, outlines, *np.split(backend.download(sums), 2))

    def colours(self, components: Sequence[Sequence[float]]) -> Columns:
        return features.colour_columns(self.colour_sums, self.picture, components)

    def describe(
        self, regions: Sequence[np.ndarray], is_floor: FloorTest, is_cut: np.ndarray | bool, *, texture: bool
    ) -> Columns:
        """The columns that only colonies have. `regions` has the labels of each region's colonies, and
        `is_cut` says of which labels a mask hides a part. What cannot be measured is NaN."""
        picture, shapes, count = self.picture, self.shapes, len(self.outlines) - 1
        labels = np.concatenate(regions)
        own_runs = self.runs[np.isin(self.runs[:, 3], labels)]
        boxes = run_length.boxes(own_runs, count)
        hulls, _ = trace(convex_hulls(own_runs, count), count)
        colours = self._means(self.colour_sums)
        grounds = local_grounds(picture, self.runs, shapes, labels, is_floor)

        usual_grounds, is_outsized = np.zeros(grounds.shape), np.zeros(count + 1, bool)
        for fellows in filter(len, regions):
            is_outsized[fellows] = flags.is_outsized(shapes.area[fellows])
            if len(known := fellows[~np.isnan(grounds[fellows, 0])]):
                usual_grounds[fellows] = np.median(grounds[known], axis=0)

        columns = dict(zip(("bbox_left", "bbox_top", "bbox_width", "bbox_height"), boxes, strict=True))
        columns |= relative_columns(colours, grounds, usual_grounds, picture.white)
        centre_grey = grey_of(self._means(self.centre_sums))
        rim_grey = grey_of(self._means(self.colour_sums - self.centre_sums))
        columns |= {
            "solidity": shapes.area / hulls.area,
            "roughness": ratio(shapes.perimeter, hulls.perimeter),
            "centre_to_rim": ratio(centre_grey, rim_grey),
        }
        if texture:
            lighter = np.fmax(grey_of(colours), grey_of(grounds))
            lighter = np.nan_to_num(lighter - picture.offset) / picture.gain
            columns |= texture_columns(self.backend, self.image, own_runs, lighter)
        reasons = {
            "cut_off": is_cut | flags.is_cut_by_frame(boxes, picture.size),
            "on_wall": flags.is_on_wall(shapes, is_floor),
            "saturated": flags.is_saturated(shapes, picture),
            "outsized": is_outsized,
            "no_ground": np.isnan(columns["relative_grey"]),
        }
        return columns | {"flags": flags.as_words(reasons)}

    def _means(self, sums: np.ndarray) -> np.ndarray:
        """(K, C) in the image's own levels."""
        return self.picture.offset + self.picture.gain * ratio(sums[:, 0, 1:], sums[:, 0, :1])
