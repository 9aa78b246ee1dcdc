"""Compile C to shared libraries, cached on disk by content."""

from __future__ import annotations

import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from .errors import UnsupportedError

_PACKAGE = Path(__file__).parent
_FLAGS = [
    "-shared",
    "-fPIC",
    "-pipe",
    "-w",
    "-fwrapv",
    "-fno-strict-aliasing",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fcf-protection=none",
    "-fno-stack-protector",
    "-U_FORTIFY_SOURCE",
]


@cache
def cache_dir() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    path = Path(root, "ptxhost").absolute()
    (path / "host").mkdir(parents=True, exist_ok=True)
    return path


@cache
def _fingerprint() -> bytes:
    """Changes with anything here that shapes generated code."""
    files = [
        Path(__file__),
        *sorted(_PACKAGE.glob("native/*.[ch]")),
        *sorted(_PACKAGE.glob("ptx/*.py")),
    ]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def shared_library(key: str, source: Callable[[], str], optimize: str = "-O1") -> Path:
    """The library for `key`; `source` is called only if it is not in the cache."""
    digest = hashlib.sha256(_fingerprint() + key.encode()).hexdigest()[:32]
    library = cache_dir() / "host" / f"{digest}.so"
    if library.exists():
        return library
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        c_file, output = Path(scratch, "source.c"), Path(scratch, "output.so")
        c_file.write_text(source())
        command = ["gcc", optimize, *_FLAGS, "-I", _PACKAGE / "native", c_file, "-o", output, "-lm"]
        result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if result.returncode:
            raise UnsupportedError(f"gcc rejected the generated code:\n{result.stderr[:2000]}")
        output.replace(library)  # atomic, so processes can share the cache
    return library
