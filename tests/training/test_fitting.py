"""The training scripts, on a few plates for a few steps."""

import json
import shutil

import corpus
import fit_network
import numpy as np
import pytest
import torch
from batches import validation_batches
from calibrate import Count, fit_tolerance
from manifest import digest

from colonykit.compute.layers import shipped_network
from colonykit.fitting import architectures, fixed_point
from colonykit.fitting.losses import judge_peaks, weighted_losses
from colonykit.fitting.targets import Targets, draw_peaks
from colonykit.synthetic.sampling import recipes
from colonykit.synthetic.sampling.examples import FIRST_HELD_OUT
from learning import Learner


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("training")


@pytest.fixture(scope="module")
def batches(folder):
    return validation_batches(corpus.held_out(2, folder / "plates"), torch.device("cpu"))


def samples(batches):
    return [(batch.planes, batch.hints) for batch in batches]


def test_a_new_network_learns_a_batch(batches):
    torch.manual_seed(0)
    learner, (batch, *_) = Learner.of(architectures.new_network("small")), batches
    targets, losses = Targets._make(each[:3] for each in batch.targets), []
    for _ in range(25):
        loss = weighted_losses(learner.net(batch.planes[:3], batch.hints[:3]), targets).sum()
        learner.begin_step(0.002, 5)
        learner.learn(loss, 0.5)
        losses.append(loss.item())
    assert losses[-1] < 0.6 * losses[0]


def test_each_colony_is_judged_once_and_each_false_peak_once():
    places, radii = np.array([[16.5, 16.5], [44.5, 40.5]]), np.array([14.0, 14.0])
    peaks, owners = draw_peaks(64, places, radii, np.array([37.0, 37.0]))
    everywhere = torch.ones(1, 32, 32)
    wanted = Targets(torch.from_numpy(owners)[None].long(), *peaks.float()[:, None], *[everywhere] * 3)
    logits = torch.full((1, 32, 32), -8.0)
    for cell, logit in {(8, 7): 1, (8, 9): 2, (25, 5): 0, (0, 25): 3}.items():
        logits[0][cell] = logit
    is_real, is_false = judge_peaks(logits, wanted)
    assert is_real[0].nonzero().tolist() == [[8, 9], [20, 22]]  # The second has no peak.
    assert is_false[0].nonzero().tolist() == [[25, 5]]


def test_a_run_stops_goes_on_and_says_how_its_weights_were_made(folder):
    flags = "--steps 3 --crops-per-step 2 --painters 1 --first-plates 2 --validation-plates 2"
    flags += " --no-photos --threads 1"
    arguments = [*flags.split(), "--from-shipped", "large", "small", f"--folder={folder}", f"--out={folder}"]
    fit_network.main([*arguments, "--minutes", "0"])
    assert not (folder / "large.npz").exists()

    fit_network.main(arguments)
    manifest = json.loads((folder / "manifest.json").read_text())
    assert [command["from_step"] for command in manifest["commands"]] == [0, 1]
    assert manifest["earlier_runs"] == [json.loads((fit_network.WEIGHTS / "manifest.json").read_text())]
    for name in fit_network.NETWORKS:
        assert manifest["networks"][name]["sha256"] == digest(folder / f"{name}.npz")
        assert digest(fit_network.WEIGHTS / f"{name}.npz") in manifest["started_from"][name]


@pytest.mark.parametrize("name", fit_network.NETWORKS)
def test_the_shipped_weights_are_those_of_their_manifest_and_load_as_they_run(name, batches):
    path, net = fit_network.WEIGHTS / f"{name}.npz", architectures.new_network(name)
    assert json.loads(path.with_name("manifest.json").read_text())["networks"][name]["sha256"] == digest(path)
    fixed_point.load(net, shipped_network(path))
    assert fixed_point.rounding_error(net, shipped_network(path), samples(batches)) < fixed_point.TOLERANCE


def test_weights_that_16_bits_cannot_hold_are_not_written(batches, tmp_path):
    net = architectures.new_network("small")
    net.layers["maps"].gain *= 3000
    with pytest.raises(ValueError, match="16 bits"):
        fixed_point.export(net, tmp_path / "small.npz", samples(batches))
    assert not (tmp_path / "small.npz").exists()


def test_even_the_largest_colonies_have_a_recipe():
    drawn = [recipes.random_recipe(FIRST_HELD_OUT + number) for number in range(4000)]
    assert any(strain.radius > 0.23 and strain.count for recipe in drawn for strain in recipe.strains)


def test_plates_of_another_generator_are_painted_again(tmp_path, monkeypatch):
    (strains,) = [path for path in corpus.PAINTERS if path.name == "strains.py"]
    copy = shutil.copy(strains, tmp_path / "strains.py")
    monkeypatch.setattr(corpus, "PAINTERS", (*corpus.PAINTERS, copy))
    monkeypatch.setattr(corpus, "generator_digest", corpus.generator_digest.__wrapped__)
    assert [corpus.cached(tmp_path, "plate", make) for make in (lambda: 1, lambda: 2)] == [1, 1]
    copy.write_text("# Another.")
    assert corpus.cached(tmp_path, "plate", lambda: 3) == 3


def test_a_review_is_asked_for_where_counts_start_to_go_wrong():
    rng = np.random.default_rng(0)
    shares = np.exp(rng.uniform(np.log(0.005), np.log(0.5), 600))
    counts = [
        Count(100, 100 + round(100 * each * rng.uniform(0.5, 1.5)), 0, 100 * each, each, 1) for each in shares
    ]
    tolerance = fit_tolerance(counts)
    assert 0.08 < tolerance.share < 0.12 and tolerance.reach == pytest.approx(1.05, abs=0.15)
