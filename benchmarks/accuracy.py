"""Score colonykit on ../shared/plates, and fail if it has fallen back. `--help` lists the sections."""

import argparse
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
TOOLS = Path(__file__).parents[1] / "tools"
# The sets of dishes from which `turned.py` takes the pooled score's plates, and the labs that are set aside.
DISHES = [PLATES / name for name in ("labs", "vibrio", "agar", "agar-faint", "backlit", "phone", "paper")]
# These are gates against a regression, and no aims. Each leaves room for about four plates to change sides.
POOLED = "--min-right 0.73 --max-silent 0.06 --max-needless 0.4"
# The pooled score holds no well, plaque or stained assay, so these must merely not collapse.
OTHER_KINDS = {
    "faults/plates": "--within 0.03 --min-right 0.5",
    "faults/kinds": "--within 0.05",
    "plates/layouts": "--min-layouts 1 --min-right 0.6",
    "plates/plaques": "--min-layouts 1 --min-right 0.6",
    "plates/phage": "--min-right 0.1",
}
OF_PLAQUES = ("plates/plaques", "plates/phage")
# The F1 under which a set with marks has collapsed.
LEAST_F1 = {"paper": 0.9, "agar": 0.9, "agar-faint": 0.85, "stained": 0.75}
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


def trust(plates: Path, out: Path, flags: str) -> bool:
    """Print the figures of `trust.py`, and say whether they pass the gates in `flags`."""
    return subprocess.run([sys.executable, TOOLS / "trust.py", plates, out, *flags.split()]).returncode == 0


def turned_dishes(scratch: Path, *flags: str) -> tuple[Path, Path]:
    """The folder of the dishes in four orientations, and that of their results."""
    plates, out = scratch / "turned", scratch / "out"
    subprocess.run([sys.executable, TOOLS / "turned.py", plates, *DISHES, *flags], check=True)
    count([plates], out)
    return plates, out


def pooled(scratch: Path) -> bool:
    heading("The pooled score: dishes in four orientations")
    return trust(*turned_dishes(scratch), POOLED)


def set_aside(scratch: Path) -> bool:
    heading("The labs that are set aside. Choose nothing by these")
    return trust(*turned_dishes(scratch, "--set-aside"), "--no-names")


def outlines(scratch: Path) -> bool:
    heading("Plates with marks")
    is_met = True
    for name, least in LEAST_F1.items():
        count([PLATES / name], scratch / name)
        scores = evaluate(PLATES / name, scratch / name)
        line(name, f"F1 {scores['f1']:.3f}, count error {scores['count_error']:.1%}")
        is_met &= scores["f1"] >= least
    return is_met


def other_kinds(scratch: Path) -> bool:
    heading("Wells, plaques and generated faults")
    is_met = True
    for name, flags in OTHER_KINDS.items():
        count([SHARED / name], scratch / name, *(["--target", "plaques"] if name in OF_PLAQUES else []))
        is_met &= trust(SHARED / name, scratch / name, flags)
    return is_met


def dilutions(_: Path) -> bool:
    heading("Plates without marks")
    names = ("gray16_neg_control", "gray16_undil", "gray16_1-100_dil", "gray16_1-1000_dil")
    control, *others = (segment(PLATES / "awkward" / f"{name}.tif") for name in names)
    empty, (lawn, more, fewer) = control.count, (result.count for result in others)
    is_empty_or_in_doubt = empty == 0 or (empty == 1 and control.regions[0].review == "yes")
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
        is_empty_or_in_doubt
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


def counts_of_copies(path: Path) -> list[int | None]:
    cv2.setNumThreads(1)
    image = load(path).pixels
    return [segment(copy).count for copy in (image, *(change(image) for change in CHANGES.values()))]


def invariance(_: Path) -> bool:
    heading("Copies whose count is within 3% or one colony of the original's")
    paths = [
        path
        for name in (*LEAST_F1, "backlit", "speed")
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
    return True


SECTIONS = {each.__name__: each for each in (pooled, outlines, other_kinds, presets, dilutions)}
ON_REQUEST = {each.__name__: each for each in (invariance, set_aside)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    sections = SECTIONS | ON_REQUEST
    parser.add_argument(
        "sections", nargs="*", help=f"of {', '.join(sections)}; by default all but the last two"
    )
    asked = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(asked) - set(sections):
        parser.error(f"there is no section {min(unknown)}; there are {', '.join(sections)}")
    if not PLATES.is_dir():
        print("Skipped: ../shared/plates is absent")
        return 0
    failed = []
    for name in asked:
        with tempfile.TemporaryDirectory() as scratch:
            failed += [] if sections[name](Path(scratch)) else [name]
    if failed:
        print(f"Below their gates: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
