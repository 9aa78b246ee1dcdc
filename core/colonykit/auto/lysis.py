"""How much of a stained monolayer is gone. A well that has lost all of it shows no edge to the network."""

import numpy as np

from colonykit.vessels.crop import Crop

# The crop is read in blocks, of which about this many span a vessel.
BLOCKS = 40
# This share of all floors is taken to be intact, and the deepest in stain.
INTACT_SHARE = 0.15
# A monolayer lets through at most this share of the bench's light, in the colour that it stains most.
STAINED = 0.6
# A block is lysed where it has gone this far from the intact monolayer towards the bench.
CLEARED = 0.15
# A region is lysed as a whole from this share of its floor on. Less may be plaques, or uneven light.
WHOLE = 0.8


def lysed_shares(crop: Crop, count: int) -> np.ndarray:
    """For each of `count` regions, the lysed share of its floor if that is most of it, else 0.

    All are 0 unless a light bench shows around a stained monolayer.
    """
    backend, side = crop.backend, max(1, round(crop.diameter / BLOCKS))
    every = np.s_[::side, ::side]
    blocks = backend.download(backend.pool(crop.planes, side))
    on_floor, on_bench = backend.download(crop.floor[every]), backend.download(crop.vessel_labels[every] == 0)
    regions = backend.download(crop.region_labels[every]) * on_floor
    if not (on_floor.any() and on_bench.any()):
        return np.zeros(count)
    benches = np.median(blocks[:, on_bench], axis=1)
    intacts = np.quantile(blocks[:, on_floor], INTACT_SHARE, axis=1)
    channel = np.argmax(benches - intacts)
    bench, intact = benches[channel], intacts[channel]
    if intact >= STAINED * bench:
        return np.zeros(count)
    is_lysed = blocks[channel] > intact + CLEARED * (bench - intact)
    areas = np.bincount(regions.ravel(), minlength=count + 1)[1:]
    shares = np.bincount(regions[is_lysed], minlength=count + 1)[1:] / np.maximum(areas, 1)
    return np.where(shares > WHOLE, shares, 0)
