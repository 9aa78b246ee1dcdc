import io
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage

from colonykit.measure import run_length
from colonykit_cli.outputs.label_images import STRIP, labels_and_mask


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (STRIP, 20), (4 * STRIP + 1, 31)])
@pytest.mark.parametrize("highest", [0, 3, 70_000])
def test_the_files_hold_the_labels_across_their_strips(shape, highest):
    labels = np.random.default_rng(0).choice([0, highest // 2, highest], shape)
    labels[2 * STRIP - 1 : 3 * STRIP + 1] = 0
    tiff, png = labels_and_mask(
        SimpleNamespace(runs=run_length.encode(labels), height=shape[0], width=shape[1])
    )
    assert_array_equal(tifffile.imread(io.BytesIO(tiff)), labels)
    Image.open(io.BytesIO(png)).verify()
    is_apart = (labels > 0) & (ndimage.maximum_filter(labels, 3) == labels)
    assert_array_equal(Image.open(io.BytesIO(png)), 255 * is_apart)
