"""The convolutional networks that map colonies and growth; `docs/network.md` describes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path

import numpy as np

from colonykit.compute.backend import Array, Backend, Pooled
from colonykit.compute.formulas import as_table, pointwise
from colonykit.compute.layers import ONE, Network, run_layers

WEIGHTS = Path(__file__).parent / "weights"
# The networks whose logits each quality averages. Growth and sheets are the last one's alone, since the
# large one confuses a stained monolayer with agar, and with lysis.
NETWORKS = {"accurate": ("large", "small"), "fast": ("small",)}
# Pixels along a cell of the maps, and along a cell of the deepest layer.
CELL, DEEPEST_CELL = 2, 32
# The background is the image in blocks of this many pixels, blurred over this many blocks.
BLOCK, BACKGROUND_BLOCKS = 16, 3.5
# Share of the brightest block that is added to the background, lest noise on a black one look like contrast.
DARK_SHARE = 0.15
# With it, the floor has at least so many levels of the image, lest rounding look like colonies in the dark.
LEAST_FLOOR_LEVELS = 48
# Contrast is coded linearly up to about this, and beyond it by its square root.
FAINT_CONTRAST = 0.05
# Integer steps to the root of a contrast of 1, and the most steps: a contrast of 2.5 is as clear as any.
CONTRAST_STEPS, MOST_STEPS = 80, 127
# Pixels across the smallest and the largest vessels that the network has seen.
KNOWN_DIAMETERS = (160, 3200)
# Logits and log radii are cut here, so that float32 holds their exponentials.
LARGEST_LOG = 30


@dataclass(frozen=True)
class Scene:
    """What no small patch of an image shows. By it the network tells dust from pinpoints, and an even
    monolayer from agar."""

    diameter: float  # of a vessel, in pixels
    in_wells: bool = False
    of_plaques: bool = False
    level: float = 0.0  # one level of the image, in the unit of the planes

    def hints(self, floor: np.ndarray, bench: np.ndarray, dark_level: np.float32) -> np.ndarray:
        """(6,) numbers of about -2 to 2, given the (C,) colours of the floor and of what surrounds it."""
        octaves = np.log2(np.clip(self.diameter, *KNOWN_DIAMETERS) / np.sqrt(np.prod(KNOWN_DIAMETERS)))
        tint = np.broadcast_to(np.log((floor + dark_level) / (bench + dark_level)), 3)
        return np.array([octaves, self.in_wells, self.of_plaques, *tint], np.float32)


@dataclass(frozen=True)
class Maps:
    """Float32 planes of ceil(M / 2) x ceil(N / 2) cells, each cell on 2 x 2 pixels as in `Backend.pool`."""

    centre: Array  # a peak for each colony, about as high as the probability that it is one
    radius: Array  # in pixels, of the colony whose peak is here; it means nothing elsewhere
    growth: Array  # the probability of a colony or a sheet
    sheet: Array  # the probability of growth that cannot be counted


def predict_maps(
    backend: Backend, planes: Array, floor: Array, bench: Array, scene: Scene, networks: Sequence[Network]
) -> Maps:
    """The maps of (C, M, N) float32 planes, grey or RGB, in any unit in which black is 0.

    `floor` and `bench` are (M, N) bool: clear of the walls, and outside all vessels.
    """
    blocks = backend.pool(planes, BLOCK)
    corners = np.s_[::BLOCK, ::BLOCK]
    colours, on_floor, on_bench = backend.download_all(blocks, floor[corners], bench[corners])
    floor_colour = np.median(colours[:, on_floor | ~on_floor.any()], axis=1)
    bench_colour = np.median(colours[:, on_bench], axis=1) if on_bench.any() else floor_colour
    brightest = colours.max() or 1  # A black image has no contrast at any level.
    dark_level = np.float32(
        max(DARK_SHARE * brightest, LEAST_FLOOR_LEVELS * scene.level - floor_colour.mean())
    )

    hints = scene.hints(floor_colour, bench_colour, dark_level).tolist()
    coded = _encode(backend, planes, blocks, floor_colour.mean(), dark_level)
    outputs = [run_layers(backend, coded, network, hints) for network in networks]
    probabilities, radii = _tables(backend, str(coded.device))  # type: ignore[arg-type]
    rows, columns = (-(-size // CELL) for size in planes.shape[1:])

    def decoded(outputs: list[Array], channel: int, table: Array) -> Array:
        bits = (each.view(np.uint16)[:rows, :columns, channel] for each in outputs)
        return pointwise(backend, _entry_of_mean, as_table(table), *bits)

    return Maps(
        centre=decoded(outputs, 0, probabilities),
        radius=decoded(outputs, 1, radii),
        growth=decoded(outputs[-1:], 2, probabilities),
        sheet=decoded(outputs[-1:], 3, probabilities),
    )


def _entry_of_mean(table: Array, *bits: Array) -> Array:
    """The `bits` are those of int16 values, and the table starts at the lowest int16."""
    places = (np.where(each >= 2**15, each - 2**15, each + 2**15) for each in bits)
    return np.take(table, reduce(np.add, places) / len(bits))


def _encode(
    backend: Backend, planes: Array, blocks: Array, floor_level: np.float32, dark_level: np.float32
) -> Array:
    """The network's input, (M, N, 4) int16 padded with zeros to whole deepest cells: the `contrast` of red,
    green and blue with their background, and that of grey with the whole floor, which shows wide sheets."""
    rows, columns = planes.shape[1:]
    background = Pooled(backend.gaussian(blocks, BACKGROUND_BLOCKS), BLOCK)
    coding = np.array([dark_level, FAINT_CONTRAST, CONTRAST_STEPS, MOST_STEPS], np.float32)
    padded = rows + -rows % DEEPEST_CELL, columns + -columns % DEEPEST_CELL
    return backend.normalise_contrast(planes, background, float(floor_level), coding, padded)


def contrast(values: Array, reference: Array, dark_level: Array) -> Array:
    """Whole float32 numbers up to `MOST_STEPS` either way, as `Backend.normalise_contrast` codes them.

    The fit codes its tensors with this too.
    """
    ratio = (values - reference) / (reference + dark_level)
    steps = ratio * CONTRAST_STEPS / (abs(ratio) + FAINT_CONTRAST) ** 0.5
    return steps.round().clip(-MOST_STEPS, MOST_STEPS)


@cache
def _tables(backend: Backend, device: str) -> tuple[Array, Array]:
    """Each int16, from the lowest up, as a probability and as a radius. They stay on each `device`."""
    exponentials = np.exp(np.clip(np.arange(-(2**15), 2**15) / ONE, -LARGEST_LOG, LARGEST_LOG))
    probabilities = backend.upload((exponentials / (1 + exponentials)).astype(np.float32))
    radii = backend.upload(exponentials.astype(np.float32))
    backend.wait_for_device([probabilities, radii])  # Other streams will read them.
    return probabilities, radii
