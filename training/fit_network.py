"""Paint plates, fit the network to them, and write the weights that colonykit ships.

    python training/fit_network.py --steps 200000 --decay-steps 50000

The rate is constant until the last `--decay-steps`. A run goes on from its last checkpoint, and a longer
one from the last checkpoint before the decay. Every step is seeded by its number.
"""

import argparse
import time
from collections import deque
from pathlib import Path

import corpus
import crops
import cv2
import fixed_point
import numpy as np
import torch
from learning import Learner, save_checkpoint
from losses import LOSS_WEIGHTS, mistakes, weighted_losses
from unet import Shape, UNet

WEIGHTS = Path(__file__).parents[1] / "core/colonykit/auto/weights/maps.npz"
HINTS = 6  # as `Scene.hints` gives them
SHAPES = (
    Shape(16, stride=2),  # 0: half size
    Shape(32, stride=2),
    Shape(32, hints=HINTS),  # 2: a quarter
    Shape(48, stride=2),
    Shape(48, hints=HINTS),  # 4: an eighth
    Shape(64, stride=2),
    Shape(64, hints=HINTS),  # 6: a sixteenth
    Shape(80, stride=2),
    Shape(80, hints=HINTS),
    Shape(80),
    Shape(64, side=1, skip=6),
    Shape(64, hints=HINTS),
    Shape(48, side=1, skip=4),
    Shape(48, hints=HINTS),
    Shape(32, side=1, skip=2),
    Shape(32),
    Shape(16, side=1, skip=0),
    Shape(16),
    Shape(4, side=1),  # the logit of centre, the log of radius, the logits of growth and sheet
)
FIRST_GUESS = (-4.5, 2.0, -2.0, -4.0)
WARM_UP_STEPS = 100
STEPS_PER_CHECKPOINT = 200
LONGEST_GRADIENT = 0.5
# The average of the weights, which is what is shipped, forgets over this many steps. A short one errs
# on other real plates from one checkpoint to the next.
AVERAGED_STEPS = 12_000
# Small crops show the most colonies for their cost, and large ones teach wide colonies and sheets.
SIDES = (96, 128, 224)  # in pixels, a batch of each in turn
CROPS_PER_BATCH = {96: 18, 128: 10, 224: 4}
# The corpus starts with this many plates and grows; this many of the newest are kept, at 5 MB each.
FIRST_PLATES, MOST_PLATES = 30, 2000
# A mistake this large is remembered, and this share of crops shows such a spot again.
HARD_MISTAKE, HARD_SHARE = 0.4, 0.22
LEAST_HARD_SPOTS, MOST_HARD_SPOTS = 100, 3000
# Cells along a crop's border, where a mistake may be for want of context.
BORDER = 6


# For each side of crop, the places of earlier mistakes.
HardSpots = dict[int, deque[crops.Spot]]


