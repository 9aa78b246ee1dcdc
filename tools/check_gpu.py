"""Check and time the GPU path on this machine, and write one file that can be sent to us.

    make check-gpu
    python tools/check_gpu.py

It needs Linux and no network, and ends within eight minutes. It runs from the clone, uninstalled, with only
CuPy, NumPy, SciPy, Numba, OpenCV, Pillow and simplejpeg, and names what it skips for want of anything else.
Without an NVIDIA driver it runs small plates on the simulator, and gives no times.
"""

import argparse
import contextlib
import importlib.util
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TextIO

from gpu_check import ALL_SECONDS, SKIPPED, STEPS

TOOLS = Path(__file__).resolve().parent
SOURCES = [
    TOOLS.parent / name
    for name in ("core", "cpu_fallback", "gpu_core", "proto", "server", "client", "experiment", "web", "cli")
]
# The simulator computes on one core, and builds each kernel with gcc: its steps get this many times as long.
SIMULATOR_PATIENCE = 10
# Seconds for a killed step to end. One that hangs in the driver may never do so.
DYING_SECONDS = 2
# What a server's worker sets for itself: one thread, and a heap that keeps its memory for the next image.
AS_A_WORKER = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_TOP_PAD_": str(2**26),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_ARENA_MAX": "1",
}


def main() -> int:
    options = _options()
    sys.path[:0] = map(str, SOURCES)
    from colonykit_gpu.device import driver_version

    is_simulated, has_cucim = driver_version() is None, importlib.util.find_spec("cucim") is not None
    environment = _environment(is_simulated=is_simulated, has_cucim=has_cucim)
    patience = SIMULATOR_PATIENCE if is_simulated else 1
    deadline = time.monotonic() + patience * ALL_SECONDS
    outcomes: dict[str, str] = {}
    with options.out.open("w", encoding="utf-8") as report, tempfile.TemporaryDirectory() as scratch:
        _say(report, f"# colonykit's check of a GPU, {time.strftime('%Y-%m-%d %H:%M UTC', time.gmtime())}")
        if is_simulated:
            _say(
                report, "There is no NVIDIA driver. This is the simulator, which shows no times and no races."
            )
        if not has_cucim:
            _say(
                report,
                "Skipped for want of cuCIM: its label and distance transform. CuPy's stand in for them.",
            )
        for step in STEPS:
            if options.only and step.name not in options.only and not step.is_needed:
                continue
            _say(report, f"\n## {step.name}: {step.title}\n")
            seconds = min(patience * step.seconds, deadline - time.monotonic())
            command = [sys.executable, "-m", "gpu_check", step.name, scratch, *map(str, options.photo)]
            outcomes[step.name], output = run(command, seconds, environment)
            _say(report, f"{output}=> {outcomes[step.name]}")
            if step.is_needed and outcomes[step.name] != "passed":
                _say(report, "\nThe other steps cannot run without this one.")
                break
        has_passed = set(outcomes.values()) <= {"passed", "skipped"}
        _say(report, "\n## Summary\n")
        for name, outcome in outcomes.items():
            _say(report, f"{name:<12}{outcome}")
        _say(report, f"\n{'PASSED' if has_passed else 'FAILED'}{' on the simulator' if is_simulated else ''}")
    print(f"This report is in {options.out}.")
    return int(not has_passed)


def run(command: list[str], seconds: float, environment: dict[str, str]) -> tuple[str, str]:
    """Return a step's outcome and output. In a process of its own, a step that hangs stops no other."""
    if seconds <= 0:
        return "not run, since the time is used up", ""
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=environment, start_new_session=True
        )
        try:
            status = process.wait(seconds)
            outcome = {0: "passed", SKIPPED: "skipped"}.get(status, f"failed with status {status}")
        except subprocess.TimeoutExpired:
            outcome = f"stopped at its limit of {seconds:.0f} s"
            process.terminate()  # It then prints where it was.
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(DYING_SECONDS)
        finally:
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, signal.SIGKILL)
                process.wait(DYING_SECONDS)
        output.seek(0)
        return outcome, output.read()


def _environment(*, is_simulated: bool, has_cucim: bool) -> dict[str, str]:
    folders = [*SOURCES, TOOLS]
    if is_simulated:
        folders.append(TOOLS / "ptxhost" / "site")
    if not has_cucim:
        folders.append(TOOLS / "gpu_check" / "stand_in")
    path = os.pathsep.join(filter(None, [*map(str, folders), os.environ.get("PYTHONPATH")]))
    return os.environ | AS_A_WORKER | {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [step.name for step in STEPS]
    parser.add_argument("--out", type=Path, default=Path("check-gpu.txt"), help="the report")
    parser.add_argument("--only", nargs="+", choices=names, metavar="STEP", help=f"of {', '.join(names)}")
    parser.add_argument("--photo", nargs=1, default=[], type=Path, help="to time in place of a generated one")
    options = parser.parse_args()
    if sys.platform != "linux":
        parser.error("the GPU path needs Linux")
    if importlib.util.find_spec("cupy") is None:
        parser.error("CuPy is not installed: run make check-gpu, or pip install 'cupy-cuda12x[ctk]'")
    if not options.out.parent.is_dir() or options.out.is_dir():
        parser.error(f"{options.out} cannot be written: --out names a file in a folder that exists")
    if options.photo and not options.photo[0].is_file():
        parser.error(f"there is no file {options.photo[0]}")
    return options


def _say(report: TextIO, text: str) -> None:
    """The report is whole up to any moment, in case the machine goes down."""
    print(text, flush=True)
    print(text, file=report, flush=True)


if __name__ == "__main__":
    sys.exit(main())
