"""A lab's own model: its file, and counting with it."""

import gc
import io
import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colonykit import ParameterError, Params, segment
from colonykit.auto.network import CELL, DEEPEST_CELL, Scene
from colonykit.compute import layers
from colonykit.compute.backend import load_backend
from colonykit.errors import ModelError
from colonykit.images.limits import Limits
from colonykit.learning.lessons import Lesson
from colonykit.learning.studying import looks_of
from colonykit.models import soundness
from colonykit.models.description import Look
from colonykit.models.model import model_of, parse_model
from colonykit.synthetic import STAINED, Strain
from helpers import APART, PAPER, codes, encode, plate, save
from models import DESCRIPTION, SMALL_NETWORK, blind_model, lab_model, saved

FILE = lab_model().data


def changed(**arrays):
    """The file with other arrays; None takes one away."""
    kept, file = {**np.load(io.BytesIO(FILE)), **arrays}, io.BytesIO()
    np.savez_compressed(file, **{name: array for name, array in kept.items() if array is not None})
    return file.getvalue()


def described(**changes):
    document = json.loads(np.load(io.BytesIO(FILE))["description"].tobytes()) | changes
    return changed(description=np.frombuffer(json.dumps(document).encode(), np.uint8))


def with_layer(index, **changes):
    own = list(SMALL_NETWORK.layers)
    own[index] = own[index]._replace(**changes)
    return changed(**layers.Network(tuple(own)).arrays())


def zipped(name, content, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def test_a_model_takes_the_place_of_the_quality_and_is_named_by_its_hash(tmp_path):
    model = lab_model()
    result = segment(plate().image, {"model": saved(tmp_path / "lab.ckmodel", model)})
    assert (result.count, result.params["model"], result.params["quality"]) == (24, model.sha256, None)
    assert segment(plate().image, result.repeat_params).colonies == result.colonies
    assert segment(plate().image, {"model": saved(tmp_path / "lab.ckmodel", blind_model())}).count == 0


def test_a_parameter_file_finds_its_model_beside_it(tmp_path):
    saved(tmp_path / "blind.ckmodel", blind_model())
    (tmp_path / "params.toml").write_text('model = "blind.ckmodel"')
    assert segment(plate().image, Params.from_file(tmp_path / "params.toml")).count == 0


def test_counting_with_it_loads_no_pytorch(tmp_path):
    image, model = save(tmp_path / "a.png"), saved(tmp_path / "lab.ckmodel", lab_model())
    code = "import sys, colonykit; colonykit.segment(sys.argv[1], {'model': sys.argv[2]})"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'torch' not in sys.modules", image, model], check=True
    )


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"quality": "fast"}, "takes the place of quality"),
        (PAPER, "no network, and so no model"),
        ({"target": "plaques"}, "has learnt colonies, and the target is plaques"),
        ({"model": "nowhere.ckmodel"}, "nowhere.ckmodel cannot be read: No such file"),
        ({"model": "a" * 64}, "is a hash: give the file"),
        ({"model": " "}, "is empty"),
    ],
)
def test_what_does_not_go_with_a_model(tmp_path, params, cause):
    with pytest.raises(ParameterError, match=cause):
        segment(plate().image, {"model": saved(tmp_path / "lab.ckmodel", lab_model())} | params)


def test_a_model_of_plaques_sets_the_target(tmp_path):
    path = saved(tmp_path / "lab.ckmodel", lab_model(target="plaques"))
    assert segment(plate().image, {"model": path}).params["target"] == "plaques"


def test_the_wall_does_not_outvote_it(tmp_path):
    """With the same peaks, only the shipped calibration thinks less of a colony for lying in the wall."""
    image = plate(size=(700, 660), strains=(Strain(count=30, radius=0.016, on_wall=0.6),), climb=0.4).image
    path = saved(tmp_path / "lab.ckmodel", lab_model(intercept=0.0))
    own, shipped = segment(image, {"model": path}), segment(image, {"quality": "fast"})

    def at_the_wall(result):
        outermost = sorted(result.colonies, key=lambda each: -np.hypot(each.x - 350, each.y - 330))
        return np.mean([each.confidence for each in outermost[:5]])

    assert own.count >= shipped.count and at_the_wall(own) > at_the_wall(shipped)


@pytest.mark.parametrize(
    ("changes", "difference"),
    [
        ({"seed": 5, "exposure": 0.7, "size": (700, 660)}, None),
        ({"strains": ()}, None),
        ({"medium": (0.55, 0.08, 0.08)}, "the colour of its floor"),
        ({"strains": (replace(APART, colour=(0.1, 0.05, 0.05)),)}, "the colour of its colonies"),
        ({"strains": (replace(APART, count=5, radius=0.075),)}, "the size of its colonies"),
    ],
    ids=["another day", "empty", "blood agar", "black colonies", "giants"],
)
def test_a_plate_that_is_unlike_the_lessons_needs_a_review(tmp_path, changes, difference):
    lessons = [Lesson("lesson", each.image, np.zeros((0, 3))) for each in (plate(), plate(STAINED))]
    looks = [look for lesson in lessons for look in looks_of(lesson, Limits(), lab_model())]
    result = segment(plate(**changes).image, {"model": saved(tmp_path / "m", lab_model(looks=tuple(looks)))})
    assert ("unlike_lessons" in codes(result)) == bool(difference)
    if difference:
        assert result.regions[0].review == "yes" and difference in result.regions[0].review_reason


