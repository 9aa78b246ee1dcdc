"""The record of how the shipped weights were made, which is shipped beside them."""

import argparse
import hashlib
import json
import subprocess
from pathlib import Path
from typing import Any

import backbone
import corpus
import open_plates
import torch

from learning import Learner

NAME = "manifest.json"


def origin(started_from: dict[str, Path]) -> dict[str, Any]:
    """What is known before the first step, with the manifest of the weights that networks `started_from`."""
    starts = {"large": backbone.MODEL, "small": "random weights"}
    starts |= {name: f"the weights with SHA-256 {digest(path)}" for name, path in started_from.items()}
    earlier = {path.with_name(NAME) for path in started_from.values()}
    return {
        "started_from": starts,
        "commands": [],
        "earlier_runs": [json.loads(path.read_text("utf-8")) for path in earlier],
    }


def note_command(origin: dict[str, Any], step: int, options: argparse.Namespace) -> None:
    """A run has one such entry for each time that it was started."""
    origin["commands"].append(
        {
            "from_step": step,
            "commit": options.commit or _commit(),
            "options": {
                name: value
                for name, value in vars(options).items()
                if name not in ("minutes", "commit") and not isinstance(value, Path)
            },
            "generator": corpus.generator_digest(),
            "photos": [] if options.no_photos else [each.pattern for each in open_plates.FITTED],
            "torch": str(torch.__version__),
            "gpu": torch.cuda.get_device_name(options.device) if options.device != "cpu" else None,
        }
    )


def _commit() -> str:
    describe = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    return subprocess.check_output(describe, cwd=Path(__file__).parent, text=True).strip()


def write(folder: Path, origin: dict[str, Any], learners: dict[str, Learner]) -> None:
    networks = {
        name: {
            "sha256": digest(folder / f"{name}.npz"),
            "steps": learner.best_step,
            "validation_loss": round(learner.best_loss, 5),
        }
        for name, learner in learners.items()
    }
    (folder / NAME).write_text(json.dumps(origin | {"networks": networks}, indent=2) + "\n", "utf-8")


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
