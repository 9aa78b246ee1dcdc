"""A kernel built for the host, and its launches."""

from __future__ import annotations

import ctypes
import math
import re
import threading

from . import device, memory
from .build import shared_library
from .errors import DriverError, KernelError, LaunchError, UnsupportedError, counted
from .library import KernelInfo, Launch, native
from .module import Module
from .ptx.translate import translate
from .state import count, settings

Shape = tuple[int, int, int]

_ILLEGAL_ADDRESS, _NOT_FOUND = 700, 500
_launch_lock = threading.Lock()


class Kernel:
    def __init__(self, module: Module, name: str) -> None:
        function = module.program.functions.get(name)
        if function is None or not function.is_kernel:
            raise counted(DriverError(f"CUDA_ERROR_NOT_FOUND: no kernel named {name}", _NOT_FOUND))
        try:
            path = shared_library(f"{name}\n{module.ptx}", lambda: translate(module.program, name))
            library = ctypes.CDLL(str(path))
        except (UnsupportedError, OSError) as error:
            raise counted(UnsupportedError(f"kernel {name}: {error}")) from None
        self.module, self.name = module, name
        self._info = KernelInfo.in_dll(library, "ph_kernel")
        self.static_shared: int = self._info.static_shared
        self.max_dynamic_shared = device.SHARED_DEFAULT - self.static_shared
        self.max_threads = device.MAX_THREADS
        if bounds := re.search(r"\.(?:max|req)ntid([\d\s,]+)", function.directives):  # __launch_bounds__
            self.max_threads = min(self.max_threads, math.prod(map(int, bounds[1].split(","))))

    def _shape_problem(self, grid: Shape, block: Shape, shared: int) -> str | None:
        for what, shape, limits in (
            ("grid", grid, device.MAX_GRID),
            ("block", block, device.MAX_BLOCK),
        ):
            if not all(1 <= n <= limit for n, limit in zip(shape, limits, strict=True)):
                return f"{what} {shape} is not between (1, 1, 1) and {limits}"
        if math.prod(block) > self.max_threads:
            return f"block {block} has more than {self.max_threads} threads"
        if shared > self.max_dynamic_shared:
            allowed = self.static_shared + self.max_dynamic_shared
            return f"{self.static_shared} + {shared} bytes of shared memory exceed {allowed}"
        return None

    def launch(self, grid: Shape, block: Shape, shared: int, arguments: int) -> None:
        if problem := self._shape_problem(grid, block, shared):
            raise counted(LaunchError(f"CUDA_ERROR_INVALID_VALUE: kernel {self.name}: {problem}"))
        launch = Launch(
            ctypes.addressof(self._info),
            arguments,
            ctypes.addressof(self.module.address_table),
            grid,
            block,
            shared,
            settings.reverse,
            settings.interleave,
            settings.timeout,
        )
        count(self.name, launches=1)
        with _launch_lock:
            native().ph_launch(launch)
            fault = launch.fault
        if fault:
            raise counted(KernelError(self._report(fault.decode(), launch), _ILLEGAL_ADDRESS))

    def _report(self, fault: str, launch: Launch) -> str:
        text = f"kernel {self.name}, block {tuple(launch.ctaid)}, thread {tuple(launch.tid)}: {fault}"
        if "access" in fault:
            text += f" ({memory.describe(launch.address)})"
        if launch.line:
            instruction = self.module.ptx.split("\n")[launch.line - 1]
            text += f" at PTX line {launch.line}: {' '.join(instruction.split())}"
        return text