def main() -> None:
    options = parse_options()
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    steady, decaying = options.folder / "steady.pt", options.folder / f"decay-to-{options.steps}.pt"
    learner, hard_spots = resume([decaying, steady], options.from_shipped)

    sources: dict[int, crops.Source] = {}
    recent = []
    for step in range(learner.optimiser.steps, options.steps):
        end = FIRST_PLATES + max(step // options.steps_per_plate, options.oldest_plate)
        seeds = range(max(options.oldest_plate, end - MOST_PLATES), end)
        if seeds[-1] not in sources:
            sources = {
                seed: sources.get(seed) or crops.prepare(corpus.example(seed, options.folder / "plates"))
                for seed in seeds
            }
        remaining = (options.steps - step) / max(options.decay_steps, 1)
        rate = options.rate * min((step + 1) / WARM_UP_STEPS, 1, remaining)
        recent.append(take_step(learner, hard_spots, sources, rate))
        if (step + 1) % STEPS_PER_CHECKPOINT == 0 or step + 1 == options.steps:
            save_checkpoint((learner, hard_spots), steady if remaining >= 1 else decaying)
            means = ", ".join(
                f"{name} {loss:.4f}" for name, loss in zip(LOSS_WEIGHTS, np.mean(recent, 0), strict=True)
            )
            print(
                f"{time.strftime('%X')} step {step + 1}, plates {seeds[0]} to {seeds[-1]}: {means}",
                flush=True,
            )
            recent.clear()
    fixed_point.export(learner.average, options.out)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--steps", type=int, default=200_000, help="in all, with those of the checkpoint")
    add("--decay-steps", type=int, default=50_000, help="the last steps, over which the rate falls to 0")
    add("--rate", type=float, default=0.002, help="the learning rate")
    add("--steps-per-plate", type=int, default=40, help="how often a new plate is painted")
    add(
        "--oldest-plate",
        type=int,
        default=0,
        help="a seed: leaves out plates that an older generator painted",
    )
    add("--from-shipped", action="store_true", help="without a checkpoint, start from the shipped weights")
    add("--threads", type=int, default=1)
    add(
        "--folder",
        type=Path,
        default=Path.home() / ".cache/colonykit-training",
        help="for plates and checkpoints",
    )
    add("--out", type=Path, default=WEIGHTS)
    return parser.parse_args()


def resume(checkpoints: list[Path], from_shipped: bool) -> tuple[Learner, HardSpots]:
    """The first of `checkpoints` that exists, else a new fit."""
    for path in checkpoints:
        if path.exists():
            print(f"Going on from {path}")
            return torch.load(path, weights_only=False)
    torch.manual_seed(0)
    net = UNet(SHAPES, FIRST_GUESS).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    if from_shipped:
        fixed_point.load(net, WEIGHTS)
    return Learner.of(net), {side: deque(maxlen=MOST_HARD_SPOTS) for side in SIDES}


def take_step(
    learner: Learner, hard_spots: HardSpots, sources: dict[int, crops.Source], rate: float
) -> list[float]:
    """Learn from one batch, and return its losses."""
    step = learner.optimiser.steps
    rng = np.random.default_rng([step, 7])
    side = SIDES[step % len(SIDES)]
    spots = [choose_spot(hard_spots[side], sources, side, rng) for _ in range(CROPS_PER_BATCH[side])]
    batch = [crops.cut(sources[spot.seed], spot, side, rng) for spot in spots]
    planes = torch.from_numpy(np.stack([crop.planes for crop in batch])).permute(0, 3, 1, 2)
    targets = torch.from_numpy(np.stack([crop.targets for crop in batch]))
    hints = torch.from_numpy(np.stack([crop.hints for crop in batch]))

    outputs = learner.net(planes, hints)
    losses = weighted_losses(outputs, targets)
    learner.learn(losses.sum(), rate, LONGEST_GRADIENT, AVERAGED_STEPS)
    hard_spots[side].extend(find_hard_spots(spots, batch, mistakes(outputs[-1], targets)))
    return losses.tolist()


def choose_spot(
    hard_spots: deque[crops.Spot], sources: dict[int, crops.Source], side: int, rng: np.random.Generator
) -> crops.Spot:
    if len(hard_spots) >= LEAST_HARD_SPOTS and rng.random() < HARD_SHARE:
        spot = hard_spots[rng.integers(len(hard_spots))]
        if spot.seed in sources:
            return spot
    return crops.choose_spot(sources, side, rng)


def find_hard_spots(spots: list[crops.Spot], batch: list[crops.Crop], errors: np.ndarray) -> list[crops.Spot]:
    """The worst mistake of each crop, if it is large; `errors` is (crops, cells, cells)."""
    hard = []
    for spot, crop, heights in zip(spots, batch, errors, strict=True):
        _, worst, _, cell = cv2.minMaxLoc(heights[BORDER:-BORDER, BORDER:-BORDER])
        if worst > HARD_MISTAKE:
            x, y = crop.to_plate @ (*(2 * (np.array(cell) + BORDER) + 0.5), 1)
            hard.append(spot._replace(x=x, y=y))
    return hard


if __name__ == "__main__":
    main()
