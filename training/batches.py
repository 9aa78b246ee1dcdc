"""The stream of batches that the networks are fitted to. Each is decided by the seed and its step."""

import multiprocessing
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import corpus
import crops
import cv2
import numpy as np
import open_plates
import torch

# Small crops show the most colonies for their cost, and large ones teach wide colonies and sheets.
CROPS_PER_SIDE = {96: 18, 128: 10, 224: 4}  # by their side in pixels; a batch of each comes in turn
# One plate in this many is an open photo.
PLATES_PER_PHOTO = 6
# This many of the newest plates are kept, at 4 MB each; and this many are painted before they are needed.
MOST_PLATES, PLATES_AHEAD = 2000, 40
# A mistake this large is remembered, and this share of crops shows such a spot again.
HARD_MISTAKE, HARD_SHARE = 0.4, 0.22
LEAST_HARD_SPOTS, MOST_HARD_SPOTS = 100, 3000
# There are few photos to validate on, so each counts as this many generated plates.
VALIDATION_PHOTO_WEIGHT = 3
PLATES_PER_VALIDATION_BATCH = 3
# Cells along a crop's border, where a mistake may be for want of context.
BORDER = 6

Sources = dict[int, crops.Source]


class Batch(NamedTuple):
    planes: torch.Tensor
    hints: torch.Tensor
    targets: torch.Tensor
    spots: list[crops.Spot]
    to_plates: list[np.ndarray]

    @property
    def side(self) -> int:
        return self.planes.shape[-1]


@dataclass
class HardSpots:
    """For each side of crop, the places of earlier mistakes."""

    by_side: dict[int, deque[crops.Spot]] = field(
        default_factory=lambda: {side: deque(maxlen=MOST_HARD_SPOTS) for side in CROPS_PER_SIDE}
    )

    def remember(self, batch: Batch, errors: np.ndarray) -> None:
        """Keep the worst mistake of each crop, if it is large; `errors` is (crops, cells, cells)."""
        for spot, to_plate, heights in zip(batch.spots, batch.to_plates, errors, strict=True):
            _, worst, _, cell = cv2.minMaxLoc(heights[BORDER:-BORDER, BORDER:-BORDER])
            if worst > HARD_MISTAKE:
                x, y = to_plate @ (*(2 * (np.array(cell) + BORDER) + 0.5), 1)
                self.by_side[batch.side].append(spot._replace(x=x, y=y))

    def choose(self, sources: Sources, side: int, rng: np.random.Generator) -> crops.Spot:
        """At times one of them, and else a new spot."""
        spots = self.by_side[side]
        if len(spots) >= LEAST_HARD_SPOTS and rng.random() < HARD_SHARE:
            spot = spots[rng.integers(len(spots))]
            if spot.seed in sources:
                return spot
        return crops.choose_spot(sources, side, rng)


def cut_batch(sources: Sources, hard_spots: HardSpots, seed: int, step: int, device: str) -> Batch:
    rng = np.random.default_rng([seed, step])
    side, count = list(CROPS_PER_SIDE.items())[step % len(CROPS_PER_SIDE)]
    spots = [hard_spots.choose(sources, side, rng) for _ in range(count)]
    *arrays, to_plates = zip(*(crops.cut(sources[spot.seed], spot, side, rng) for spot in spots), strict=True)
    planes, hints, targets = (torch.from_numpy(np.stack(each)).to(device) for each in arrays)
    return Batch(planes.permute(0, 3, 1, 2), hints, targets, spots, list(to_plates))


def growing_corpus(first_end: int, folder: Path, with_photos: bool) -> Generator[Sources]:
    """The plates with seeds below `first_end`, and then with one more at a time. All cores paint ahead."""
    sources: Sources = {}
    painting: dict[int, Future[crops.Source]] = {}
    start = max(first_end - MOST_PLATES, 0)
    pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))  # OpenCV hangs in a fork.
    try:
        for seed in range(start, corpus.FIRST_HELD_OUT):
            for ahead in range(seed + len(painting), seed + PLATES_AHEAD):
                is_photo = with_photos and ahead % PLATES_PER_PHOTO == 1
                painting[ahead] = pool.submit(source, ahead, folder, is_photo)
            sources[seed] = painting.pop(seed).result()
            sources.pop(seed - MOST_PLATES, None)
            if seed + 1 >= first_end:
                yield sources
    finally:
        pool.shutdown(cancel_futures=True)


def validation_batches(plates: int, folder: Path, with_photos: bool, device: str) -> list[Batch]:
    """The same crops each time, of plates and photos that are never fitted to."""
    examples = [corpus.example(corpus.FIRST_HELD_OUT + index, folder) for index in range(plates)]
    examples += open_plates.validation_examples(folder) * VALIDATION_PHOTO_WEIGHT if with_photos else []
    sources = dict(enumerate(map(crops.prepare, examples)))
    steps = range(max(plates // PLATES_PER_VALIDATION_BATCH, len(CROPS_PER_SIDE)))
    return [cut_batch(sources, HardSpots(), 0, step, device) for step in steps]


def source(seed: int, folder: Path, is_photo: bool = False) -> crops.Source:
    cv2.setNumThreads(1)
    return crops.prepare((open_plates.example if is_photo else corpus.example)(seed, folder))
