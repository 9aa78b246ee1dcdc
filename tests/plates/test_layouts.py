"""The regions of real images, and of generated benches."""

import csv
from collections import defaultdict

import pytest

from colonykit.compute.backend import load_backend
from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.synthetic.benches import SCENES, generate_bench
from colonykit.synthetic.benches.scoring import has_right_regions
from colonykit.vessels.plate_layout import find_layout
from helpers import SHARED, needs_plates


def layout_of(pixels):
    return find_layout(load_backend("cpu"), pixels, "auto", None)


def layout_of_file(path):
    return layout_of(load(path.read_bytes(), NO_LIMITS).pixels)


@needs_plates
@pytest.mark.parametrize("folder", ["layouts", "plaques"])
def test_real_layouts_have_their_regions(folder):
    truth = defaultdict(set)
    with (SHARED / "plates" / folder / "truth.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            truth[row["image"]].add(row["region"])
    layouts = {image: layout_of_file(SHARED / "plates" / folder / image) for image in truth}
    assert {image: {region.name for region in layouts[image].regions} for image in truth} == truth


@needs_plates
@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("faults/files/six_dishes_200dpi.tif", ["dish"] * 6),
        ("faults/plates/dishes_of_two_sizes.jpg", ["dish"] * 5),
        ("faults/plates/dishes_of_three_media.jpg", ["dish"] * 6),
        ("faults/plates/wells_96.jpg", ["well"] * 96),
        ("faults/plates/array_384.jpg", ["square"]),
        ("faults/plates/soft_agar.jpg", ["frame"]),
        ("plates/layouts/two_membranes.jpg", ["membrane"] * 2),
        ("plates/stained/figure_5D.jpeg", ["flask"]),
    ],
)
def test_shared_images_have_their_kinds(name, kinds):
    assert [vessel.kind for vessel in layout_of_file(SHARED / name).vessels] == kinds


@pytest.mark.parametrize("scene", SCENES)
def test_most_benches_of_each_scene_are_right(scene):
    benches = [generate_bench(seed, 800, scene) for seed in range(4_000_000, 4_000_008)]
    assert sum(has_right_regions(bench, layout_of(bench.image).vessels) for bench in benches) >= 5


def test_an_empty_slot_is_no_region_but_is_mentioned():
    benches = (generate_bench(seed, 800, "holder") for seed in range(4_000_000, 4_000_020))
    with_slots = [bench for bench in benches if any(item.kind == "slot" for item in bench.items)]
    layouts = [layout_of(bench.image) for bench in with_slots]
    right = [
        each
        for bench, each in zip(with_slots, layouts, strict=True)
        if has_right_regions(bench, each.vessels)
    ]
    assert len(right) >= len(with_slots) / 2 > 0
    assert all(any("empty slot (" in notice.message for notice in layout.warnings) for layout in right)
