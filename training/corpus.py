"""The plates that the models are fitted to. Those that are needed again are kept in a folder."""

import hashlib
import multiprocessing
import os
import pickle
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from colonykit import synthetic
from colonykit.synthetic.sampling.examples import FIRST_HELD_OUT, Example, paint

# The source files that decide what a plate looks like.
PAINTERS = (
    *sorted(Path(synthetic.__file__).parent.rglob("*.py")),
    Path(__file__).with_name("open_plates.py"),
)


def example(seed: int, folder: Path) -> Example:
    return cached(folder, str(seed), lambda: paint(seed))


def held_out(plates: int, folder: Path) -> list[Example]:
    """The first of those that no network is fitted to. All cores paint them."""
    with multiprocessing.get_context("spawn").Pool() as pool:  # OpenCV hangs in a fork.
        return pool.map(partial(example, folder=folder), range(FIRST_HELD_OUT, FIRST_HELD_OUT + plates), 1)


def cached(folder: Path, name: str, make: Callable[[], Example]) -> Example:
    """What another version of the generator has left in the folder is never read."""
    path = folder / generator_digest() / f"{name}.pickle"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_suffix(f".{os.getpid()}")
        part.write_bytes(pickle.dumps(make()))
        part.replace(path)
    return pickle.loads(path.read_bytes())


@cache
def generator_digest() -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in PAINTERS)).hexdigest()[:12]
