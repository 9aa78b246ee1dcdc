"""Share out the objects among the regions of a mask."""

from dataclasses import dataclass

import numpy as np

from colonykit.measure import run_length


@dataclass(frozen=True)
class Overlaps:
    """Entry p of each table is one object in one region."""

    label: np.ndarray
    region: np.ndarray  # its index, or -1 for the pixels where nothing counts
    pixels: np.ndarray

    @classmethod
    def of(cls, runs: np.ndarray, mask: np.ndarray) -> "Overlaps":
        labels = run_length.paint(runs, mask.shape)
        is_object, values = labels > 0, int(mask.max()) + 1
        pairs, pixels = np.unique(labels[is_object] * np.int64(values) + mask[is_object], return_counts=True)
        return cls(pairs // values, pairs % values - 1, pixels)

    def areas_in(self, region: int, length: int) -> np.ndarray:
        """For each of `length` labels, its pixels in one region."""
        return np.bincount(self.label, self.pixels * (self.region == region), length)

    def homes(self, length: int) -> np.ndarray:
        """For each label, the region that has the most of it; of equals, the first."""
        order = np.lexsort([self.region, -self.pixels, self.region < 0, self.label])
        labels, firsts = np.unique(self.label[order], return_index=True)
        homes = np.zeros(length, int)
        homes[labels] = self.region[order[firsts]]
        return homes


def within_mask(runs: np.ndarray, mask: np.ndarray, is_sheet: np.ndarray) -> np.ndarray:
    """The parts of the objects that lie in the mask. One that lies mostly outside goes whole, so that no
    sliver is counted, unless it `is_sheet`."""
    overlaps, length = Overlaps.of(runs, mask), len(is_sheet)
    is_outside = 2 * overlaps.areas_in(-1, length) > np.bincount(overlaps.label, overlaps.pixels, length)
    kept = np.arange(length, dtype=np.int32) * (is_sheet | ~is_outside)
    return run_length.within(run_length.relabel(runs, kept), mask)
