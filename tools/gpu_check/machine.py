"""The card and the libraries."""

import importlib
import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from colonykit import __version__
from colonykit_gpu import device
from colonykit_server.settings import cores
from gpu_check.common import Workspace, line

LIBRARIES = ("cupy", "cucim", "numpy", "scipy", "numba", "cv2", "PIL", "simplejpeg")
# What nvidia-smi is asked: among it, whether other programs use the card, and how fast its link is.
FACTS = "name,driver_version,compute_mode,memory.used,utilization.gpu,pcie.link.gen.max,pcie.link.width.max"


def check(_: Workspace) -> bool:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    line("colonykit", __version__)
    line("Python", f"{platform.python_version()} on {platform.platform()}")
    line("Processor", f"{processor[1] if processor else platform.machine()}, {cores()} cores")
    line("Memory", f"{host_bytes() / 2**30:.0f} GiB")
    for name in LIBRARIES:
        line(name, getattr(importlib.import_module(name), "__version__", "not installed"))
    if reason := device.why_unavailable():
        line("GPU", reason)
        return False
    for name, fact in device.describe().items():
        line(name, fact)
    for index, (major, minor) in enumerate(device.capabilities()):
        line(f"Compute capability of GPU {index}", f"{major}.{minor}")
    if shutil.which("nvidia-smi"):
        subprocess.run(["nvidia-smi", f"--query-gpu={FACTS}", "--format=csv"], check=False)
    print("The steps use GPU 0, and the service all. CUDA_VISIBLE_DEVICES picks another.")
    return True


def host_bytes() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
