"""Paint plates, fit both networks to them, and write the weights that colonykit ships, with their manifest.

    python training/fit_network.py --steps 60000 --minutes 120

The large network learns from the first step on. For the last `--student-steps` the small one learns too: from
the truth, and from what the two together make of the same crops in another orientation. A run that was
stopped goes on from its checkpoint.
"""

import argparse
import time
from dataclasses import dataclass, field
from pathlib import Path

import architectures
import cv2
import fixed_point
import manifest
import numpy as np
import open_plates
import torch
from backbone import pace_backbone, start_from_resnet
from batches import Batch, HardSpots, Sources, cut_batch, growing_corpus, validation_batches
from learning import Learner, save_checkpoint
from losses import distance_from_teacher, mistakes, weighted_losses

WEIGHTS = Path(__file__).parents[1] / "core/colonykit/auto/weights"
NETWORKS = ("large", "small")
WARM_UP_STEPS = 100
# The rate falls to 0 over this last share of a network's steps.
DECAYING_SHARE = 0.55
# A network that starts from shipped weights learns this much more slowly, lest it forget.
RATE_OF_FITTED = 0.3
# What the teacher's maps weigh, beside the truth.
TEACHERS_SAY = 0.5
LONGEST_GRADIENT = 0.5
# The average of the weights, which is what is shipped, forgets over this share of the run.
AVERAGED_SHARE = 0.05
STEPS_PER_CHECKPOINT = 200


@dataclass
class Run:
    """What a checkpoint holds."""

    learners: dict[str, Learner]
    origin: dict[str, object]  # for the manifest
    hard_spots: HardSpots = field(default_factory=HardSpots)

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
    for name, learner in run.learners.items():
        samples = [(batch.planes, batch.hints) for batch in validation]
        fixed_point.export(learner.best, options.out / f"{name}.npz", samples)
    manifest.write(options.out, run.origin, run.learners)


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--steps", type=int, default=60_000, help="in all, with those of the checkpoint")
    add("--student-steps", type=int, default=60_000, help="the last steps, in which the small network learns")
    add("--minutes", type=float, default=float("inf"), help="stop after so long, at a checkpoint")
    add("--seed", type=int, default=0)
    add("--rate", type=float, default=0.002, help="the learning rate")
    add("--first-plates", type=int, default=60, help="how many are painted before the first step")
    add("--steps-per-plate", type=int, default=5, help="how often a new plate is painted")
    add("--validation-plates", type=int, default=45)
    add(
        "--from-shipped", nargs="*", choices=NETWORKS, default=[], help="start these from the shipped weights"
    )
    add("--no-photos", action="store_true", help="fit to generated plates alone, without ../shared/open")
    add("--device", default="cuda" if torch.cuda.is_available() else "cpu")
    add("--threads", type=int, default=torch.get_num_threads())
    add("--folder", type=Path, default=Path.home() / ".cache/colonykit-training", help="for the checkpoint")
    add("--out", type=Path, default=WEIGHTS)
    options = parser.parse_args(arguments)
    if not (options.no_photos or open_plates.OPEN.is_dir()):
        parser.error(f"{open_plates.OPEN} is absent; --no-photos does without it")
    return options


def fit(options: argparse.Namespace) -> tuple[Run, list[Batch]]:
    """Take the steps that are left, or as many as the time allows."""
    deadline = time.monotonic() + 60 * options.minutes
    checkpoint, plates = options.folder / "checkpoint.pt", options.folder / "plates"
    validation = validation_batches(options.validation_plates, plates, not options.no_photos, options.device)
    if checkpoint.exists():
        run = torch.load(checkpoint, options.device, weights_only=False)
    else:
        run = start(options, validation)
    manifest.note_command(run.origin, run.steps, options)
    if run.steps >= options.steps:  # Only the export is left.
        return run, validation

    first_end = options.first_plates + run.steps // options.steps_per_plate
    corpus = growing_corpus(first_end, plates, not options.no_photos)
    sources = next(corpus)
    while run.steps < options.steps:
        take_step(run, sources, options)
        if run.steps % options.steps_per_plate == 0:
            sources = next(corpus)
        is_last = run.steps == options.steps or time.monotonic() > deadline
        if run.steps % STEPS_PER_CHECKPOINT == 0 or is_last:
            validate(run, validation)
            save_checkpoint(run, checkpoint)
        if is_last:
            break
    corpus.close()
    return run, validation


def start(options: argparse.Namespace, validation: list[Batch]) -> Run:
    torch.manual_seed(options.seed)
    nets = {name: architectures.new_network(name).to(options.device) for name in NETWORKS}
    for name in options.from_shipped:
        fixed_point.load(nets[name], WEIGHTS / f"{name}.npz")
    if "large" not in options.from_shipped:
        start_from_resnet(
            nets["large"], torch.cat([batch.planes for batch in validation if batch.side == 128])
        )
    pace_backbone(nets["large"])
    origin = manifest.origin({name: WEIGHTS / f"{name}.npz" for name in options.from_shipped})
    return Run({name: Learner.of(net) for name, net in nets.items()}, origin)


def take_step(run: Run, sources: Sources, options: argparse.Namespace) -> None:
    step = run.steps
    batch = cut_batch(sources, run.hard_spots, options.seed, step, options.device)
    maps = run.learners["large"].net(batch.planes, batch.hints)
    learn(run, "large", weighted_losses(maps, batch.targets).sum(), options.steps, options)
    run.hard_spots.remember(batch, mistakes(maps.detach().cpu(), batch.targets.cpu()))

    if step >= options.steps - options.student_steps:
        with torch.no_grad():
            accurate = (maps + run.learners["small"].average(batch.planes, batch.hints)) / 2
        planes, targets, teachers = (turned(each, step) for each in (batch.planes, batch.targets, accurate))
        students = run.learners["small"].net(
            planes.contiguous(memory_format=torch.channels_last), batch.hints
        )
        loss = weighted_losses(students, targets).sum()
        loss += TEACHERS_SAY * distance_from_teacher(students, teachers, targets)
        learn(run, "small", loss, min(options.student_steps, options.steps), options)


def turned(planes: torch.Tensor, step: int) -> torch.Tensor:
    """In one of the seven other orientations of a square."""
    is_mirrored, quarters = divmod(1 + step % 7, 4)
    return (planes.flip(-1) if is_mirrored else planes).rot90(quarters, (-2, -1))


def learn(run: Run, name: str, loss: torch.Tensor, steps: int, options: argparse.Namespace) -> None:
    """One of a network's `steps`."""
    learner = run.learners[name]
    step = learner.optimiser.steps
    rate = options.rate * min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / DECAYING_SHARE)
    rate *= RATE_OF_FITTED if name in options.from_shipped else 1
    learner.learn(loss, rate, LONGEST_GRADIENT, int(AVERAGED_SHARE * options.steps) + 1)


@torch.no_grad()
def validate(run: Run, batches: list[Batch]) -> None:
    """Keep each network's average if its loss on the validation crops is the lowest so far."""
    for name, learner in run.learners.items():
        if learner.optimiser.steps:
            each = [weighted_losses(learner.average(b.planes, b.hints), b.targets).tolist() for b in batches]
            losses = np.mean(each, axis=0)
            learner.keep_if_best(float(losses.sum()))
            print(
                f"{time.strftime('%X')} step {run.steps}, {name}: {losses.sum():.4f} {losses.round(4)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
