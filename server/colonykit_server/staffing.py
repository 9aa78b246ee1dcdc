"""How many workers a machine gets, and where each computes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit_gpu.device import MEMORY_SHARE, Gpu
from colonykit_server.jobs import Setup
from colonykit_server.settings import MEGA

# Images in a worker that has a GPU to itself: one is decoded and uploaded while the other is computed.
GPU_LANES = 2
# Device memory allowed for a process's context and kernels. It is an estimate, since it varies with the GPU.
CONTEXT_BYTES = 500 * MEGA
# Device memory that a worker gets at least, if it has neighbours. On the CPU, the arrays of a usual 12 MP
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
    """A post for each core, or as many as `workers` asks for; those on GPUs come first.

    The host decodes and decides, so one process cannot keep a GPU busy. The GPUs take workers in turn, for as
    long as their memory lasts. The other cores count by themselves, unless the back end is to be `gpu`.
    """
    wanted = workers or max(cores, len(gpus))
    is_forced = setup.backend == "gpu" and workers is not None
    room = {gpu: wanted if is_forced else _room(gpu, setup, in_one_process) for gpu in gpus}
    turns = [gpu for turn in range(wanted) for gpu in gpus if turn < room[gpu]][:wanted]

    posts = []
    for gpu in dict.fromkeys(turns) if in_one_process else turns:
        sharers = turns.count(gpu)
        processes = 1 if in_one_process else sharers
        even_share = (_budget(gpu) - (processes - 1) * CONTEXT_BYTES) // processes
        pool_bytes = max(even_share, min(LEAST_POOL_BYTES, _budget(gpu)))  # Forced workers may not fit.
        lanes = max(sharers, GPU_LANES) if processes == 1 else 1
        posts.append(Post(replace(setup, gpu=gpu.index, gpu_memory=setup.gpu_memory or pool_bytes), lanes))
    spare_cores = 0 if setup.backend == "gpu" else wanted - len(turns)
    return posts + [Post(replace(setup, backend="cpu"))] * spare_cores


def _room(gpu: Gpu, setup: Setup, in_one_process: bool) -> int:
    """The workers that fit on a GPU. Threads share one context, so exclusive mode admits them all."""
    pool_bytes = setup.gpu_memory or LEAST_POOL_BYTES
    if in_one_process:
        return max(_budget(gpu) // pool_bytes, 1)
    if gpu.is_exclusive:
        return 1
    return max((_budget(gpu) + CONTEXT_BYTES) // (pool_bytes + CONTEXT_BYTES), 1)


def _budget(gpu: Gpu) -> int:
    """The bytes that the workers on a GPU may take, beyond the context of the first."""
    return int(MEMORY_SHARE * gpu.free_bytes)
