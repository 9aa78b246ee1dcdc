"""Steps that a GPU replays."""

from collections.abc import Callable

import torch
from batches import on_device

from colonykit.fitting.crops import Crop

# So many steps are taken before one is recorded, since the first ones choose kernels and take memory.
STEPS_BEFORE_RECORDING = 3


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
