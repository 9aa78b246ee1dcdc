import io
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage

from colonykit.images.loading import load
from colonykit.measure import run_length
from colonykit_experiment.outputs.label_images import STRIP, labels_and_mask


def files_of(labels, mm_per_pixel=None):
    height, width = labels.shape
    return labels_and_mask(
        SimpleNamespace(runs=run_length.encode(labels), height=height, width=width, mm_per_pixel=mm_per_pixel)
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (STRIP, 20), (4 * STRIP + 1, 31)])
@pytest.mark.parametrize("highest", [0, 6, 70_000])
def test_the_files_hold_the_labels_across_their_strips(shape, highest):
    labels = np.zeros(shape, int)
    labels[: STRIP + 1], labels[:, shape[1] // 2 :], labels[3 * STRIP :, :5] = (
        highest // 2,
        highest,
        highest // 3,
    )
    labels[2 * STRIP - 1 : 3 * STRIP + 1] = 0
    tiff, png = files_of(labels)
    assert_array_equal(tifffile.imread(io.BytesIO(tiff)), labels)
    Image.open(io.BytesIO(png)).verify()
    is_apart = (labels > 0) & (ndimage.maximum_filter(labels, 3) == labels)
    assert_array_equal(Image.open(io.BytesIO(png)), 255 * is_apart)


def test_the_line_between_two_colonies_leaves_one_object_for_each():
    labels = np.zeros((12, 20), int)
    labels[1:9, 1:6], labels[1, 6:14], labels[1:4, 14:17] = 1, 1, 1  # Its neck runs along the other.
    labels[2:9, 7:12] = 2
    mask = np.array(Image.open(io.BytesIO(files_of(labels)[1])))
    assert ndimage.label(mask)[1] == 2 and mask[labels == 2].all() and mask[2:9, 1:6].all()


def test_the_labels_carry_the_scale_as_imagej_reads_it():
    tiff, _ = files_of(np.eye(20, dtype=int), 0.04)
    with tifffile.TiffFile(io.BytesIO(tiff)) as file:
        assert file.imagej_metadata["unit"] == "mm"
        assert file.pages.first.resolution == pytest.approx((25, 25))
        assert_array_equal(file.asarray(), np.eye(20))
    assert load(tiff).scale.width_mm == pytest.approx(0.04)
    assert load(files_of(np.eye(20, dtype=int))[0]).scale is None
