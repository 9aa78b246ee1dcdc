"""The training scripts, on a few plates for a few steps."""

import json
import shutil

import architectures
import corpus
import fit_network
import fixed_point
import numpy as np
import pytest
import recipes
import torch
from batches import validation_batches
from calibrate import Count, fit_tolerance
from learning import Learner
from losses import weighted_losses
from manifest import digest


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("training")


@pytest.fixture(scope="module")
def batches(folder):
    return validation_batches(2, folder / "plates", False, "cpu")


def samples(batches):
    return [(batch.planes, batch.hints) for batch in batches]


def test_a_new_network_learns_a_batch(batches):
    torch.manual_seed(0)
    learner, (batch, *_) = Learner.of(architectures.new_network("small")), batches
    losses = []
    for _ in range(25):
        loss = weighted_losses(learner.net(batch.planes[:6], batch.hints[:6]), batch.targets[:6]).sum()
        learner.learn(loss, 0.002, 0.5, 5)
        losses.append(loss.item())
    assert losses[-1] < 0.6 * losses[0]


def test_a_run_stops_goes_on_and_says_how_its_weights_were_made(folder):
    flags = "--steps 3 --student-steps 2 --first-plates 2 --validation-plates 2 --no-photos --threads 1"
    arguments = [*flags.split(), "--from-shipped", "large", "small", f"--folder={folder}", f"--out={folder}"]
    fit_network.main([*arguments, "--minutes", "0"])
    assert not (folder / "large.npz").exists()

    fit_network.main(arguments)
    manifest = json.loads((folder / "manifest.json").read_text())
    assert [command["from_step"] for command in manifest["commands"]] == [0, 1]
    for name in fit_network.NETWORKS:
        assert manifest["networks"][name]["sha256"] == digest(folder / f"{name}.npz")
        assert digest(fit_network.WEIGHTS / f"{name}.npz") in manifest["started_from"][name]


@pytest.mark.parametrize("name", fit_network.NETWORKS)
def test_the_shipped_weights_are_those_of_their_manifest_and_load_as_they_run(name, batches):
    path, net = fit_network.WEIGHTS / f"{name}.npz", architectures.new_network(name)
    assert json.loads(path.with_name("manifest.json").read_text())["networks"][name]["sha256"] == digest(path)
    fixed_point.load(net, path)
    assert fixed_point.rounding_error(net, path, samples(batches)) < fixed_point.TOLERANCE


def test_weights_that_16_bits_cannot_hold_are_not_written(batches, tmp_path):
    net = architectures.new_network("small")
    net.layers["maps"].gain *= 3000
    with pytest.raises(ValueError, match="16 bits"):
        fixed_point.export(net, tmp_path / "small.npz", samples(batches))
    assert not (tmp_path / "small.npz").exists()


def test_even_the_largest_colonies_have_a_recipe():
    drawn = [recipes.random_recipe(corpus.FIRST_HELD_OUT + number) for number in range(1000)]
    assert any(strain.radius > 0.23 and strain.count for recipe in drawn for strain in recipe.strains)


def test_plates_of_another_generator_are_painted_again(tmp_path, monkeypatch):
    sources = shutil.copytree(corpus.TRAINING, tmp_path / "training")
    monkeypatch.setattr(corpus, "TRAINING", sources)
    monkeypatch.setattr(corpus, "generator_digest", corpus.generator_digest.__wrapped__)
    assert [corpus.cached(tmp_path, "plate", make) for make in (lambda: 1, lambda: 2)] == [1, 1]
    (sources / "strains.py").write_text("# Another.")
    assert corpus.cached(tmp_path, "plate", lambda: 3) == 3


def test_a_review_is_asked_for_where_counts_start_to_go_wrong():
    rng = np.random.default_rng(0)
    shares = np.exp(rng.uniform(np.log(0.005), np.log(0.5), 600))
    counts = [
        Count(100, 100 + round(100 * each * rng.uniform(0.5, 1.5)), 0, 100 * each, each, 1) for each in shares
    ]
    tolerance = fit_tolerance(counts)
    assert 0.08 < tolerance.share < 0.12 and tolerance.reach == pytest.approx(1.05, abs=0.15)
