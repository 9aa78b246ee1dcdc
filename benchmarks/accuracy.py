"""Reproduce the accuracy table from ../shared/plates. `--invariance` adds altered copies."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np

from colonykit import segment
from colonykit.images.loading import load
from common import COLONYKIT, SHARED, heading, line

PLATES = SHARED / "plates"
# What each set must reach: an F1 from below, or a count error from above.
TARGETS = {
    "paper": ("f1", 0.973),
    "agar": ("f1", 0.95),
    "agar-faint": ("f1", 0.90),
    "stained": ("f1", 0.89),
    "backlit": ("count_error", 0.033),
    "phone": ("count_error", 0.028),
}
# What the harder sets must keep, as flags of `trust.py`.
TRUSTED = {
    "plates/labs": "--min-right 0.73 --max-silent 0.03",
    "faults/plates": "--within 0.03 --min-right 0.81 --max-silent 0",
    "plates/layouts": "--min-layouts 1 --min-right 0.85",
    "plates/plaques": "--min-layouts 1 --min-right 0.8",
}
# Processors round differently, which can move a colony or two.
SLACK = 0.003
SPECIES = ("ecoli", "klebsiella", "pseudomonas", "staph")
# The F1 that each must keep with its preset, by either method. The paper's misses colonies on the wall.
PRESET_F1 = {"auto": (0.93, 0.93, 0.93, 0.93), "paper": (0.90, 0.90, 0.90, 0.78)}
CHANGES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "turned": np.rot90,
    "mirrored": np.fliplr,
    "shrunk to 60%": lambda image: cv2.resize(image, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA),
    "dimmed to 70%": lambda image: np.rint(0.7 * image).astype(image.dtype),
    "inverted": lambda image: image.max() - image,
    "enlarged to 150%": lambda image: cv2.resize(image, None, fx=1.5, fy=1.5, interpolation=cv2.INTER_CUBIC),
}


def count(paths: list[Path], out: Path, *flags: str) -> None:
    subprocess.run(
        [*COLONYKIT, "count", *map(str, paths), "--out", str(out), *flags], capture_output=True, check=True
    )


def evaluate(truth: Path, out: Path) -> dict:
    return json.loads(
        subprocess.run([*COLONYKIT, "evaluate", str(truth), str(out), "--json"], capture_output=True).stdout
    )


def tables(scratch: Path) -> bool:
    heading("With no options")
    is_met = True
    for name, (figure, target) in TARGETS.items():
        count([PLATES / name], scratch / name)
        scores = evaluate(PLATES / name, scratch / name)
        worst = max(scores["images"], key=lambda image: abs(scores["images"][image]["error"]))
        f1 = f"F1 {scores['f1']:.3f}, " if scores["f1"] else ""
        line(
            name,
            f"{f1}count error {scores['count_error']:.1%}, RMSE {scores['rmse']:.1%} "
            f"(target {target}; worst: {worst})",
        )
        is_met &= scores[figure] >= target - SLACK if figure == "f1" else scores[figure] <= target

    is_met &= presets(scratch)

    heading("Plates without marks")
    names = ("gray16_neg_control", "gray16_undil", "gray16_1-100_dil", "gray16_1-1000_dil")
    empty, lawn, more, fewer = (segment(PLATES / "awkward" / f"{name}.tif").count for name in names)
    line(
        "Empty plate, undiluted, 1:100, 1:1000",
        f"{empty}, {'uncountable' if lawn is None else lawn}, {more}, {fewer}",
    )
    sixes = [
        len(segment(PLATES / path).regions)
        for path in ("awkward/multi_dish_six.png", "stained/sixwell_phone.jpg", "stained/figure_5G.jpeg")
    ]
    line("Regions in the three images that have six", str(sixes))
    return bool(
        is_met
        and empty == 0
        and lawn is None
        and more
        and fewer
        and 6 <= more / fewer <= 16
        and sixes == [6] * 3
    )


def presets(scratch: Path) -> bool:
    heading("The paper's plates with their presets")
    is_met = True
    for method, targets in PRESET_F1.items():
        for species, target in zip(SPECIES, targets, strict=True):
            out = scratch / method / species
            count(
                sorted((PLATES / "paper").glob(f"{species}-*.jpg")),
                out,
                "--preset",
                species,
                "--method",
                method,
            )
            images = evaluate(PLATES / "paper", out)["images"]
            f1_score = np.mean([each["f1"] for image, each in images.items() if image.startswith(species)])
            line(f"{species}, --method {method}", f"F1 {f1_score:.3f} (target {target})")
            is_met &= f1_score >= target
    return is_met


def trust(scratch: Path) -> bool:
    heading("Other labs' plates, and generated faults: right, silently wrong, and right but flagged")
    is_met = True
    for plates, flags in TRUSTED.items():
        out = scratch / plates.replace("/", "-")
        count([SHARED / plates], out, *(["--target", "plaques"] if plates.endswith("plaques") else []))
        tool = [sys.executable, str(SHARED / "tools" / "trust.py"), str(SHARED / plates), str(out)]
        is_met &= subprocess.run([*tool, *flags.split()]).returncode == 0
    return is_met


def counts_of_copies(path: Path) -> list[int | None]:
    cv2.setNumThreads(1)
    image = load(path).pixels
    return [segment(copy).count for copy in (image, *(change(image) for change in CHANGES.values()))]


def invariance() -> None:
    heading("Copies whose count is within 3% or one colony of the original's")
    paths = [
        path
        for name in (*TARGETS, "speed")
        for path in sorted((PLATES / name).iterdir())
        if path.suffix != ".csv"
    ]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:  # OpenCV hangs in a fork.
        counts = np.array(list(pool.map(counts_of_copies, paths)), float)
    moves = abs(counts[:, 1:] - counts[:, :1])
    for name, moved in zip(CHANGES, moves.T, strict=True):
        is_within = moved <= np.maximum(0.03 * counts[:, 0], 1)
        misses = " ".join(
            f"{path.stem} ({before:.0f}±{move:.0f})"
            for path, before, move, fine in zip(paths, counts[:, 0], moved, is_within, strict=True)
            if not fine
        )
        line(
            name,
            f"{is_within.sum()} of {len(paths)}; mean move {np.nanmean(moved / counts[:, 0]):.1%}  {misses}",
        )


def main() -> int:
    if not PLATES.is_dir():
        print("Skipped: ../shared/plates is absent")
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        is_met = tables(Path(scratch)) & trust(Path(scratch))
    if "--invariance" in sys.argv:
        invariance()
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
