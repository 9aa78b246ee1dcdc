"""How much a lab's own model gains: learn from two plates of a source, and count its others."""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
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
# A gate against harm: the error may be this much higher after learning, which is about one colony a plate.
TOLERATED_RISE = 0.01


@dataclass(frozen=True)
class Trial:
    """Errors are the means over the other plates, as shares of their marks."""

    before: float
    if_forced: float
    is_written: bool
    flagged: float  # the share of those plates that are unlike the lessons
    seconds: float

    @property
    def after(self) -> float:
        return self.if_forced if self.is_written else self.before


def marks_file(image: Path) -> Path:
    return image.with_name(image.stem + MARKS)


def error_of(image: Path, found: int | None) -> float:
    true = len(read_marks(marks_file(image)))
    return abs((found or 0) - true) / true


def trial(images: list[Path], shipped_errors: np.ndarray, choice: int) -> Trial:
    order = np.random.default_rng(choice).permutation(len(images))
    with tempfile.TemporaryDirectory() as folder:
        for index in order[:2]:
            shutil.copy(images[index], folder)
            shutil.copy(marks_file(images[index]), folder)
        model, start = Path(folder, "lab.ckmodel"), time.monotonic()
        command = [*COLONYKIT, "learn", folder, "--out", str(model), "--force", "--json"]
        learnt = json.loads(
            subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=True).stdout
        )
        seconds = time.monotonic() - start
        results = {images[index]: segment(images[index], {"model": model}) for index in order[2:]}
    unlike = [any(each.code == "unlike_lessons" for each in result.warnings) for result in results.values()]
    return Trial(
        before=float(shipped_errors[order[2:]].mean()),
        if_forced=float(np.mean([error_of(image, result.count) for image, result in results.items()])),
        is_written=learnt["is_better"],
        flagged=float(np.mean(unlike)),
        seconds=seconds,
    )


def mean(trials: list[Trial], name: str) -> float:
    return float(np.mean([getattr(each, name) for each in trials]))


def report(name: str, trials: list[Trial]) -> None:
    errors = ", ".join(f"{word} {mean(trials, word):.1%}" for word in ("before", "after", "if_forced"))
    written = f"{sum(each.is_written for each in trials)} of {len(trials)} written"
    line(name, f"{errors}; {written}; {mean(trials, 'flagged'):.0%} unlike the lessons")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one choice of one source")
    is_quick = parser.parse_args().quick
    if not (SHARED / "plates").is_dir():
        print("Skipped: ../shared/plates is absent")
        return 0

    heading("Count errors on the other plates of a source, after learning from two")
    pools: dict[bool, list[Trial]] = {True: [], False: []}
    for name in ["agar-faint"] if is_quick else SOURCES:
        images = [path for path in sorted((SHARED / "plates").glob(SOURCES[name])) if path.suffix != ".csv"]
        errors = np.array(
            [error_of(image, segment(image, {"quality": "accurate"}).count) for image in images]
        )
        trials = [trial(images, errors, choice) for choice in range(1 if is_quick else CHOICES)]
        report(name, trials)
        pools[errors.mean() > HIGH_ERROR] += trials
    for is_high, trials in pools.items():
        if trials:
            report(f"Sources that were {'over' if is_high else 'within'} {HIGH_ERROR:.0%}", trials)
    everything = pools[True] + pools[False]
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    line("One run of learn", f"{mean(everything, 'seconds'):.0f} s, at most {peak:.0f} MB")
    return int(mean(everything, "after") > mean(everything, "before") + TOLERATED_RISE)


if __name__ == "__main__":
    sys.exit(main())
