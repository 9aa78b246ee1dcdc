"""Learning itself, which needs PyTorch. One test takes the whole course, and the others a few steps."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from colonykit import ColonykitError, Params, segment
from colonykit.fitting.sources import UNSURE
from colonykit.images.limits import Limits
from colonykit.learning import course
from colonykit.learning.examination import Errors, two_parts
from colonykit.learning.lessons import Lesson
from colonykit.learning.studying import study
from colonykit.learning.threshold import fitted_intercept
from colonykit.measure.evaluation import score
from colonykit.models.model import read_model
from colonykit.synthetic import Lawn, Strain
from colonykit_cli.commands.learn import learn as learn_command
from colonykit_experiment import learn
from helpers import APART, codes, plate, run
from models import crosses_among_beads, lab_model


def write(folder, name, image, marks):
    folder.mkdir(exist_ok=True)
    Image.fromarray(image).save(folder / f"{name}.png")
    np.savetxt(folder / f"{name}.marks.csv", marks[:, :2], "%.1f", ",", header="x,y", comments="")
    return folder


def clicked(marks):
    return np.column_stack([marks[:, :2], np.full(len(marks), np.nan)])


@pytest.fixture
def short(monkeypatch):
    for name, value in {"STEPS_ON_A_PART": 3, "STEPS_ON_ALL": 2, "GENERATED_PLATES": 2}.items():
        monkeypatch.setattr(course, name, value)


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    """The run, and the parameters that count with its model."""
    folder = write(tmp_path_factory.mktemp("lesson"), "a", *crosses_among_beads(0))
    done = run("learn", folder, "--out", folder / "lab.ckmodel", "--json", timeout=850)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout), {"model": folder / "lab.ckmodel"}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_plate_of_a_new_kind_makes_fresh_ones_right(learnt, seed):
    image, marks = crosses_among_beads(seed)
    before, after = segment(image, {"quality": "accurate"}), segment(image, learnt[1])
    assert score(before.labels, marks).f1 < 0.6
    assert after.count == pytest.approx(len(marks), abs=1) and score(after.labels, marks).f1 > 0.95
    assert "unlike_lessons" not in codes(after)


def test_it_says_what_it_gained_and_the_model_what_it_learnt_from(learnt):
    figures, model = learnt[0], read_model(learnt[1]["model"])
    assert figures["mistakes_after"] < figures["mistakes_before"] / 3 and figures["is_better"]
    assert (figures["sha256"], figures["tested_on"], figures["marks"]) == (model.sha256, "halves", 24)
    assert (model.description.base, model.description.lessons[0].name) == ("fast", "a.png")


def test_it_still_knows_lawns_and_empty_dishes_and_doubts_other_plates(learnt):
    assert segment(plate(size=(760, 720), strains=()).image, learnt[1]).count == 0
    assert segment(plate(size=(760, 720), strains=(), lawn=Lawn(depth=3)).image, learnt[1]).count is None
    assert "unlike_lessons" in codes(segment(plate().image, learnt[1]))


def test_the_same_lessons_give_the_same_model_in_any_order(tmp_path, short):
    first, second = (write(tmp_path / str(seed), f"p{seed}", *crosses_among_beads(seed)) for seed in (1, 2))
    shares = []
    one = learn(first, second, out=tmp_path / "one", force=True, on_progress=shares.append)
    other = learn(second, first, out=tmp_path / "other", force=True)
    assert one == other and (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()
    assert one.tested_on == "plates" and shares == sorted(shares) and shares[-1] == 1


def test_a_model_that_is_no_better_is_written_only_if_that_is_asked_for(tmp_path, short, capsys):
    folder, out = write(tmp_path / "lessons", "a", plate().image, plate().marks), tmp_path / "lab.ckmodel"
    assert learn_command([folder], out, force=False, as_json=False) == 1 and not out.exists()
    printed = capsys.readouterr()
    assert "count error\t0.0%" in printed.out and "no better" in printed.err and "--force" in printed.err
    assert learn_command([folder], out, force=True, as_json=False) == 0 and out.exists()


def test_a_picture_that_comes_twice_is_not_tested_on_itself(tmp_path, short):
    for name in "ab":
        write(tmp_path, name, plate().image, np.vstack([plate().marks, (3, 3, 0)]))
    said = []
    assert learn(tmp_path, out=tmp_path / "m", on_remark=said.append).tested_on == "halves"
    assert "a.png: 1 of its marks lie outside its vessels" in said[0] and "same picture as a.png" in said[1]


def test_lessons_that_cannot_be_used(short):
    good = Lesson("a", plate().image, plate().marks)
    for lessons, cause in (
        ([replace(good, marks=2 * good.marks)], "outside the image, which has 480 x 440"),
        ([good, replace(good, params=Params(target="plaques"))], "all of colonies, or all of plaques"),
        ([replace(good, params=Params(method="paper", preset="t47d"))], "paper's method"),
    ):
        with pytest.raises(ColonykitError, match=cause):
            course.take_course(lessons, Limits(), lambda _: None, print)


def test_a_half_that_is_tested_on_teaches_nothing():
    whole = study(Lesson("a", plate().image, clicked(plate().marks)), Limits())
    (left,), (right,) = two_parts([whole])
    assert (len(left.lesson.marks), len(right.lesson.marks)) == (12, 12)
    for fitted, tested in ((left, right), (right, left)):
        (part,) = fitted.parts
        columns = np.rint([part.column_of(x) for x in tested.lesson.marks[:, 0]]).astype(int)
        assert (part.source.cover[:, columns] == UNSURE).all() and len(part.source.places["colony"]) == 12
        assert not fitted.lesson.is_checked(tested.lesson.marks).any()


@pytest.mark.parametrize("radius", [0.008, 0.03])
def test_a_click_gets_the_size_of_its_colony_also_where_the_count_has_missed_it(radius):
    made = plate(size=(900, 860), strains=(replace(APART, count=12, radius=radius),))
    for params in (Params(), Params(min_confidence=1.0, max_eccentricity=0.0, min_area=1e6)):
        lesson = study(Lesson("a", made.image, clicked(made.marks), params), Limits()).lesson
        assert np.median(abs(np.log(lesson.marks[:, 2] / made.marks[:, 2]))) < 0.15


def test_each_dish_is_a_part_and_its_neighbours_are_not_taught_as_empty():
    made = plate(size=(1200, 820), vessel="dishes", strains=(Strain(count=8, radius=0.03, touching=0),))
    parts = study(Lesson("a", made.image, made.marks), Limits()).parts
    assert [len(part.source.places["colony"]) for part in parts] == list(made.counts)
    assert all(part.source.cover[0, 0] == UNSURE for part in parts)


def test_the_threshold_brings_the_count_towards_the_marks():
    made = plate(
        size=(700, 660), strains=(Strain(count=150, radius=0.008, opacity=0.12, opacity_spread=0.6),)
    )
    intercepts = [
        fitted_intercept(lab_model(0.0), [study(Lesson("a", made.image, marks), Limits())], Limits())
        for marks in (made.marks[:60], made.marks)
    ]
    assert intercepts[0] < 0 <= intercepts[1]


@pytest.mark.parametrize(
    ("after", "is_better"),
    [((15, 10), True), ((21, 10), False), ((26, 2), False), ((10, 13), False), ((30, 10), False)],
    ids=["fewer", "within chance", "hardly fewer", "a worse count", "the same"],
)
def test_what_is_better(after, is_better):
    assert Errors(100, *after).are_fewer_than(Errors(100, 30, 10)) == is_better
    assert not Errors(100, 0, 0).are_fewer_than(Errors(100, 2, 2))
