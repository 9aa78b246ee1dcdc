"""One step: `python -m gpu_check STEP FOLDER [PHOTO]`, in the environment that `check_gpu.py` gives it."""

import faulthandler
import importlib
import signal
import sys
from pathlib import Path

from gpu_check import SKIPPED, Skipped
from gpu_check.common import Workspace

if __name__ == "__main__":
    faulthandler.enable()
    faulthandler.register(signal.SIGTERM, chain=True)
    name, *paths = sys.argv[1:]
    try:
        has_passed = importlib.import_module(f"gpu_check.{name}").check(Workspace(*map(Path, paths)))
    except Skipped as reason:
        print(f"Skipped {reason}.")
        sys.exit(SKIPPED)
    sys.exit(int(not has_passed))
