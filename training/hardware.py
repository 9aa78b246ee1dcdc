"""What makes a fit quick where the hardware has it: products in bfloat16, and steps that a GPU replays."""

from collections.abc import Callable

import torch
from batches import on_device
from crops import Crop

# So many steps are taken before one is recorded, since the first ones choose kernels and take memory.
STEPS_BEFORE_RECORDING = 3


def quick_products(device: torch.device) -> torch.autocast:
    """Within it, convolutions and products of matrices round to bfloat16. Weights stay in float32."""
    if device.type == "cuda":
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_native = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))
    return torch.autocast(device.type, torch.bfloat16, enabled=is_native, cache_enabled=False)


class Replayed:
    """A step as a CUDA graph. Launched one by one, its thousands of kernels would leave a GPU mostly idle."""

    def __init__(self, step: Callable[[Crop], None], device: torch.device) -> None:
        self.step, self.device, self.calls = step, device, 0
        self.graph, self.stream = torch.cuda.CUDAGraph(), torch.cuda.Stream(device)
        torch.backends.cudnn.benchmark = True

    def __call__(self, crops: Crop) -> None:
        self.calls += 1
        if self.calls <= STEPS_BEFORE_RECORDING:
            self._rehearse(crops)
            return
        if self.calls == STEPS_BEFORE_RECORDING + 1:
            # The loader's thread pins memory meanwhile, which the default mode would refuse.
            with torch.cuda.graph(self.graph, stream=self.stream, capture_error_mode="thread_local"):
                self.step(self.inputs)
        for kept, new in zip(self.inputs, crops, strict=True):
            kept.copy_(new, non_blocking=True)
        self.graph.replay()

    def _rehearse(self, crops: Crop) -> None:
        self.inputs = on_device(crops, self.device)
        torch.cuda.synchronize(self.device)
        with torch.cuda.stream(self.stream):
            self.step(self.inputs)
        torch.cuda.synchronize(self.device)
