"""Put a server together."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial

import grpc

from colonykit._version import __version__
from colonykit.errors import BackendError, ColonykitError, ServerError
from colonykit.images.limits import MEGA
from colonykit.params import PRESETS
from colonykit_gpu import device
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import logs, staffing
from colonykit_server.admission import Admission
from colonykit_server.annex import Access, Annex
from colonykit_server.certificates import Certificates
from colonykit_server.facility import Facility
from colonykit_server.gpu_probe import probe
from colonykit_server.jobs import Readiness, Setup, Worker
from colonykit_server.meters import Meters, PrometheusMeters
from colonykit_server.model_store import ModelStore
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler
from colonykit_server.security import Gate, IssuedTokens, Tokens
from colonykit_server.servicer import Servicer
from colonykit_server.settings import Settings, split_address
from colonykit_server.token_file import read_tokens
from colonykit_server.workers import in_thread

log = logging.getLogger("colonykit")


class Server:
    """It listens from `start` on; images wait in the queue until `staff` has brought workers."""

    def __init__(
        self,
        settings: Settings,
        tokens: Tokens | None,
        *,
        image_seconds: float | None,
        annex: Annex | None = None,
    ) -> None:
        self._tokens = tokens
        self._side_door: grpc.aio.Server | None = None  # for the annex
        self.pool_changed = asyncio.Event()  # Whoever waits for it clears it.
        self._gpu_note = ""  # why a GPU, or every one, gets no worker
        self._certificates = (
            Certificates(settings.tls_cert, settings.tls_key, settings.client_ca)
            if settings.tls_cert and settings.tls_key
            else None
        )
        admission, scheduler = (
            Admission(settings.queue_images, int(settings.queue_mb * MEGA), per_client=4),
            Scheduler(),
        )
        gauges: dict[str, tuple[str, Callable[[], float]]] = {
            "held_images": ("Images between upload and answer", lambda: len(admission.held)),
            "held_bytes": ("Their bytes", lambda: admission.bytes_held),
            "serving": (
                "1 once warm, until the server drains; 0 while no worker can start",
                lambda: (
                    bool(self._servicer.info) and not (self._facility.closing.is_set() or self.pool.outage)
                ),
            ),
            "queued_images": ("Images that wait for a worker", lambda: len(scheduler)),
            "lanes": ("Images that the ready workers can take at once", lambda: self.pool.lanes),
            "dropped_log_lines": (
                "Lines that the log's reader did not take in time",
                lambda: logs.spool.dropped,
            ),
        }
        meters = PrometheusMeters(settings.metrics, gauges) if settings.metrics else Meters()
        models = ModelStore(round(settings.models_mb * MEGA))
        self._facility = Facility(settings, admission, scheduler, meters, models, annex)
        self.pool = Pool(scheduler, meters, image_seconds, on_change=self._follow_pool)
        gate = Gate(tokens, meters.refused)
        self._servicer = Servicer(self._facility, gate)
        self.setup = Setup(
            settings.backend,
            settings.limits,
            0,
            int(settings.gpu_memory_mb * MEGA) if settings.gpu_memory_mb else None,
            gives_way=bool(settings.web),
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
        self._options = list(options.items())
        self.grpc = grpc.aio.server(None, [self._servicer.handler()], [gate] if tokens else [], self._options)

    async def start(self) -> str:
        """Listen; return the address, with the port that was taken."""
        settings = self._facility.settings
        host, port = split_address(settings.listen)
        # gRPC is content to bind one of the two addresses of `localhost`, and would share its port.
        listen = f"{'127.0.0.1' if host == 'localhost' else host}:{port}"
        try:
            port = (
                self.grpc.add_secure_port(listen, self._certificates.credentials)
                if self._certificates
                else self.grpc.add_insecure_port(listen)
            )
        except RuntimeError as error:
            raise ServerError(
                f"cannot listen on {settings.listen}: the port is in use, or the host is not this machine's"
            ) from error
        await self.grpc.start()
        return f"{host}:{port}"

    async def open_annex(self, annex: Annex) -> None:
        """Call it after `staff`. The annex counts through a port of its own, since it has no certificate."""
        assert self._tokens
        issued, meters = IssuedTokens(), self._facility.meters
        gate = Gate(issued, meters.refused)
        servicer = Servicer(self._facility, gate)
        servicer.info = self._servicer.info
        self._side_door = grpc.aio.server(None, [servicer.handler()], [gate], self._options)
        port = self._side_door.add_insecure_port("127.0.0.1:0")
        await self._side_door.start()
        await in_thread(
            partial(annex.start, Access(self._tokens, f"127.0.0.1:{port}", issued.token_for, meters))
        )

    async def reload(self) -> None:
        """Read the tokens and the certificates again. Either is kept if its new files are bad."""
        tokens, token_file = self._tokens, self._facility.settings.tokens
        readers: dict[str, Callable[[], None]] = {}
        if tokens and token_file:
            readers["tokens"] = lambda: tokens.replace(read_tokens(token_file))
        if self._certificates:
            readers["certificates"] = self._reload_certificates
        if not readers:
            log.info("nothing to reload")
        for files, read in readers.items():
            try:
                await in_thread(read)
            except ColonykitError as error:
                self._facility.meters.reloaded(files, failure=str(error))
            else:
                self._facility.meters.reloaded(files)

    def _reload_certificates(self) -> None:
        assert self._certificates
        self._certificates.reload()
        if self._facility.annex:
            self._facility.annex.reload_certificate()

    async def staff(
        self, hire: Callable[[Setup], Worker], cores: int, *, in_one_process: bool = False
    ) -> pb.GetServerInfoResponse:
        """Start the workers that `staffing.plan` gives this machine."""
        setup, workers = self.setup, self._facility.settings.workers
        plan = partial(staffing.plan, cores=cores, workers=workers, in_one_process=in_one_process)
        gpus: list[device.Gpu] = []
        if setup.backend != "cpu":
            search = in_thread(lambda: device.usable(cores)) if in_one_process else probe(workers)
            gpus, self._gpu_note = await search
        if setup.backend == "gpu" and not gpus:
            raise BackendError(f"the GPU back end cannot run: {self._gpu_note}")
        posts = plan(setup, gpus)
        if gpus:  # The first compiles the GPU's kernels for all, and shows whether it agrees with the CPU.
            readiness = await self.pool.add(hire(posts[0].setup), posts[0].lanes)
            posts = (posts if readiness.backend == "gpu" else plan(setup, []))[1:]
        return await self.staff_with([(hire(post.setup), post.lanes) for post in posts])

    async def staff_with(self, workers: Sequence[tuple[Worker, int]]) -> pb.GetServerInfoResponse:
        """Start these workers, each with its lanes."""
        await asyncio.gather(*(self.pool.add(worker, lanes) for worker, lanes in workers))
        settings, limits = self._facility.settings, self.setup.limits
        self._servicer.info = pb.GetServerInfoResponse(
            version=__version__,
            max_pixels=limits.max_pixels,
            max_bytes=limits.max_bytes,
            max_message_bytes=settings.max_message_bytes,
            max_objects=limits.max_objects,
            presets={name: pb.Params(**values) for name, values in PRESETS.items()},
        )
        self._follow_pool()
        return self._servicer.info

    def _follow_pool(self) -> None:
        """Fit a client's room, and what clients are told, to the workers that are ready."""
        self.pool_changed.set()
        lanes = max(self.pool.lanes, 1)  # Images are accepted even while the only worker is replaced.
        self._facility.admission.per_client = 2 * lanes + 2
        if info := self._servicer.info:
            info.workers = lanes
            if ready := self.pool.ready:
                info.backend, info.backend_note = _backend_of(ready, self._gpu_note)

    async def stop(self, seconds: float) -> None:
        """Take no more images, and finish those that were accepted for up to `seconds`."""
        self._facility.closing.set()
        deadline = asyncio.get_running_loop().time() + seconds
        while self._facility.admission.held and asyncio.get_running_loop().time() < deadline:
            await asyncio.sleep(0.02)  # Health still answers meanwhile.
        for door in filter(None, (self.grpc, self._side_door)):
            await door.stop(min(seconds, 1.0))
        await self.pool.close()
        self._facility.meters.close()


def _backend_of(workers: Sequence[Readiness], gpu_note: str) -> tuple[str, str]:
    """Return `gpu` if any of the workers has one, else `cpu`; and what there is to say of those without."""
    on_cpu = sum(worker.backend == "cpu" for worker in workers)
    is_mixed = 0 < on_cpu < len(workers)
    share = f"{on_cpu} of {len(workers)} workers count on the CPU" if is_mixed else ""
    notes = dict.fromkeys([share, gpu_note, *(worker.note for worker in workers)])
    return "cpu" if on_cpu == len(workers) else "gpu", "; ".join(filter(None, notes))
