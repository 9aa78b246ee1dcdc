"""The vessels on the GPU, against the CPU."""

import pytest
from numpy.testing import assert_array_equal

from colonykit.compute.backend import load_backend
from colonykit.synthetic.benches import generate_bench
from colonykit.vessels.search import find_vessels


@pytest.mark.parametrize("scene", ["dish", "plate and lid"])
def test_both_back_ends_find_the_same_vessels(gpu, scene):
    image = generate_bench(2, 800, scene).image
    found, expected = (
        find_vessels(each, each.upload(image), "auto").vessels for each in (gpu, load_backend("cpu"))
    )
    assert expected
    for one, other in zip(found, expected, strict=True):
        assert (one.kind, one.name) == (other.kind, other.name)
        assert_array_equal([one.outline_at(0), one.outline], [other.outline_at(0), other.outline])
