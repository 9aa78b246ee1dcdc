"""What an operator sees: a log line for each image, and Prometheus metrics."""

import logging
from collections.abc import Callable
from functools import partial

from google.rpc.status_pb2 import Status

from colonykit.errors import ServerError
from colonykit_proto import statuses
from colonykit_server.jobs import Answer, Job, sample_of
from colonykit_server.refusals import RefusalLog
from colonykit_server.security import is_named
from colonykit_server.settings import split_address

log = logging.getLogger("colonykit")

SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Meters:
    """Logs; `PrometheusMeters` counts as well."""

    def __init__(self) -> None:
        self._refusal_log = RefusalLog()

    def received(self, job: Job) -> None:
        """An image has arrived whole."""

    def ended(self, client: str, image_id: str, status: Status, **details: object) -> None:
        """An image has its outcome."""
        outcome = {"outcome": statuses.name_of(status), "reason": status.message}
        log.info("image", extra={"client": client, "image_id": image_id, **outcome, **details})

    def timed(self, job: Job, answer: Answer, queue: float, compute: float) -> None:
        """A worker is done with an image."""
        if answer.fell_back:
            log.warning(
                "out of GPU memory; counted on the CPU",
                extra={"client": job.client, "image_id": job.header.image_id},
            )
        times = {"queue_seconds": round(queue, 4), "compute_seconds": round(compute, 4)}
        details = times | answer.identity | sample_of(job.header) | {"rpc": job.rpc}
        self.ended(job.client, job.header.image_id, answer.status, **details)

    def restarted(self) -> None:
        log.warning("replacing a worker")

    def refused(self, peer: str, reason: str) -> None:
        """A call had no valid token."""
        self._refusal_log.add(peer, reason)

    def reloaded(self, files: str, failure: str = "") -> None:
        """The tokens or the certificates were read again."""
        if failure:
            log.error("reload failed; keeping the old", extra={"files": files, "reason": failure})
        else:
            log.info("reloaded", extra={"files": files})

    def answered(self, status: int) -> None:
        """The app has answered a request."""

    def signed_in(self, outcome: str, person: str | None, peer: str) -> None:
        """Somebody tried. One who is made to wait is not logged, lest they fill the log."""
        if outcome != "rate_limited":
            log.info("sign-in", extra={"outcome": outcome, "person": person, "peer": peer})

    def add_gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        """Only Prometheus asks for it."""

    def close(self) -> None:
        self._refusal_log.end_period()


class PrometheusMeters(Meters):
    def __init__(self, address: str, gauges: dict[str, tuple[str, Callable[[], float]]]) -> None:
        import prometheus_client as prometheus

        def counter(name: str, meaning: str, *labels: str) -> prometheus.Counter:
            return prometheus.Counter(f"colonykit_{name}", meaning, labels, registry=registry)

        super().__init__()
        registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        self._images = counter("images", "Images by gRPC code", "outcome")
        self._client_images = counter("client_images", "Images by client and gRPC code", "client", "outcome")
        self._client_bytes = counter("client_bytes", "Bytes of whole uploads, by client", "client")
        self._refusals = counter("refused_calls", "Calls without a valid token", "reason")
        self._reloads = counter("reloads", "Reloads of tokens and certificates", "files", "outcome")
        self._fallbacks = counter("fallbacks", "Images redone on the CPU")
        self._restarts = counter("worker_restarts", "Workers replaced")
        self._queue, self._compute = (
            prometheus.Histogram(f"colonykit_{name}_seconds", meaning, buckets=SECONDS, registry=registry)
            for name, meaning in (("queue", "From upload to a worker"), ("compute", "In a worker"))
        )
        self._web_requests = counter("web_requests", "Requests to the app, by HTTP status", "status")
        self._sign_ins = counter("sign_ins", "Tries to sign in to the app", "outcome")
        self._new_gauge = partial(prometheus.Gauge, registry=registry)
        for name, (meaning, read) in gauges.items():
            self.add_gauge(name, meaning, read)
        host, port = split_address(address)
        try:
            server, _ = prometheus.start_http_server(port, host.strip("[]"), registry)
        except OSError as error:
            raise ServerError(f"cannot serve metrics on {address}: {error.strerror}") from error
        log.info("metrics", extra={"address": f"{host}:{server.server_port}"})

    def received(self, job: Job) -> None:
        self._client_bytes.labels(_label(job.client)).inc(sum(map(len, job.chunks)))

    def ended(self, client: str, image_id: str, status: Status, **details: object) -> None:
        super().ended(client, image_id, status, **details)
        outcome = statuses.name_of(status)
        self._images.labels(outcome).inc()
        self._client_images.labels(_label(client), outcome).inc()

    def timed(self, job: Job, answer: Answer, queue: float, compute: float) -> None:
        super().timed(job, answer, queue, compute)
        self._queue.observe(queue)
        self._compute.observe(compute)
        self._fallbacks.inc(answer.fell_back)

    def restarted(self) -> None:
        super().restarted()
        self._restarts.inc()

    def refused(self, peer: str, reason: str) -> None:
        super().refused(peer, reason)
        self._refusals.labels(reason).inc()

    def reloaded(self, files: str, failure: str = "") -> None:
        self._reloads.labels(files, "failed" if failure else "ok").inc()
        super().reloaded(files, failure)

    def answered(self, status: int) -> None:
        self._web_requests.labels(status).inc()

    def signed_in(self, outcome: str, person: str | None, peer: str) -> None:
        super().signed_in(outcome, person, peer)
        self._sign_ins.labels(outcome).inc()

    def add_gauge(self, name: str, meaning: str, read: Callable[[], float]) -> None:
        self._new_gauge(f"colonykit_{name}", meaning).set_function(read)


def _label(client: str) -> str:
    """Clients without a name share one label, or each connection would add a series for good."""
    return client if is_named(client) else ""
