"""A lab's own model in a folder of results."""

import shutil

import pytest

from colonykit import ParameterError
from colonykit_experiment import Experiment
from models import blind_model, lab_model, saved

COUNTS, NONE = {"p0.png": 6, "p1.png": 8, "p2.png": 10}, {"p0.png": 0, "p1.png": 0, "p2.png": 0}


@pytest.fixture
def blind(tmp_path):
    return saved(tmp_path / "lab.ckmodel", blind_model())


def test_each_result_and_the_methods_name_it(lab, blind):
    assert f"model was not set and is now {blind_model().sha256[:12]}" in lab.count(model=blind)
    assert lab.counts() == NONE and set(lab.table("summary.csv", "model")) == {(blind_model().sha256,)}
    assert f"SHA-256 {blind_model().sha256}" in lab.experiment.assay().methods
    assert lab.experiment.verify() == []


def test_a_model_is_its_content_and_not_its_name(lab, blind):
    lab.count(model=blind)
    assert "Skipped 3 unchanged" in lab.count(model=shutil.copy(blind, blind.with_name("renamed")))
    lab.count(model=saved(blind, lab_model()))
    assert lab.counts() == COUNTS


def test_a_saved_model_moves_with_the_folder_and_a_quality_overrides_it(lab, blind, tmp_path):
    lab.count(model=blind, save=True)
    blind.unlink()
    lab.out = lab.out.rename(tmp_path / "moved")
    lab.save("p3.png", 3)
    lab.count()
    assert lab.counts() == NONE | {"p3.png": 0}
    assert "Flags override the saved model" in lab.count(quality="fast")
    assert lab.counts() == COUNTS | {"p3.png": 12}


def test_the_settings_may_name_a_file_by_hand(lab, blind):
    (lab.out / "colonykit.toml").write_text('model = "../lab.ckmodel"')
    lab.count()
    assert lab.counts() == NONE
    blind.unlink()
    with pytest.raises(ParameterError, match=r"lab\.ckmodel cannot be read"):
        lab.count()


def test_a_saved_model_leaves_checked_plates_as_they_are_and_a_flag_does_not(lab, blind):
    lab.experiment.check("p1")
    lab.experiment.set_settings(model=blind)
    lab.count()
    assert lab.counts() == NONE | {"p1.png": 8} and "the plates differ in model" in lab.said
    assert lab.table("summary.csv", "checked") == [("no",), ("yes",), ("no",)]
    lab.count(model=blind)
    assert lab.counts() == NONE


def test_a_bad_model_changes_nothing(lab, tmp_path):
    plaques = saved(tmp_path / "plaques.ckmodel", lab_model(target="plaques"))
    before = lab.experiment.history()
    with pytest.raises(ParameterError, match="not a model"):
        lab.count(model=lab.photos / "p0.png", save=True)
    with pytest.raises(ParameterError, match="has learnt plaques"):
        lab.experiment.set_settings(model=plaques, target="colonies")
    assert lab.experiment.history() == before


def test_a_model_of_plaques_gives_pfu(lab, tmp_path):
    model = saved(tmp_path / "plaques.ckmodel", lab_model(target="plaques"))
    lab.count(model=model, samples=lab.sheet("image,volume (mL),dilution\np0,0.1,1\n"))
    assert Experiment(lab.out).assay().tables["conditions"][0]["titre_unit"] == "PFU/mL"
