"""The stages against their definitions, and what a result promises."""

from dataclasses import asdict, replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import measure, morphology, segmentation

from colonykit import ParameterError, Params, segment
from colonykit.acc import fuzzy, watershed
from colonykit.acc.pieces import Pieces
from colonykit.compute.backend import load_backend
from colonykit.measure import run_length
from colonykit.measure.outlines import trace
from colonykit.params import PRESETS
from colonykit.synthetic import Recipe, Strain, generate
from helpers import APART, plate

CPU = load_backend("cpu")
TOUCHING = plate(size=(700, 640), strains=(Strain(count=50, radius=0.016, touching=0.5),))


def test_membership_has_its_plateau_and_splines():
    assert fuzzy.pi_membership(np.array([0, 1, 1.5, 2, 3, 4, 6, 8, 9.0]), 0, 2, 4, 8).tolist() == [
        0,
        0.5,
        0.875,
        1,
        1,
        1,
        0.5,
        0,
        0,
    ]


def test_membership_with_collapsed_edges():
    assert fuzzy.pi_membership(np.array([0, 1, 2, 3]), 1, 1, 2, 2).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("h", [0.05, 0.15, 0.37])
def test_the_table_of_basins_gives_the_watershed_from_extended_maxima(h):
    relief = np.exp(3 * ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(90, 90)), 3)).astype(
        np.float32
    )
    labels, count = CPU.basins(relief, np.ones(relief.shape, bool))
    basins = Pieces.of(CPU, labels, count, relief=relief)
    order = watershed.by_falling_saddle(basins)
    sides = np.ascontiguousarray(basins.sides[:, order])
    is_marker = watershed.prominences(sides, basins.borders["saddle"][order], basins.sums["peak"].copy()) >= h

    # A depth relative to the peak is an absolute one in the logarithm.
    maxima = morphology.h_maxima(np.log(relief), -np.log(1 - h)).astype(bool)
    assert set(labels[maxima]) == set(np.flatnonzero(is_marker)[1:])
    expected = segmentation.watershed(-relief, labels * maxima, connectivity=2)
    assert (watershed.watershed(basins, is_marker)[labels] == expected).mean() > 0.97


def test_outlines_and_shapes_against_scikit_image():
    labels, count = ndimage.label(
        ndimage.binary_fill_holes(
            ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(150, 170)), 2) > 0.08
        )
    )
    shapes, outlines = trace(run_length.encode(labels), count)
    for region in measure.regionprops(labels):
        k = region.label
        assert (shapes.area[k], shapes.perimeter[k]) == pytest.approx((region.area, region.perimeter_crofton))
        assert shapes.centre[k] == pytest.approx(region.centroid[1] + 1j * region.centroid[0])
        assert 2 * shapes.axes[0][k] == pytest.approx(np.hypot(region.axis_major_length, 4 / np.sqrt(12)))
        assert_array_equal(cv2.fillPoly(np.zeros(labels.shape, np.uint8), [outlines[k]], 1), labels == k)


def test_features_are_those_of_the_labelled_pixels():
    result, image = segment(TOUCHING.image), TOUCHING.image.astype(float)
    for colony in result.colonies:
        y, x = np.nonzero(result.labels == colony.id)
        grey, first = (
            image[y, x] @ (0.299, 0.587, 0.114),
            image[y, x] @ result.components[0][:3] + result.components[0][3],
        )
        found = (
            colony.area_px,
            colony.x,
            colony.y,
            colony.mean_b,
            colony.sd_r,
            colony.sd_grey,
            colony.mean_pc1,
        )
        assert_allclose(
            found,
            (
                len(x),
                x.mean(),
                y.mean(),
                image[y, x, 2].mean(),
                image[y, x, 0].std(),
                grey.std(),
                first.mean(),
            ),
        )


def test_outlines_lie_where_the_colonies_end():
    made = plate(size=(2400, 2200))
    result = segment(made.image)
    found, true = result.labels > 0, made.owners > 0
    assert (found & true).sum() / (found | true).sum() > 0.93
    assert min(colony.circularity for colony in result.colonies) > 0.9


