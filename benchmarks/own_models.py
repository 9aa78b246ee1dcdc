"""How much a lab's own model gains: learn from two plates of a source, and count its others."""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from colonykit import segment
from colonykit.measure.marks import MARKS, read_marks
from common import COLONYKIT, SHARED, heading, line

# Each source that has marks on at least three plates, but for the labs that are set aside.
SOURCES = {
    "agar": "agar/*",
    "agar-faint": "agar-faint/*",
    "paper": "paper/*",
    "fungi": "labs/fungi_*",
    "web500": "labs/web500_*",
}
CHOICES = 3
# Sources are pooled by whether the shipped networks are off by more than this.
HIGH_ERROR = 0.08
# A gate against harm: the error of all colonies together may be this much higher after learning.
TOLERATED_RISE = 0.01


@dataclass(frozen=True)
class Trial:
    """Each array has a count for each of the other plates."""

    true: np.ndarray
    before: np.ndarray
    if_forced: np.ndarray
    is_written: bool
    unlike: float  # the share of those plates that are unlike the lessons
    seconds: float

    @property
    def after(self) -> np.ndarray:
        return self.if_forced if self.is_written else self.before

    def errors(self, counts: np.ndarray) -> tuple[float, float]:
        """The mean of the plates' errors, and the error of all their colonies together."""
        misses = abs(counts - self.true)
        return float(np.mean(misses / self.true)), float(misses.sum() / self.true.sum())


def marks_file(image: Path) -> Path:
    return image.with_name(image.stem + MARKS)


def trial(images: list[Path], true: np.ndarray, shipped: np.ndarray, lessons: Sequence[int]) -> Trial:
    others = np.delete(np.arange(len(images)), lessons)
    with tempfile.TemporaryDirectory() as folder:
        for index in lessons:
            shutil.copy(images[index], folder)
            shutil.copy(marks_file(images[index]), folder)
        model, start = Path(folder, "lab.ckmodel"), time.monotonic()
        command = [*COLONYKIT, "learn", folder, "--out", str(model), "--force", "--json"]
        learnt = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds = time.monotonic() - start
        results = [segment(images[index], {"model": model}) for index in others]
    unlike = [any(each.code == "unlike_lessons" for each in result.warnings) for result in results]
    counts = np.array([result.count or 0 for result in results])
    return Trial(true[others], shipped[others], counts, learnt["is_better"], float(np.mean(unlike)), seconds)


def mean_errors(trials: list[Trial], name: str) -> np.ndarray:
    return np.mean([each.errors(getattr(each, name)) for each in trials], axis=0)


def report(name: str, trials: list[Trial]) -> None:
    errors = (
        "{} {:.1%} ({:.1%})".format(when, *mean_errors(trials, when))
        for when in ("before", "after", "if_forced")
    )
    written = f"{sum(each.is_written for each in trials)} of {len(trials)} written"
    line(name, f"{', '.join(errors)}; {written}; {np.mean([each.unlike for each in trials]):.0%} unlike")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one choice of one source")
    is_quick = parser.parse_args().quick
    if not (SHARED / "plates").is_dir():
        print("Skipped: ../shared/plates is absent")
        return 0

    heading("Count errors after learning from two plates: the mean of the others (and of all their colonies)")
    pools: dict[bool, list[Trial]] = {True: [], False: []}
    for name in ["agar"] if is_quick else SOURCES:
        images = [path for path in sorted((SHARED / "plates").glob(SOURCES[name])) if path.suffix != ".csv"]
        true = np.array([len(read_marks(marks_file(image))) for image in images])
        shipped = np.array([segment(image, {"quality": "accurate"}).count or 0 for image in images])
        pairs = np.random.default_rng(0).permutation(list(combinations(range(len(images)), 2)))
        trials = [trial(images, true, shipped, pair) for pair in pairs[: 1 if is_quick else CHOICES].tolist()]
        report(name, trials)
        pools[np.mean(abs(shipped - true) / true) > HIGH_ERROR] += trials
    for is_high, trials in pools.items():
        if trials:
            report(f"Sources that were {'over' if is_high else 'within'} {HIGH_ERROR:.0%}", trials)
    everything = pools[True] + pools[False]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    line("One run of learn", f"{np.mean([each.seconds for each in everything]):.0f} s, at most {peak:.0f} MB")
    return int(mean_errors(everything, "after")[1] > mean_errors(everything, "before")[1] + TOLERATED_RISE)


if __name__ == "__main__":
    sys.exit(main())
