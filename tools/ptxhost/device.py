"""The one simulated device, with the limits of compute capability 7.5."""

from __future__ import annotations

from typing import Any

CUDA_VERSION = 12090
NAME = b"ptxhost (simulated on the CPU)"
MAX_THREADS = 1024
MAX_BLOCK = (1024, 1024, 64)
MAX_GRID = (2**31 - 1, 65535, 65535)
SHARED_DEFAULT = 48 << 10
SHARED_OPT_IN = 64 << 10

# (cudaDevAttr name, cudaDeviceProp field, value)
_FACTS = [
    ("MultiProcessorCount", "multiProcessorCount", 4),
    ("WarpSize", "warpSize", 32),
    ("MaxThreadsPerBlock", "maxThreadsPerBlock", MAX_THREADS),
    ("MaxThreadsPerMultiProcessor", "maxThreadsPerMultiProcessor", MAX_THREADS),
    ("MaxBlocksPerMultiprocessor", "maxBlocksPerMultiProcessor", 16),
    ("MaxSharedMemoryPerBlock", "sharedMemPerBlock", SHARED_DEFAULT),
    ("MaxSharedMemoryPerBlockOptin", "sharedMemPerBlockOptin", SHARED_OPT_IN),
    ("MaxSharedMemoryPerMultiprocessor", "sharedMemPerMultiprocessor", SHARED_OPT_IN),
    ("MaxRegistersPerBlock", "regsPerBlock", 65536),
    ("MaxRegistersPerMultiprocessor", "regsPerMultiprocessor", 65536),
    ("TotalConstantMemory", "totalConstMem", 65536),
    ("L2CacheSize", "l2CacheSize", 4 << 20),
    ("ClockRate", "clockRate", 1_000_000),
    ("UnifiedAddressing", "unifiedAddressing", 1),
    ("CanMapHostMemory", "canMapHostMemory", 1),
    ("Integrated", "integrated", 0),
]

# Attributes that are not listed read as 0.
ATTRIBUTES = {name: value for name, _, value in _FACTS}
ATTRIBUTES |= {f"MaxBlockDim{axis}": n for axis, n in zip("XYZ", MAX_BLOCK, strict=True)}
ATTRIBUTES |= {f"MaxGridDim{axis}": n for axis, n in zip("XYZ", MAX_GRID, strict=True)}

PROPERTIES: dict[str, Any] = {name: value for _, name, value in _FACTS}
PROPERTIES |= {"name": NAME, "major": 7, "minor": 5}
PROPERTIES |= {"maxThreadsDim": MAX_BLOCK, "maxGridSize": MAX_GRID}
