"""Paint plates, fit both networks to them, and write the weights that colonykit ships, with their manifest.

    python training/fit_network.py --minutes 120

The large network learns from the truth. The small one learns from the truth too, and from what the large one
makes of the same crops. A run that was stopped goes on from its checkpoint.
"""

import argparse
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import corpus
import cv2
import manifest
import numpy as np
import open_plates
import torch
from backbone import pace_backbone, start_from_resnet
from batches import Painting, painted_batches, validation_batches
from hardware import Replayed

from colonykit.compute.layers import shipped_network
from colonykit.fitting import architectures, fixed_point
from colonykit.fitting.crops import Crop
from colonykit.fitting.developing import Batch, develop
from colonykit.fitting.losses import distance_from_teacher, weighted_losses
from colonykit.fitting.precision import quick_products
from colonykit.fitting.unet import UNet
from learning import Learner, save_checkpoint

WEIGHTS = Path(__file__).parents[1] / "core/colonykit/auto/weights"
NETWORKS = ("large", "small")
WARM_UP_STEPS = 200
# The rate falls to 0 over this last share of the steps.
DECAYING_SHARE = 0.6
# A network that starts from shipped weights learns this much more slowly, lest it forget.
RATE_OF_FITTED = 0.3
# What the teacher's maps weigh, beside the truth.
TEACHERS_SAY = 0.5
LONGEST_GRADIENT = 0.5
# The average of the weights, which is what is shipped, forgets over this share of the run.
AVERAGED_SHARE = 0.03
SECONDS_PER_CHECKPOINT = 30
# There are few photos to validate on, so each counts as this many generated plates.
VALIDATION_PHOTO_WEIGHT = 4

Validation = dict[str, list[Batch]]  # of generated plates, and of photos


@dataclass
class Run:
    """What a checkpoint holds."""

    learners: dict[str, Learner]
    origin: dict[str, object]  # for the manifest

    @property
    def steps(self) -> int:
        return self.learners["large"].optimiser.steps


