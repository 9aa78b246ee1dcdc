"""Both methods at the ends of what can be asked."""

import numpy as np
import pytest

from colonykit import LimitError, Params, pipeline, segment
from colonykit.compute.backend import load_backend
from colonykit.images.limits import Limits
from colonykit.synthetic import Strain
from helpers import plate

MADE = plate(size=(200, 190), strains=(Strain(count=8, radius=0.04, touching=0.5, crowding=-1),))
PAPER = {"plane_sigma": 1, "relief_sigma": 1, "background_radius": 20, "min_area": 1, "max_area": 1e9}
methods = pytest.mark.parametrize(
    "method",
    [{"method": "paper", **PAPER}, {"working_scale": 1}],
    ids=["paper", "auto"],
)
RANGES = {
    name: spec.metadata["range"]
    for name, spec in Params.__dataclass_fields__.items()
    if "range" in spec.metadata and "circularity_c" not in name
}


@methods
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("name", RANGES)
def test_the_ends_of_every_range_work(method, name, end):
    needs = {"h_max": {"h_min": 0}, "min_cells": {"cell_area_um2": 100}}.get(name, {})
    values = method | {"mm_per_pixel": 0.5} | needs | {name: RANGES[name][end]}
    assert segment(MADE.image, values).params[name] == RANGES[name][end]


@methods
@pytest.mark.parametrize("shape", [(16, 16), (17, 300, 3)])
@pytest.mark.parametrize("level", [0, 90, 255])
def test_a_flat_image(method, shape, level):
    assert segment(np.full(shape, level, np.uint8), method).count == 0


@methods
def test_the_regions_of_a_mask_share_the_colonies(method):
    rows, columns = np.indices(MADE.owners.shape)
    disc = np.hypot(rows - 95, columns - 100) < 72
    whole, halves = (segment(MADE.image, method, mask=mask) for mask in (disc, disc * (1 + (columns > 100))))
    assert len(halves.regions) == 2 and halves.count == whole.count > 4


@methods
def test_the_record_repeats_the_count(method):
    result = segment(MADE.image, method)
    assert segment(MADE.image, result.params).count == result.count > 4


def test_enlarging_keeps_to_the_limit_of_pixels():
    with pytest.raises(LimitError, match="800 x 760"):
        pipeline.run(
            MADE.image, Params(working_scale=4), load_backend("cpu"), limits=Limits(max_pixels=100_000)
        )
