"""`colonykit demo`."""

from dataclasses import replace
from pathlib import Path

import cv2

from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, generate
from colonykit_cli import terminal
from colonykit_cli.commands.count import count
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import to_csv

RECIPE = replace(
    STAINED,
    size=(1600, 1500),
    medium=(0.78, 0.77, 0.81),
    strains=(replace(CRYSTAL_VIOLET, count=120),),
    flaws=("pen", "dust", "bubbles"),
)


def demo(out: Path) -> int:
    layout.refuse_if_foreign(out)
    out.mkdir(parents=True, exist_ok=True)
    plate, path = generate(RECIPE, seed=1), out / "demo.jpg"
    path.write_bytes(cv2.imencode(".jpg", plate.image[..., ::-1])[1].tobytes())
    (out / "demo.marks.csv").write_bytes(to_csv(("x", "y"), plate.marks[:, :2].tolist()))
    terminal.tell(f"Generated {path} with {len(plate.marks)} colonies.")
    return count([path], out, force=True)
