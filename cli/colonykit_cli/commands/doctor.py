"""`colonykit doctor`."""

import json
import platform
import time
from importlib import metadata
from typing import Any

from colonykit import __version__, pipeline
from colonykit.compute import selfcheck
from colonykit.compute.backend import Backend, load_backend
from colonykit.params import Params
from colonykit_cli import terminal
from colonykit_gpu import device
from colonykit_server.settings import cores

# For each version of CUDA that has an extra, the least compute capability that it compiles for. 13 has
# dropped Maxwell, Pascal and Volta, although their driver supports it.
OLDEST_GPU = {13: (7, 5), 12: (5, 0)}


def doctor(*, as_json: bool) -> int:
    """The exit status is 1 only if there is a GPU that cannot be used, on a system where it could be."""
    driver, reason = device.driver_version(), device.why_unavailable()
    facts: dict[str, Any] = {
        "colonykit": __version__,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}, {cores()} cores",
        "NVIDIA driver": f"supports CUDA {driver[0]}.{driver[1]}" if driver else "not found",
        "CuPy": _installed("cupy-cuda12x", "cupy-cuda13x", "cupy"),
        "cuCIM": _installed("cucim-cu12", "cucim-cu13"),
        "CUDA": "not available",
        "CPU back end": _timed(load_backend("cpu")),
    }
    if reason is None:
        try:
            facts |= device.describe()
            difference = selfcheck.compare(gpu := load_backend("gpu"), load_backend("cpu"))
            reason = difference and f"it disagrees with the CPU: {difference}"
            facts["GPU back end"] = f"{_timed(gpu)}; agrees with the CPU"
        except Exception as error:
            reason = f"it failed: {type(error).__name__}: {error}"
    if reason:
        facts |= {
            "GPU back end": f"cannot be used: {reason}",
            "Advice": advice(driver, device.capabilities(), facts),
        }
    if as_json:
        print(json.dumps(facts))
    else:
        terminal.print_table(["check", "finding"], list(facts.items()))
    return int(bool(reason and driver) and platform.system() == "Linux")


def _installed(*distributions: str) -> str:
    found = [
        f"{each.name} {each.version}" for name in distributions for each in metadata.distributions(name=name)
    ]
    return ", ".join(found) or "not installed"


def _timed(backend: Backend) -> str:
    selfcheck.count(backend)
    start = time.perf_counter()
    result = pipeline.run(selfcheck.plate(), Params(), backend)
    return f"counts {result.count} colonies on the built-in plate in {time.perf_counter() - start:.3f} s"


def advice(driver: tuple[int, int] | None, capabilities: list[tuple[int, int]], facts: dict[str, Any]) -> str:
    """What to do about a GPU back end that cannot be used."""
    if platform.system() != "Linux":
        return (
            "The CPU serves. The GPU back end needs Linux, since cuCIM has no other wheels. "
            "To use a GPU, run colonykit serve on Linux, and count with --server."
        )
    if driver is None:
        return "The CPU serves. For a GPU, install the NVIDIA driver, then pip install 'colonykit[cuda12]'."
    usable = [cuda for cuda, oldest in OLDEST_GPU.items() if all(each >= oldest for each in capabilities)]
    if not usable:
        return "A GPU is too old for CUDA 12. The CPU serves, unless CUDA_VISIBLE_DEVICES hides that GPU."
    extra = next((f"cuda{cuda}" for cuda in usable if driver[0] >= cuda), None)
    if extra is None:
        return "Update the NVIDIA driver to one that supports CUDA 12."
    if "not installed" in (facts["CuPy"], facts["cuCIM"]) or (
        "cuda13" in facts["CuPy"] and extra == "cuda12"
    ):
        return f"Remove any other CuPy and cuCIM, then pip install 'colonykit[{extra}]'."
    return "Check that nvidia-smi lists the GPU, and that CUDA_VISIBLE_DEVICES does not hide it."