def test_ids_follow_reading_order():
    colonies = segment(TOUCHING.image).colonies
    assert [colony.id for colony in sorted(colonies, key=lambda colony: (colony.y, colony.x))] == list(
        range(1, len(colonies) + 1)
    )


def test_the_thread_count_changes_nothing():
    results, before = [], cv2.getNumThreads()
    for threads in (1, 4):
        cv2.setNumThreads(threads)
        results.append(segment(TOUCHING.image))
    cv2.setNumThreads(before)
    assert (
        results[0].colonies == results[1].colonies and results[0].runs.tobytes() == results[1].runs.tobytes()
    )


def test_the_choices_are_recorded_and_repeat_the_count():
    result = segment(TOUCHING.image)
    assert {name for name, value in result.params.items() if value is None} == {
        "preset",
        "model",
        "mm_per_pixel",
        "dish_mm",
        "max_coverage",
        "min_diameter_mm",
        "max_diameter_mm",
        "min_cells",
        "cell_area_um2",
        "mirror",
        "turn",
        "grid",
        "grid_kind",
        "grid_corners",
        "edge_correction",
    }
    assert set(result.kinds[0].contrasts) == {"pc1", "pc2", "pc3", "mix"}
    assert segment(TOUCHING.image, result.params).count == result.count


def test_a_plane_without_colonies_does_not_win_by_its_smoothness():
    made = plate(
        jpeg=60, medium=(0.3, 0.3, 0.3), strains=(replace(APART, colour=(0.8, 0.8, 0.8)),), noise=0.03
    )
    result = segment(made.image, {"plane": "pc"})
    assert result.kinds[0].plane == "pc1" and result.count == len(made.marks)


@pytest.mark.parametrize(("strains", "count"), [((), 0), ((APART,), APART.count)])
def test_the_grain_of_a_small_image_is_not_enlarged_into_colonies(strains, count):
    assert segment(plate(size=(300, 300), strains=strains, noise=0.1).image).count == count


def test_a_grey_image_skips_pca():
    result = segment(plate(grey=True).image)
    assert (result.kinds[0].plane, result.components, result.colonies[0].mean_pc1) == ("grey", (), None)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_gives_way_to_what_is_stated(preset):
    params = segment(TOUCHING.image, Params(preset=preset, min_area=30)).params
    assert (params["min_area"], params["h_min"], params["max_area"]) == (
        30,
        0.15,
        PRESETS[preset]["max_area"],
    )


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"min_area": 300}, "small"),
        ({"max_area": 250}, "large"),
        ({"min_contrast": 5}, "faint"),
        ({"max_eccentricity": 0.2}, "elongated"),
    ],
)
def test_filters_give_their_reason(values, reason):
    result, usual = segment(TOUCHING.image, values), segment(TOUCHING.image)
    assert result.count < usual.count and reason in {rejected.reason for rejected in result.rejected}
    assert all(
        values.get("min_area", 0) <= colony.area_px <= values.get("max_area", 1e9)
        for colony in result.colonies
    )


def test_polarity_can_be_forced():
    assert segment(plate().image, {"polarity": "dark"}).count == 0


def test_to_pandas():
    result = segment(TOUCHING.image)
    assert (
        result.to_pandas().iloc[3]["area_px"] == asdict(result.colonies[3])["area_px"]
        and len(result.to_pandas()) == result.count
    )


def test_limits_in_millimetres_hold_across_cameras():
    strains = (
        replace(APART, count=12, radius=0.012, spread=0.02),
        replace(APART, count=8, radius=0.025, spread=0.02),
    )
    for side in (600, 1100):
        image = generate(Recipe(size=(side, side), strains=strains), seed=1).image
        large = segment(image, {"dish_mm": 90, "min_diameter_mm": 3.2})
        small = segment(image, {"dish_mm": 90, "max_diameter_mm": 3.2})
        assert (large.count, small.count) == (8, 12)


def test_a_limit_in_millimetres_says_how_to_get_a_scale():
    with pytest.raises(ParameterError, match=r"min_diameter_mm needs a scale.*dish_mm"):
        segment(np.zeros((64, 64), np.uint8), {"min_diameter_mm": 1})
