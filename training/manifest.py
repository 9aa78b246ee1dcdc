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


def origin(started_from: dict[str, Path]) -> dict[str, Any]:
    """What is known before the first step. `started_from` has the weights that networks start from."""
    starts = {"large": backbone.MODEL, "small": "random weights"}
    starts |= {name: f"the weights with SHA-256 {digest(path)}" for name, path in started_from.items()}
    return {"started_from": starts, "commands": []}


def note_command(origin: dict[str, Any], step: int, options: argparse.Namespace) -> None:
    """A run has one such entry for each time that it was started."""
    describe = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
    origin["commands"].append(
        {
            "from_step": step,
            "commit": subprocess.check_output(describe, cwd=Path(__file__).parent, text=True).strip(),
            "options": {
                name: value
                for name, value in vars(options).items()
                if name != "minutes" and not isinstance(value, Path)
            },
            "generator": corpus.generator_digest(),
            "photos": [] if options.no_photos else [each.pattern for each in open_plates.FITTED],
            "torch": str(torch.__version__),
        }
    )


def write(folder: Path, origin: dict[str, Any], learners: dict[str, Learner]) -> None:
    networks = {
        name: {
            "sha256": digest(folder / f"{name}.npz"),
            "steps": learner.best_step,
            "validation_loss": round(learner.best_loss, 5),
        }
        for name, learner in learners.items()
    }
    (folder / "manifest.json").write_text(
        json.dumps(origin | {"networks": networks}, indent=2) + "\n", "utf-8"
    )


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
