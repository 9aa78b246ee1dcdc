"""How many workers a machine gets, and where each computes."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit.images.limits import MEGA
from colonykit_gpu.device import MEMORY_SHARE, Gpu
from colonykit_server.jobs import Setup

# Images that a worker on a GPU should have at least: one is decoded and uploaded while the other is computed.
GPU_LANES = 2
# Without MPS the processes on a GPU take turns, and an image loses its turn whenever it waits for the
# device, whereas the streams of one process overlap. But a process runs one thread of Python at a time. So a
# GPU gets a few processes with several lanes. Neither figure has been measured: `make check-gpu` does that.
MOST_PROCESSES, MOST_LANES = 4, 4
# Device memory allowed for a process's context and kernels. It is an estimate, since it varies with the GPU.
CONTEXT_BYTES = 500 * MEGA
# Device memory that an image gets at least, if it has neighbours. On the CPU, the arrays of a usual 12 MP
# photo take a fifth of it or less.
LEAST_POOL_BYTES = 1000 * MEGA


@dataclass(frozen=True)
class Post:
    """A worker that is to be started."""

    setup: Setup
    lanes: int = 1  # images at once, on a GPU


def plan(
    setup: Setup, gpus: Sequence[Gpu], *, cores: int, workers: int | None = None, in_one_process: bool = False
) -> list[Post]:
    """The posts that count an image for each core; those on GPUs come first.

    The GPUs take images in turn, for as long as their memory and lanes last. The other cores count by
    themselves, unless the back end is to be `gpu`. A number of `workers` stands for so many processes.
    """
    wanted = workers or max(cores, len(gpus))

    def processes_for(images: int) -> int:
        if in_one_process:
            return 1
        return images if workers else min(math.ceil(images / GPU_LANES), MOST_PROCESSES)

    def has_room(gpu: Gpu, images: int) -> bool:
        if images == 1 or (workers and setup.backend == "gpu"):
            return True
        if not in_one_process and (gpu.is_exclusive or images > MOST_LANES * processes_for(images)):
            return False
        return images * (setup.gpu_memory or LEAST_POOL_BYTES) <= _budget(gpu, processes_for(images))

    turns = [gpu for images in range(1, wanted + 1) for gpu in gpus if has_room(gpu, images)][:wanted]
    posts = []
    for gpu, images in Counter(turns).items():
        posts += _posts_on(gpu, setup, images, processes_for(images))
    spare_cores = 0 if setup.backend == "gpu" else wanted - len(turns)
    return posts + [Post(replace(setup, backend="cpu"))] * spare_cores


def _posts_on(gpu: Gpu, setup: Setup, images: int, processes: int) -> list[Post]:
    """Share out the images of one GPU among its processes, and its memory among the images."""
    even_share = _budget(gpu, processes) // images
    least = min(LEAST_POOL_BYTES, _budget(gpu, 1))  # Workers that were asked for may not fit.
    image_bytes = setup.gpu_memory or max(even_share, least)
    posts = []
    for number in range(processes):
        own_images = len(range(number, images, processes))
        lanes = GPU_LANES if images == 1 else own_images
        posts.append(Post(replace(setup, gpu=gpu.index, gpu_memory=own_images * image_bytes), lanes))
    return posts


def _budget(gpu: Gpu, processes: int) -> int:
    """The bytes that so many processes may take for their images. `free_bytes` allows for one context."""
    return int(MEMORY_SHARE * gpu.free_bytes) - (processes - 1) * CONTEXT_BYTES
