"""Put a server together."""

import asyncio
import importlib.util
from collections.abc import Callable
from dataclasses import replace

import grpc

from colonykit._version import __version__
from colonykit.errors import ServerError
from colonykit.params import PRESETS
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import security
from colonykit_server.admission import Admission
from colonykit_server.facility import Facility
from colonykit_server.jobs import Readiness, Setup, Worker
from colonykit_server.meters import Meters, PrometheusMeters
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler
from colonykit_server.servicer import Servicer
from colonykit_server.settings import MEGA, Settings, split_address

# Images in flight on one GPU: one is decoded and uploaded while the other is computed.
GPU_LANES = 2


class Server:
    """It listens from `start` on; images wait in the queue until `staff` has brought workers."""

    def __init__(
        self, settings: Settings, tokens: security.Tokens | None, *, image_seconds: float | None
    ) -> None:
        admission, scheduler = (
            Admission(settings.queue_images, int(settings.queue_mb * MEGA), per_client=4),
            Scheduler(),
        )
        gauges: dict[str, tuple[str, Callable[[], float]]] = {
            "held_images": ("Images between upload and answer", lambda: len(admission.held)),
            "held_bytes": ("Their bytes", lambda: admission.bytes_held),
            "serving": (
                "1 once warm, until the server drains",
                lambda: bool(self._servicer.info) and not self._facility.closing.is_set(),
            ),
            "queued_images": ("Images that wait for a worker", lambda: len(scheduler)),
        }
        meters = PrometheusMeters(settings.metrics, gauges) if settings.metrics else Meters()
        self._facility = Facility(settings, admission, scheduler, meters)
        self._pool = Pool(scheduler, meters, image_seconds)
        self._servicer = Servicer(self._facility, tokens)
        self.setup = Setup(
            settings.backend,
            settings.limits,
            0,
            int(settings.gpu_memory_mb * MEGA) if settings.gpu_memory_mb else None,
        )
        options = {
            "grpc.so_reuseport": 0,
            "grpc.max_receive_message_length": settings.max_message_bytes,
            # A fixed window bounds what a call can send before it is admitted.
            "grpc.http2.bdp_probe": 0,
            "grpc.http2.lookahead_bytes": 2**19,
            "grpc.http2.max_frame_size": 2**18,
            # Notice a station that was unplugged, and let stations do the same.
            "grpc.keepalive_time_ms": 60_000,
            "grpc.http2.min_ping_interval_without_data_ms": 10_000,
        }
        self.grpc = grpc.aio.server(
            None, [self._servicer.handler()], [tokens] if tokens else [], list(options.items())
        )

    async def start(self) -> str:
        """Listen; return the address, with the port that was taken."""
        settings = self._facility.settings
        host, port = split_address(settings.listen)
        # gRPC is content to bind one of the two addresses of `localhost`, and would share its port.
        listen, credentials = (
            f"{'127.0.0.1' if host == 'localhost' else host}:{port}",
            security.credentials(settings),
        )
        try:
            port = (
                self.grpc.add_secure_port(listen, credentials)
                if credentials
                else self.grpc.add_insecure_port(listen)
            )
        except RuntimeError as error:
            causes = (
                "the port is in use, or the host is not this machine's"
                + ", or the key does not fit the certificate" * bool(credentials)
            )
            raise ServerError(f"cannot listen on {settings.listen}: {causes}") from error
        await self.grpc.start()
        return f"{host}:{port}"

    async def staff(self, hire: Callable[[Setup], Worker], cores: int) -> pb.GetServerInfoResponse:
        """Start a worker for each GPU, or else for each core, unless the settings give a number."""
        setup, wanted, hired = self.setup, self._facility.settings.workers, []
        may_have_gpu = setup.backend == "gpu" or (
            setup.backend == "auto" and importlib.util.find_spec("cupy")
        )
        if may_have_gpu:  # Only a worker can tell, since the server keeps clear of CUDA.
            hired.append(await self._pool.add(hire(setup), GPU_LANES))
        gpus = hired[0].gpus if hired else 0
        setups = [
            replace(setup, gpu=number % gpus) if gpus else replace(setup, backend="cpu") if hired else setup
            for number in range(len(hired), wanted or gpus or cores)
        ]
        return await self.staff_with([hire(setup) for setup in setups], GPU_LANES if gpus else 1, hired)

    async def staff_with(
        self, workers: list[Worker], lanes: int, hired: list[Readiness] | None = None
    ) -> pb.GetServerInfoResponse:
        hired = (hired or []) + await asyncio.gather(*(self._pool.add(worker, lanes) for worker in workers))
        settings, limits = self._facility.settings, self.setup.limits
        self._facility.admission.per_client = 2 * self._pool.lanes + 2
        self._servicer.info = pb.GetServerInfoResponse(
            version=__version__,
            backend=hired[0].backend,
            backend_note=hired[0].note,
            workers=self._pool.lanes,
            max_pixels=limits.max_pixels,
            max_bytes=limits.max_bytes,
            max_message_bytes=settings.max_message_bytes,
            max_objects=limits.max_objects,
            presets={name: pb.Params(**values) for name, values in PRESETS.items()},
        )
        return self._servicer.info

    async def stop(self, seconds: float) -> None:
        """Take no more images, and finish those that were accepted for up to `seconds`."""
        self._facility.closing.set()
        deadline = asyncio.get_running_loop().time() + seconds
        while self._facility.admission.held and asyncio.get_running_loop().time() < deadline:
            await asyncio.sleep(0.02)  # Health still answers meanwhile.
        await self.grpc.stop(min(seconds, 1.0))
        await self._pool.close()
