"""What `method = "paper"` promises. tests/plates compares it with a transcription of the paper."""

from dataclasses import replace

import numpy as np
import pytest

from colonykit import ParameterError, Params, pipeline, segment
from colonykit.acc.atlas import Atlas
from colonykit.compute.backend import load_backend
from colonykit.synthetic import Strain
from helpers import APART, PAPER, codes, f1, plate, rows, run, save

PAIRS = Strain(count=24, radius=0.025, touching=0.5, closest=0.85, crowding=-0.5)


def test_it_splits_touching_colonies():
    made = plate(strains=(PAIRS,), vessel="none")
    result = segment(made.image, PAPER | {"vessel": "none"})
    assert f1(result, made) > 0.9 and sum(colony.touching for colony in result.colonies) > 5


@pytest.mark.parametrize(("invert", "polarity"), [(False, "light"), (True, "dark")])
@pytest.mark.parametrize("grey", [False, True])
def test_colonies_may_be_light_or_dark(invert, polarity, grey):
    made = plate(grey=grey)
    result = segment(255 - made.image if invert else made.image, PAPER)
    assert (result.count, result.params["polarity"]) == (len(made.marks), polarity)


def test_the_lowest_contrast_wins_unless_a_plane_is_named():
    (kind,) = segment(plate().image, PAPER).kinds
    assert kind.plane == min(kind.contrasts, key=kind.contrasts.get) == "pc1"
    assert segment(plate().image, PAPER | {"plane": "pc2"}).kinds[0].plane == "pc2"


def test_it_needs_nothing_of_the_automatic_method(monkeypatch):
    for name, item in vars(pipeline).items():
        if getattr(item, "__module__", "").startswith("colonykit.auto"):
            monkeypatch.setattr(pipeline, name, None)
    assert segment(plate().image, PAPER).count == APART.count
    with pytest.raises(TypeError):
        segment(plate().image)


def test_a_preset_is_its_five_numbers_and_the_record_repeats_the_count():
    image = plate(strains=(PAIRS,)).image
    result = segment(image, PAPER)
    by_hand = {"plane_sigma": 2, "relief_sigma": 3, "background_radius": 40, "min_area": 40, "max_area": 8000}
    assert segment(image, {"method": "paper", **by_hand}).colonies == result.colonies
    assert segment(image, result.params).colonies == result.colonies


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"min_area": 40}, "give a preset, or plane_sigma, relief_sigma, background_radius, max_area"),
        (PAPER | {"plane": "mix"}, "no plane mix"),
    ],
)
def test_what_it_cannot_do_is_refused(values, cause):
    with pytest.raises(ParameterError, match=cause):
        Params(**{"method": "paper"} | values)


def test_it_counts_within_a_mask():
    made = plate()
    rows, columns = np.indices(made.owners.shape)
    mask = (np.hypot(rows - 220, columns - 240) < 170) & (columns < 240)
    result = segment(made.image, PAPER, mask=mask)
    assert not result.labels[~mask].any()
    assert result.count == pytest.approx(mask[tuple(made.marks[:, 1::-1].T.astype(int))].sum(), abs=1)


def test_a_plate_without_colonies_is_never_counted_without_a_warning():
    result = segment(plate(strains=()).image, PAPER)
    assert result.count == 0 or codes(result) & {"doubtful", "uncountable"}


@pytest.mark.parametrize("shape", [(16, 16), (17, 300, 3)])
def test_a_flat_image(shape):
    assert segment(np.full(shape, 90, np.uint8), PAPER).count == 0


def test_coverage_is_that_of_the_outlines():
    result = segment(plate(strains=(replace(APART, count=10),)).image, PAPER)
    (region,) = result.regions
    assert region.coverage == pytest.approx(100 * np.count_nonzero(result.labels) / region.area_px)
    assert region.ground == pytest.approx(255 * 0.3, rel=0.1) and 0 < region.intensity < region.coverage


def test_the_flag_and_a_parameter_file_reach_the_server(server, tmp_path):
    image = save(tmp_path / "a.png", plate(strains=(PAIRS,)))
    (tmp_path / "paper.toml").write_text('method = "paper"')
    flags = "--preset", "t47d", "--server", server.address
    for name, method in (("flag", ("--method", "paper")), ("file", ("--params", tmp_path / "paper.toml"))):
        assert run("count", image, "--out", tmp_path / name, *flags, *method).returncode == 0
        areas = [int(row["area_px"]) for row in rows(tmp_path / name / "a.colonies.csv")]
        assert areas == [colony.area_px for colony in segment(image, PAPER).colonies]


def test_an_atlas_keeps_blobs_apart_and_gives_them_back():
    cpu = load_backend("cpu")
    labels, count = cpu.label(np.random.default_rng(0).random((40, 50)) < 0.45)
    chosen = np.arange(count + 1) % 3 == 1
    atlas = Atlas.of(cpu, labels, chosen)
    packed = atlas.pack(labels)
    assert not cpu.borders(packed, count, packed.astype(np.float32))[:, 0].any()
    assert (atlas.unpack(-packed, labels) == np.where(chosen[labels], -labels, labels)).all()
