"""How Numba compiles the loops over pixels.

A first run waits for every kernel, so each is kept cheap to compile: it has one signature, it fills arrays
that its caller made, and it loops where NumPy would take a slice or a whole array. Numba notices
only changes to a kernel's own file: after one to what it takes from another, delete `__pycache__`.
"""

from typing import Any

from numba import njit
from numba.extending import intrinsic

# Without Numba's runtime nothing can be allocated, and no view of a row has its references counted.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Python calls a kernel. A subroutine is called by kernels only, and cached as a part of each.
kernel = njit(cache=True, nogil=True, **_LEAN)
subroutine = njit(**_LEAN | {"no_cpython_wrapper": True})
# A function that gives LLVM's instructions for a call. Numba passes it a first argument, and kernels do not.
instructions: Any = intrinsic
