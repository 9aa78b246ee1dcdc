"""The growth of a plate as weighted points, to which a grid is fitted."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.measure.segmentation import Segmentation

# Points along the longer side of the crop, at most: about seven from one of 1,536 positions to the next.
SIDE = 400
# Growth departs from the bare floor by at least this share of what the plate's usual growth does.
LEAST_CONTRAST = 0.25


@dataclass(frozen=True)
class Growth:
    """An object weighs as much as it is wide, so that a lawn does not outvote many single colonies."""

    points: np.ndarray  # x + iy in the image
    weights: np.ndarray  # a typical object has 1 in all

    @classmethod
    def of(cls, segmentation: Segmentation, labels: np.ndarray) -> "Growth":
        """`labels` are those of the segmentation, on the host."""
        crop, areas = segmentation.crop, np.bincount(labels.ravel(), minlength=len(segmentation.kind))
        chances = np.where(segmentation.is_growth, 1, segmentation.confidence) * (areas > 0)
        chances[np.isin(segmentation.reason, ("wall", "elongated"))] = chances[0] = 0
        if not (chances > 0.5).any():
            return cls(np.zeros(0, complex), np.zeros(0))
        widths = np.sqrt(np.maximum(areas, 1))
        of_pixels = (chances / widths / np.median(widths[chances > 0.5])).astype(np.float32)[labels]

        block = -(-max(labels.shape) // SIDE)
        height, width = (max(side // block, 1) for side in labels.shape)
        whole_blocks = of_pixels[: height * block, : width * block]
        weights = block**2 * cv2.resize(whole_blocks, (width, height), interpolation=cv2.INTER_AREA)
        rows, columns = np.nonzero(weights)
        in_crop = block * (columns + 1j * rows) + (block - 1) / 2 * (1 + 1j)
        return cls(crop.in_image(in_crop), weights[rows, columns].astype(float))


def without_bare_sheets(segmentation: Segmentation) -> Segmentation:
    """The network may take a dense grid for a sheet, and with it the empty positions. Their colour tells."""
    crop, count = segmentation.crop, len(segmentation.kind)
    channels = {f"channel {k}": plane for k, plane in enumerate(crop.planes)}
    sums = region_sums(crop.backend, (1 + segmentation.labels) * crop.floor, count, **channels)
    areas = sums["area"][1:]
    colours = np.array([sums[name][1:] for name in channels]) / np.maximum(areas, 1)
    contrasts, is_colony = (
        np.linalg.norm(colours - colours[:, :1], axis=0),
        (segmentation.reason == "") & (areas > 0),
    )
    if not (areas[0] and is_colony[1:].any()):
        return segmentation
    is_bare = (segmentation.reason == "merged") & (
        contrasts < LEAST_CONTRAST * np.median(contrasts[is_colony])
    )
    reason = np.where(is_bare, "faint", segmentation.reason)
    return replace(segmentation, reason=reason, is_growth=segmentation.is_growth & ~is_bare)
