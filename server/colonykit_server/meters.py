"""What an operator sees: a log line for each image, and Prometheus metrics."""

import logging
from collections.abc import Callable

from google.rpc.status_pb2 import Status

from colonykit.errors import ServerError
from colonykit_proto.statuses import CODES
from colonykit_server.jobs import Answer, Job
from colonykit_server.settings import split_address

log = logging.getLogger("colonykit")

SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Meters:
    """Logs; `PrometheusMeters` counts as well."""

    def ended(self, client: str, image_id: str, status: Status, **details: object) -> None:
        """An image has its outcome."""
        outcome = {"outcome": CODES[status.code].name, "reason": status.message}
        log.info("image", extra={"client": client, "image_id": image_id, **outcome, **details})

    def timed(self, job: Job, answer: Answer, queue: float, compute: float) -> None:
        """A worker is done with an image."""
        if answer.fell_back:
            log.warning(
                "out of GPU memory; counted on the CPU",
                extra={"client": job.client, "image_id": job.header.image_id},
            )
        times = {"queue_seconds": round(queue, 4), "compute_seconds": round(compute, 4)}
        self.ended(job.client, job.header.image_id, answer.status, **times)

    def restarted(self) -> None:
        log.warning("replacing a worker")


class PrometheusMeters(Meters):
    def __init__(self, address: str, gauges: dict[str, tuple[str, Callable[[], float]]]) -> None:
        import prometheus_client as prometheus

        registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        self._images = prometheus.Counter(
            "colonykit_images", "Images by gRPC code", ["outcome"], registry=registry
        )
        self._fallbacks, self._restarts = (
            prometheus.Counter(f"colonykit_{name}", meaning, registry=registry)
            for name, meaning in (
                ("fallbacks", "Images redone on the CPU"),
                ("worker_restarts", "Workers replaced"),
            )
        )
        self._queue, self._compute = (
            prometheus.Histogram(f"colonykit_{name}_seconds", meaning, buckets=SECONDS, registry=registry)
            for name, meaning in (("queue", "From upload to a worker"), ("compute", "In a worker"))
        )
        for name, (meaning, read) in gauges.items():
            prometheus.Gauge(f"colonykit_{name}", meaning, registry=registry).set_function(read)
        host, port = split_address(address)
        try:
            server, _ = prometheus.start_http_server(port, host.strip("[]"), registry)
        except OSError as error:
            raise ServerError(f"cannot serve metrics on {address}: {error.strerror}") from error
        log.info("metrics", extra={"address": f"{host}:{server.server_port}"})

    def ended(self, client: str, image_id: str, status: Status, **details: object) -> None:
        super().ended(client, image_id, status, **details)
        self._images.labels(CODES[status.code].name).inc()

    def timed(self, job: Job, answer: Answer, queue: float, compute: float) -> None:
        super().timed(job, answer, queue, compute)
        self._queue.observe(queue)
        self._compute.observe(compute)
        self._fallbacks.inc(answer.fell_back)

    def restarted(self) -> None:
        super().restarted()
        self._restarts.inc()
