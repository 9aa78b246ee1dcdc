"""Follow generated series with drift, nudges, specks and condensation, and score the ids and the times.

With --long, it times series of 125 and 500 frames instead, and gives the peak memory of each.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from colonykit.synthetic import Recipe, Strain
from colonykit.synthetic.laid_out import Exposure, growing_plate
from colonykit_experiment import Experiment
from grids import LOOKS

LEAST_HOLDING, MOST_FALSE, LEAST_TIMELY = 0.98, 0.02, 0.95
# For each frame, the id and the centre x + iy of each colony.
Found = Sequence[dict[int, complex]]


def exposures(seed: int) -> Iterator[Exposure]:
    """8 to 24 frames of 30 to 200 colonies, many of which merge. One frame in four has condensation."""
    rng = np.random.default_rng(seed)
    frames, count = int(rng.choice([8, 12, 16, 24])), int(rng.integers(30, 200))
    medium, colour, _ = LOOKS[seed % 3]
    strain = Strain(
        count=count, radius=min(0.22 / count**0.5, 0.024), colour=colour, seam=rng.uniform(0, 0.3)
    )
    recipe = Recipe(size=(1100, 1100), strains=(strain,), medium=medium, jpeg=90)
    misty = tuple(rng.choice(frames, frames // 4, replace=False))
    return growing_plate(recipe, frames, specks=int(rng.integers(5, 30)), nudges=2, misty=misty, seed=seed)


def score(marks: Sequence[np.ndarray], found: Found) -> Counter[str]:
    """An id is of the true colony that it is nearest to in most frames, if it lies on that."""
    votes, firsts = defaultdict[int, Counter[int]](Counter), dict[int, int]()
    for frame, (true, colonies) in enumerate(zip(marks, found, strict=True)):
        for number, centre in colonies.items():
            away = abs(true[:, 0] + 1j * true[:, 1] - centre)
            votes[number][int(away.argmin()) if away.min() < max(true[away.argmin(), 2], 4) else -1] += 1
            firsts.setdefault(number, frame)
    ids_of = defaultdict[int, list[int]](list)
    for number, own in votes.items():
        ids_of[own.most_common(1)[0][0]].append(number)
    false = len(ids_of.pop(-1, ())) + sum(len(ids) - 1 for ids in ids_of.values())

    appearances = (np.array(marks)[:, :, 2] > 0).argmax(axis=0)
    holding = [
        index
        for index, ids in ids_of.items()
        if len(ids) == 1 and votes[ids[0]][index] == len(found) - firsts[ids[0]]
    ]
    timely = sum(abs(firsts[ids[0]] - appearances[index]) <= 1 for index, ids in ids_of.items())
    return Counter(
        true=len(appearances), ids=len(votes), holding=len(holding), false=false, timely=int(timely)
    )


def save(frames: Iterator[Exposure], folder: Path) -> list[np.ndarray]:
    folder.mkdir()
    marks = []
    for number, frame in enumerate(frames):
        cv2.imwrite(str(folder / f"{number:03}.png"), frame.image[..., ::-1])
        marks.append(frame.marks)
    return marks


def found_in(experiment: Experiment, frames: int) -> Found:
    found: list[dict[int, complex]] = [{} for _ in range(frames)]
    for row in experiment.colonies():
        found[int(row["image"][:3])][row["id"]] = complex(row["x"], row["y"])
    return found


def followed(seed: int) -> Counter[str]:
    with tempfile.TemporaryDirectory() as name:
        marks = save(exposures(seed), Path(name) / "frames")
        experiment = Experiment(Path(name) / "results")
        experiment.series(Path(name) / "frames", interval="1h")
        return score(marks, found_in(experiment, len(marks)))


def timed_run(folder: Path) -> str:
    command = [
        sys.executable,
        "-m",
        "colonykit_cli",
        "series",
        "frames",
        "--out",
        "results",
        "--quality",
        "fast",
    ]
    start = time.monotonic()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert not status
    return f"{time.monotonic() - start:.1f} s and {usage.ru_maxrss / 1000:.0f} MB"


def time_long_series(frames: int) -> None:
    recipe = Recipe(size=(640, 640), strains=(Strain(count=80, radius=0.02),), jpeg=90)
    with tempfile.TemporaryDirectory() as name:
        folder, last = Path(name), f"{frames - 1:03}.png"
        marks = save(growing_plate(recipe, frames, nudges=3), folder / "frames")
        (folder / "frames" / last).rename(folder / last)
        all_but_one = timed_run(folder)
        (folder / last).rename(folder / "frames" / last)
        print(f"{frames} frames take {all_but_one}, and to add the last of them {timed_run(folder)}")
        print(dict(score(marks, found_in(Experiment(folder / "results"), frames))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one series, in place of 12")
    parser.add_argument("--long", action="store_true")
    options = parser.parse_args()
    if options.long:
        for frames in (125, 500):
            time_long_series(frames)
        return 0
    total = sum(map(followed, range(1 if options.quick else 12)), Counter[str]())
    holding, false, timely = (
        total["holding"] / total["true"],
        total["false"] / total["ids"],
        total["timely"] / total["true"],
    )
    print(
        f"{total['true']} colonies: {holding:.1%} keep one id, {false:.1%} of the ids are false, "
        f"{timely:.1%} appear within a frame of the truth"
    )
    return int(holding < LEAST_HOLDING or false > MOST_FALSE or timely < LEAST_TIMELY)


if __name__ == "__main__":
    sys.exit(main())