def test_a_file_holds_all_that_it_was_given_and_always_in_the_same_bytes():
    description = replace(
        DESCRIPTION, looks=(Look((0.1, 0.0, -0.2), None, None), Look((0, 0, 0), (1, 0, 0), -4))
    )
    model = model_of(description, SMALL_NETWORK)
    assert model.description == description and model_of(description, model.network).data == model.data


BAD_FILES = {
    "empty": (b"", "not a model"),
    "a picture": (encode(plate().image), "not a model"),
    "a pickle": (pickle.dumps({"weights": 1}), "not a model"),
    "PyTorch's": (zipped("archive/data.pkl", pickle.dumps(1)), "not a model"),
    "bare weights": (changed(description=None), "not a model"),
    "of another program": (described(format="cellpose"), "not a model"),
    "newer": (described(format_version=2), "format_version 2: upgrade"),
    "cut short": (FILE[:-5000], "damaged"),
    "an array of objects": (changed(biases0=np.array([print], object)), "damaged.*Object arrays"),
    "without a layer": (changed(weights3=None), "lacks 'weights3'"),
    "no layers": (changed(layers=np.zeros((0, 6), int)), "last layer"),
    "too large": (FILE + bytes(3 * 2**20), "too large"),
    "a bomb": (changed(padding=np.zeros(10**7, np.uint8)), "too large"),
    "packed by bzip2": (zipped("description.npy", b"", zipfile.ZIP_BZIP2), "another method"),
    "no thresholds": (described(thresholds=None), "thresholds is missing"),
    "NaN": (described(thresholds=vars(DESCRIPTION.thresholds) | {"slope": float("nan")}), "slope"),
    "another target": (described(target="cells"), "target"),
    "floats": (with_layer(2, weights=SMALL_NETWORK.layers[2].weights.astype(float)), "layer 3 .* integers"),
    "too few inputs": (with_layer(2, weights=SMALL_NETWORK.layers[2].weights[..., :16]), "layer 3 .* shape"),
    "weights overflow": (with_layer(2, weights=np.full((32, 3, 3, 32), 300, np.int16)), "overflow"),
    "a bias overflows": (with_layer(2, biases=np.full(32, -(2**31), np.int32)), "overflow"),
    "a hint overflows": (with_layer(2, per_hint=np.full((32, 6), 2**23, np.int32)), "overflow"),
    "negative values": (with_layer(2, least=-layers.LIMIT), "scales"),
    "reads ahead": (with_layer(2, reads=7), "wired"),
    "a wrong skip": (with_layer(10, adds=3), "skip"),
    "too deep": (with_layer(8, stride=2), "more than 32 times"),
}


@pytest.mark.parametrize(("file", "cause"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_gets_an_error_with_its_name_and_the_cause(tmp_path, file, cause):
    (tmp_path / "bad.ckmodel").write_bytes(file)
    with pytest.raises(ParameterError, match=f"bad.ckmodel: .*{cause}"):
        segment(plate().image, {"model": tmp_path / "bad.ckmodel"})


def test_a_network_that_would_keep_a_server_busy_is_refused():
    *body, head = SMALL_NETWORK.layers
    many = [*body, *[body[-1]] * 40, head]
    chained = tuple(layer._replace(reads=index) for index, layer in enumerate(many))
    with pytest.raises(ModelError, match="too much time or memory"):
        parse_model(changed(**layers.Network(chained).arrays()))


@given(
    st.integers(0, len(SMALL_NETWORK.layers) - 1),
    st.sampled_from(layers.Layer._fields[3:]),
    st.integers(-2, 21),
)
def test_whatever_wiring_is_accepted_gives_maps_of_the_right_size(index, name, value):
    own = list(SMALL_NETWORK.layers)
    own[index] = own[index]._replace(**{name: value})
    network = layers.Network(tuple(own))
    try:
        soundness.check_network(network)
    except ValueError:
        assert value != getattr(SMALL_NETWORK.layers[index], name)
    else:
        maps = layers.run_layers(load_backend("cpu"), np.ones((64, 32, 4), np.int16), network, [0] * 6)
        assert maps.shape == (32, 16, 16)


def test_the_checks_are_for_the_input_that_a_count_gives():
    hints = Scene(500).hints(np.ones(3), np.ones(3), np.float32(0.1))
    assert (len(hints), CELL, DEEPEST_CELL) == (soundness.HINTS, soundness.MAP_CELL, soundness.DEEPEST_CELL)


def test_a_device_holds_few_networks_and_frees_none_that_a_kernel_may_still_read():
    events = []

    class Weights:
        def __del__(self):
            events.append("freed")

    class Device(SimpleNamespace):
        __hash__ = object.__hash__

    device = Device(pack_weights=lambda _: Weights(), wait_for_device=lambda _: events.append("waited"))
    networks = [layers.Network(SMALL_NETWORK.layers[:1]) for _ in range(layers.MOST_ON_DEVICES + 2)]
    in_use = layers._on_device(device, "gpu", networks[0])
    for network in networks[1:-1]:
        layers._on_device(device, "gpu", network)
    assert "freed" not in events  # The first has left the cache, and a thread is still launching it.
    events.clear()
    del in_use
    assert events == ["waited", "freed"]
    events.clear()
    layers._on_device(device, "gpu", networks[-1])
    gc.collect()
    assert events == ["waited", "waited", "freed"]
