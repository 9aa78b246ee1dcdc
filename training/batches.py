"""The stream of crops that the networks are fitted to, and the fixed ones on which they are validated."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import cv2
import numpy as np
import open_plates
import torch
from torch.utils.data import DataLoader, IterableDataset, default_collate, get_worker_info

from colonykit.fitting.alterations import any_alteration
from colonykit.fitting.crops import Crop, cut
from colonykit.fitting.developing import Batch, develop
from colonykit.fitting.sources import Source, choose_spot, prepare
from colonykit.synthetic.sampling.examples import FIRST_HELD_OUT, Example, paint

# One plate in this many is an open photo.
PLATES_PER_PHOTO = 7
# A painter cuts its crops from this many of its newest plates, at 4 MB each.
MOST_PLATES = 128
CROPS_PER_VALIDATION_PLATE = 8
VALIDATION_BATCH = 16


@dataclass
class Painting(IterableDataset[Crop]):
    """Endless batches. Each of a loader's workers paints plates of its own, and cuts from those."""

    seeds: tuple[int, ...]
    crops_per_batch: int
    crops_per_plate: int
    first_plates: int
    photos: Path | None  # the folder that keeps the open photos' labels; None does without them

    def __iter__(self) -> Iterator[Crop]:
        cv2.setNumThreads(1)
        worker = get_worker_info()
        rng = np.random.default_rng([*self.seeds, worker.id if worker else 0])
        sources, painted = deque[Source](maxlen=MOST_PLATES), 0
        for crops in count(0, self.crops_per_batch):
            while painted < self.first_plates + crops // self.crops_per_plate:
                sources.append(prepare(self._example(rng)))
                painted += 1
            yield cut_batch(sources, self.crops_per_batch, rng)

    def _example(self, rng: np.random.Generator) -> Example:
        seed = int(rng.integers(FIRST_HELD_OUT))
        if self.photos and seed % PLATES_PER_PHOTO == 0:
            return open_plates.example(seed, self.photos)
        return paint(seed)


def painted_batches(painting: Painting, painters: int, device: torch.device) -> Iterator[Crop]:
    """They come as they are ready, so that one slow plate holds up no other painter."""
    loader = DataLoader(
        painting,
        batch_size=None,
        num_workers=painters,
        pin_memory=device.type == "cuda",
        prefetch_factor=4,
        multiprocessing_context="spawn",  # OpenCV hangs in a fork.
        in_order=False,
    )
    return iter(loader)


def cut_batch(sources: Sequence[Source], size: int, rng: np.random.Generator) -> Crop:
    spots = [choose_spot(sources, rng) for _ in range(size)]
    return default_collate([cut(spot, any_alteration(spot, rng), rng) for spot in spots])


def on_device(crops: Crop, device: torch.device) -> Crop:
    return Crop._make(tensor.to(device) for tensor in crops)


def validation_batches(examples: list[Example], device: torch.device) -> list[Batch]:
    """The same crops each time."""
    sources, rng = list(map(prepare, examples)), np.random.default_rng(0)
    batches = -(-CROPS_PER_VALIDATION_PLATE * len(sources) // VALIDATION_BATCH)
    torch.manual_seed(0)
    return [develop(on_device(cut_batch(sources, VALIDATION_BATCH, rng), device)) for _ in range(batches)]