def main(arguments: list[str] | None = None) -> None:
    options = parse_options(arguments)
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    run, validation = fit(options)
    if run.steps < options.steps:
        print(f"Stopped at step {run.steps} of {options.steps}. The same command goes on from there.")
        return
    samples = [(batch.planes, batch.hints) for batches in validation.values() for batch in batches]
    for name, learner in run.learners.items():
        fixed_point.export(learner.best, options.out / f"{name}.npz", samples)
    manifest.write(options.out, run.origin, run.learners)


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--steps", type=int, default=30_000, help="in all, with those of the checkpoint")
    add("--minutes", type=float, default=float("inf"), help="stop after so long, at a checkpoint")
    add("--seed", type=int, default=0)
    add("--rate", type=float, default=0.002, help="the learning rate")
    add("--crops-per-step", type=int, default=64)
    add("--crops-per-plate", type=int, default=128, help="how often a new plate is painted")
    add("--first-plates", type=int, default=12, help="how many each painter paints before its first crop")
    add("--validation-plates", type=int, default=90)
    add(
        "--from-shipped", nargs="*", choices=NETWORKS, default=[], help="start these from the shipped weights"
    )
    add("--no-photos", action="store_true", help="fit to generated plates alone, without ../shared/open")
    add("--device", default="cuda" if torch.cuda.is_available() else "cpu")
    add("--threads", type=int, default=torch.get_num_threads())
    add("--painters", type=int, default=max((os.cpu_count() or 1) - 1, 1), help="processes that paint plates")
    add("--commit", help="for the manifest, where the source is a copy without its history")
    add("--folder", type=Path, default=Path.home() / ".cache/colonykit-training", help="for the checkpoint")
    add("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args(arguments)
    if not (options.no_photos or open_plates.OPEN.is_dir()):
        parser.error(f"{open_plates.OPEN} is absent; --no-photos does without it")
    return options


def fit(options: argparse.Namespace) -> tuple[Run, Validation]:
    """Take the steps that are left, or as many as the time allows."""
    deadline, device = time.monotonic() + 60 * options.minutes, torch.device(options.device)
    checkpoint, plates = options.folder / "checkpoint.pt", options.folder / "plates"
    photos = None if options.no_photos else plates
    validation = {"generated": validation_batches(corpus.held_out(options.validation_plates, plates), device)}
    if photos:
        examples = open_plates.validation_examples(photos) * VALIDATION_PHOTO_WEIGHT
        validation["photos"] = validation_batches(examples, device)
    if checkpoint.exists():
        run = torch.load(checkpoint, device, weights_only=False)
    else:
        run = start(options, validation["generated"])
    if run.steps >= options.steps:  # Only the export is left.
        return run, validation
    manifest.note_command(run.origin, run.steps, options)

    sizes = options.crops_per_step, options.crops_per_plate, options.first_plates
    batches = painted_batches(Painting((options.seed, run.steps), *sizes, photos), options.painters, device)
    take_step: Callable[[Crop], None] = partial(learn_from, run)
    if device.type == "cuda":
        take_step = Replayed(take_step, device)
    saved = time.monotonic()
    for crops in batches:
        begin_step(run, options)
        take_step(crops)
        is_last = run.steps == options.steps or time.monotonic() > deadline
        if is_last or time.monotonic() > saved + SECONDS_PER_CHECKPOINT:
            validate(run, validation)
            save_checkpoint(run, checkpoint)
            saved = time.monotonic()
        if is_last:
            break
    return run, validation


def start(options: argparse.Namespace, samples: list[Batch]) -> Run:
    torch.manual_seed(options.seed)
    nets = {name: architectures.new_network(name).to(options.device) for name in NETWORKS}
    for name in options.from_shipped:
        fixed_point.load(nets[name], shipped_network(WEIGHTS / f"{name}.npz"))
    if "large" not in options.from_shipped:
        start_from_resnet(nets["large"], torch.cat([batch.planes for batch in samples[:8]]))
    pace_backbone(nets["large"])
    origin = manifest.origin({name: WEIGHTS / f"{name}.npz" for name in options.from_shipped})
    return Run({name: Learner.of(net) for name, net in nets.items()}, origin)


def begin_step(run: Run, options: argparse.Namespace) -> None:
    share = min((run.steps + 1) / WARM_UP_STEPS, 1, (1 - run.steps / options.steps) / DECAYING_SHARE)
    for name, learner in run.learners.items():
        rate = share * options.rate * (RATE_OF_FITTED if name in options.from_shipped else 1)
        learner.begin_step(rate, int(AVERAGED_SHARE * options.steps) + 1)


def learn_from(run: Run, crops: Crop) -> None:
    batch, teacher, student = develop(crops), run.learners["large"], run.learners["small"]
    teachers = maps_of(teacher.net, batch)
    teacher.learn(weighted_losses(teachers, batch.targets).sum(), LONGEST_GRADIENT)

    students = maps_of(student.net, batch)
    loss = weighted_losses(students, batch.targets).sum()
    loss += TEACHERS_SAY * distance_from_teacher(students, teachers, batch.targets)
    student.learn(loss, LONGEST_GRADIENT)


def maps_of(net: UNet, batch: Batch) -> torch.Tensor:
    with quick_products(batch.planes.device):
        return net(batch.planes, batch.hints).float()


@torch.no_grad()
def validate(run: Run, validation: Validation) -> None:
    """Keep each network's average if its loss on all validation crops is the lowest so far."""
    for name, learner in run.learners.items():
        losses = {
            kind: [weighted_losses(maps_of(learner.average, b), b.targets).tolist() for b in batches]
            for kind, batches in validation.items()
        }
        loss = float(np.vstack(list(losses.values())).mean(axis=0).sum())
        learner.keep_if_best(loss)
        parts = ", ".join(f"{kind} {np.mean(each, axis=0).round(4)}" for kind, each in losses.items())
        print(f"{time.strftime('%X')} step {run.steps}, {name}: {loss:.4f}; {parts}", flush=True)


if __name__ == "__main__":
    main()
