"""Each operation of whole counts, against the CPU on the same arguments.

A difference in a count shows here first, in the operation that causes it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import cupy
import numpy as np

from colonykit.compute.backend import load_backend
from colonykit_gpu import device
from gpu_check.common import IS_SIMULATED, OPERATIONS, Watched, Workspace, line

# Floats may differ by this share of an array's largest, since some sums are taken in another order.
TOLERANCE = 1e-6
# For each operation that returns nothing, the position of the argument that it writes to.
WRITES_TO = {"evaluate": 1}


def check(workspace: Workspace) -> bool:
    comparison = Comparison()
    backend = Watched(comparison.gpu, comparison.call)
    with device.own_stream(0):
        for sample in workspace.plates():
            sample.count(backend)
        _call_the_rare_ones(backend)
    for name in OPERATIONS:
        calls, difference = comparison.calls[name], comparison.differences[name]
        finding = "the same" if difference == 0 else f"differ by {difference:.1e} of the largest value"
        if name == "pack_weights":
            finding = "compared through convolve"
        elif name == "wait_for_device":
            finding = "with nothing to compare"
        verdict = "" if difference <= TOLERANCE else ": WRONG"
        line(name, f"{calls} calls, {finding}{verdict}" if calls else "NOT CALLED by any plate")
    return all(comparison.calls[name] and comparison.differences[name] <= TOLERANCE for name in OPERATIONS)


def _call_the_rare_ones(backend: Any) -> None:
    """These are called only for some plates, or with so large an argument only by some users."""
    rng, shape = np.random.default_rng(0), (70, 100) if IS_SIMULATED else (1500, 2000)
    backend.host_buffer(16)
    plane = backend.upload(rng.random(shape, np.float32))
    # The few seeds flood the whole plane, and so hand many tiles from block to block.
    backend.reconstruct(-backend.dilate(-plane, shape[0] // 10) + (plane > 0.9999), plane)


class Comparison:
    """Runs each operation on both back ends, and keeps the largest difference."""

    def __init__(self) -> None:
        self.gpu, self.cpu = load_backend("gpu"), load_backend("cpu")
        self.calls = Counter[str]()
        self.differences = defaultdict[str, float](float)
        self._weights: dict[int, tuple[Any, Any]] = {}  # as each back end packs them, by the GPU's identity

    def call(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        on_host = self._on_host(arguments)
        expected = getattr(self.cpu, name)(*on_host, **{k: self._on_host(v) for k, v in keywords.items()})
        result = found = getattr(self.gpu, name)(*arguments, **keywords)
        self.calls[name] += 1
        if name in WRITES_TO:
            found, expected = arguments[WRITES_TO[name]], on_host[WRITES_TO[name]]
        if name == "pack_weights":
            self._weights[id(found)] = found, expected
        elif name == "host_buffer":  # It holds nothing yet.
            self._note(name, len(found), len(expected))
        elif name != "wait_for_device":  # It gives nothing to compare.
            for pair in zip(_arrays(self._on_host(found)), _arrays(expected), strict=True):
                self._note(name, *pair)
        return result

    def _note(self, name: str, found: Any, expected: Any) -> None:
        self.differences[name] = max(self.differences[name], difference(found, expected))

    def _on_host(self, value: Any) -> Any:
        if id(value) in self._weights:
            return self._weights[id(value)][1]
        if isinstance(value, cupy.ndarray):
            return value.get()
        if isinstance(value, tuple) and hasattr(value, "_make"):
            return value._make(map(self._on_host, value))
        return type(value)(map(self._on_host, value)) if isinstance(value, tuple | list) else value


def _arrays(result: Any) -> Iterator[Any]:
    yield from result if isinstance(result, tuple | list) else [result]


def difference(found: Any, expected: Any) -> float:
    """The largest one, over the largest expected value. Any in whole numbers, shapes or NaNs is infinite."""
    found, expected = np.asarray(found), np.asarray(expected)
    if np.array_equal(found, expected, equal_nan=True):
        return 0.0
    if found.shape != expected.shape or expected.dtype.kind != "f":
        return np.inf
    is_finite = np.isfinite(found) & np.isfinite(expected)
    if not np.array_equal(found[~is_finite], expected[~is_finite], equal_nan=True):
        return np.inf
    found, expected = found[is_finite], expected[is_finite]
    return float(abs(found - expected).max()) / max(
        float(abs(expected).max()), float(np.finfo(np.float32).tiny)
    )
