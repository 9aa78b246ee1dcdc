"""Paint benches, fit the vessel finder to them, and write the weights that colonykit ships.

    python training/fit_finder.py

A run goes on from its last checkpoint. Every step is seeded by its number, and every sample by its own.
"""

import argparse
import pickle
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from bench_samples import Sample, make_sample
from torch.nn import functional

from colonykit.compute.layers import INPUT_ONE, shipped_network
from colonykit.fitting import fixed_point
from colonykit.fitting.unet import Shape, UNet
from colonykit.vessels.marking import AREAS, KINDS
from learning import Learner, save_checkpoint

WEIGHTS = Path(__file__).parents[1] / "core/colonykit/vessels/weights/vessels.npz"
# A name has the number of pixels along one of the layer's cells.
SHAPES = {
    "down 2": Shape(16, stride=2),
    "down 4": Shape(32, stride=2),
    "down 8": Shape(32, stride=2),
    "encode 8": Shape(32),
    "down 16": Shape(48, stride=2),
    "encode 16": Shape(48),
    "down 32": Shape(64, stride=2),
    **{f"context 32, {number}": Shape(64) for number in range(4)},
    "up 16": Shape(48, side=1, skip="encode 16"),
    "decode 16": Shape(48),
    "up 8": Shape(32, side=1, skip="encode 8"),
    "decode 8": Shape(32),
    "up 4": Shape(32, side=1, skip="down 4"),
    "decode 4": Shape(16),
    "maps": Shape(len(AREAS) + len(KINDS) + 1, side=1, is_linear=True),
}
FIRST_GUESS = (-1.0, -0.7, -0.5, -4.0, -4.0, -2.0) + (0.0,) * len(KINDS) + (2.0,)
AREA_WEIGHTS = torch.tensor([1.0, 1.0, 1.0, 2.0, 2.0, 0.7])
KIND_WEIGHTS = 0.7 * torch.tensor([1.0, 1.0, 1.0, 1.0, 1.5, 1.5])
RADIUS_WEIGHT = 0.15
# A sample is needed by its last loss, held between these; a new one by the most.
LEAST_NEED, MOST_NEED = 0.1, 1.0
# The least cross-entropy that a cell can have, by how much of it is covered.
COVERS = torch.linspace(0, 1, 256)
ENTROPIES = functional.binary_cross_entropy(COVERS, COVERS, reduction="none").numpy()
BATCH = 6
# The learning rate rises for so many steps, and then falls evenly to 0.
RATE, WARM_UP_STEPS = 0.0015, 100
# From the shipped weights it learns this much more slowly, lest it forget.
RATE_OF_FITTED = 0.3
# For the same reason, what is written is this far on the way back to them.
KEPT_OF_FITTED = 0.35
LONGEST_GRADIENT = 1.0
AVERAGED_STEPS = 150
STEPS_PER_CHECKPOINT = 250
FIRST_SAMPLES = 400  # One more is painted for each step.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    cache = Path.home() / ".cache/colonykit-training"
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument(
        "--folder", type=Path, default=cache / "finder", help="for samples and the checkpoint"
    )
    parser.add_argument("--plates", type=Path, default=cache / "plates", help="for the fully painted plates")
    parser.add_argument("--from-shipped", action="store_true", help="start from the shipped weights")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    options.folder.mkdir(parents=True, exist_ok=True)
    checkpoint = options.folder / "checkpoint.pt"
    if checkpoint.exists():
        learner, needs = torch.load(checkpoint, weights_only=False)
    else:
        learner, needs = Learner.of(new_network(options.from_shipped)), np.empty(0)
    needs = np.append(needs, np.full(max(FIRST_SAMPLES + options.steps - len(needs), 0), MOST_NEED))

    samples: list[Sample] = []
    recent = []
    for step in range(learner.optimiser.steps, options.steps):
        while len(samples) < FIRST_SAMPLES + step:
            samples.append(kept_sample(len(samples), options.folder, options.plates))
        chosen, batch = draw_batch(samples, needs, step)
        losses = find_losses(learner.net, batch)
        needs[chosen] = losses.sum(dim=1).clamp(LEAST_NEED, MOST_NEED).tolist()
        rate = RATE * min((step + 1) / WARM_UP_STEPS, 1 - step / options.steps)
        learner.begin_step(rate * (RATE_OF_FITTED if options.from_shipped else 1), AVERAGED_STEPS)
        learner.learn(losses.mean(dim=0).sum(), LONGEST_GRADIENT)
        recent.append(losses.mean(dim=0).tolist())
        if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == options.steps:
            save_checkpoint((learner, needs), checkpoint)
            means = np.mean(recent, axis=0).round(4)
            print(f"step {step + 1}, {time.process_time():.0f} s: areas, kinds and radii {means}", flush=True)
            recent.clear()
    if options.from_shipped:
        with torch.no_grad():
            for fitted, shipped in zip(
                learner.average.parameters(), new_network(True).parameters(), strict=True
            ):
                fitted.lerp_(shipped, KEPT_OF_FITTED)
    seen = [kept_sample(seed, options.folder, options.plates) for seed in range(FIRST_SAMPLES // 4)]
    fixed_point.export(learner.average, options.out, [(as_planes(sample), None) for sample in seen])


def new_network(from_shipped: bool) -> UNet:
    torch.manual_seed(0)
    net = UNet(SHAPES, FIRST_GUESS)
    if from_shipped:
        fixed_point.load(net, shipped_network(WEIGHTS))
    return net


def kept_sample(seed: int, folder: Path, plates: Path) -> Sample:
    path = folder / f"{seed}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(make_sample(seed, plates)))
    return pickle.loads(path.read_bytes())


def as_planes(sample: Sample) -> torch.Tensor:
    """The (1, 4, M, N) input of the network."""
    return torch.from_numpy(sample.coded[None] / np.float32(INPUT_ONE)).permute(0, 3, 1, 2)


def draw_batch(samples: list[Sample], needs: np.ndarray, step: int) -> tuple[np.ndarray, Sample]:
    """The indices of samples of one shape, drawn by how much each is needed, and those samples stacked."""
    rng = np.random.default_rng([step, 16])
    alike = np.arange(step % 4, len(samples), 4)
    chosen = rng.choice(alike, BATCH, replace=False, p=needs[alike] / needs[alike].sum())
    is_upright = rng.random() < 0.5
    varied = [vary(samples[index], rng, is_upright) for index in chosen]
    return chosen, Sample(*(np.stack(arrays) for arrays in zip(*varied, strict=True)))


def vary(sample: Sample, rng: np.random.Generator, is_upright: bool) -> Sample:
    """The sample mirrored, with another contrast, and at times in other hues."""
    mirror = tuple(slice(None, None, sign) for sign in rng.choice([-1, 1], 2))
    coded, *marks = (array[mirror].swapaxes(0, int(is_upright)) for array in sample)
    gains = rng.uniform(0.8, 1.25, 4)
    gains[2:] *= rng.choice([-1, 0.3, 1], 2) if rng.random() < 0.2 else 1
    return Sample(coded * (gains / INPUT_ONE).astype(np.float32), *marks)


def find_losses(net: UNet, batch: Sample) -> torch.Tensor:
    """For each sample, the divergence of each area, the cross-entropy of the kinds, and the error of the
    radii. A small scene counts nearly as much as a large one."""
    coded, areas, kinds, radii = (torch.from_numpy(np.ascontiguousarray(array)) for array in batch)
    logits = net(coded.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
    shares = (kinds > 0).float().mean(dim=(1, 2))[:, None]
    of_areas = functional.binary_cross_entropy_with_logits(
        logits[..., : len(AREAS)].contiguous(), areas / 255, reduction="none"
    ) - torch.from_numpy(ENTROPIES[batch.areas])
    of_kinds = functional.cross_entropy(
        logits[..., len(AREAS) : -1].flatten(0, 2),
        kinds.flatten().long() - 1,
        KIND_WEIGHTS,
        ignore_index=-1,
        reduction="none",
    )
    area_losses = of_areas.mean(dim=(1, 2)) * AREA_WEIGHTS / (shares + 0.25).sqrt()
    kind_losses = of_kinds.view(len(kinds), -1).mean(dim=1, keepdim=True) / (shares + 0.05)
    of_radii = functional.smooth_l1_loss(logits[..., -1], radii.float(), reduction="none", beta=0.3)
    radius_losses = RADIUS_WEIGHT * (of_radii * (kinds > 0)).mean(dim=(1, 2))[:, None] / (shares + 0.05)
    return torch.cat([area_losses, kind_losses, radius_losses], dim=1)


if __name__ == "__main__":
    main()
