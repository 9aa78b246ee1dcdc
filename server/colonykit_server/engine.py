"""What runs inside a worker: the bytes of one image in, the bytes of its answer out."""

import ctypes
import gc
import logging
import os
import platform
from collections.abc import Callable
from dataclasses import replace

import cv2
from google.rpc.code_pb2 import CANCELLED, OK

from colonykit import pipeline
from colonykit.compute import selfcheck
from colonykit.compute.backend import Backend, load_backend
from colonykit.compute.stages import Stages
from colonykit.errors import BackendError, ColonykitError, LimitError
from colonykit.images.failures import is_out_of_memory
from colonykit.images.sources import Buffer, sha256
from colonykit.models.model import parse_model
from colonykit.previewing import preview
from colonykit.result import Notice, Result
from colonykit_gpu import device
from colonykit_proto import requests, results, statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.jobs import PREVIEW, STREAM, Answer, Readiness, Setup, sample_of

log = logging.getLogger("colonykit")


class Stopped(Exception):
    """Raised by a listener, because nobody wants the answer any more."""


def _keep_freed_memory() -> None:
    """Have glibc keep freed planes for the next image: faulting them in anew takes a sixth of the time."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold, arena_max = -1, -2, -3, -8
        # A 12 MP photo is over the highest threshold, and stays on the heap only if that has room to spare.
        options = {trim_threshold: 2**28, top_pad: 2**26, mmap_threshold: 2**25, arena_max: 1}
        for option, value in options.items():
            ctypes.CDLL(None).mallopt(option, value)


def _identified(result: Result, header: pb.ImageHeader, data: Buffer) -> Result:
    """Its id comes from all that made it, so that a count which is repeated repeats to the byte."""
    end = len(data) - header.mask_size_bytes
    image, mask = sha256(memoryview(data)[:end]), sha256(memoryview(data)[end:])
    causes = image, mask, header.page, header.raw.SerializeToString(), result.repeat_params, result.version
    return replace(
        result, input_sha256=image, result_id=sha256(repr(causes).encode() + (result.series or b""))[:32]
    )


class Engine:
    def __init__(self, setup: Setup, *, warm: bool = True) -> None:
        cv2.setNumThreads(1)  # The workers fill the cores.
        _keep_freed_memory()
        self._setup, self._cpu = setup, load_backend("cpu")
        self._gpu: Backend | None = None
        note = "" if setup.backend == "cpu" else self._try_gpu()
        if note and setup.backend == "gpu":
            raise BackendError(f"the GPU back end cannot run: {note}")
        if warm:
            selfcheck.warm_up(self._cpu)
            gc.freeze()  # Or a plate of many colonies sets off collections of everything that was loaded.
        self.readiness = Readiness((self._gpu or self._cpu).name, note, os.getpid())

    def answer(
        self, header: pb.ImageHeader, data: Buffer, rpc: str, on_stage: Callable[[str], None]
    ) -> Answer:
        try:
            return (
                self._preview(header, data) if rpc == PREVIEW else self._result(header, data, rpc, on_stage)
            )
        except Stopped:
            return Answer(statuses.status(CANCELLED))
        except ColonykitError as error:
            return Answer(statuses.to_status(error))
        except Exception as error:
            is_spoilt = self._gpu is not None and device.is_spoilt(error)
            if is_out_of_memory(error):
                too_large = LimitError("the server has too little memory for this image")
                return Answer(statuses.to_status(too_large), is_spoilt=is_spoilt)
            log.exception("counting failed", extra={"image_id": header.image_id})
            failure = statuses.to_status(ColonykitError(f"counting failed: {type(error).__name__}: {error}"))
            return Answer(failure, is_spoilt=is_spoilt)

    def _preview(self, header: pb.ImageHeader, data: Buffer) -> Answer:
        """On the CPU, which finds the same vessels: to decode the image is most of the work."""
        image, mask = requests.from_upload(header, data)
        params, page = requests.from_params(header.params), header.page if header.HasField("page") else None
        found = preview(image, params, self._cpu, mask=mask, page=page, limits=self._setup.limits)
        return Answer(statuses.status(OK), [results.from_preview(found, header.image_id).SerializeToString()])

    def _result(
        self, header: pb.ImageHeader, data: Buffer, rpc: str, on_stage: Callable[[str], None]
    ) -> Answer:
        result = replace(_identified(self._count(header, data, on_stage), header, data), **sample_of(header))
        parts = results.to_parts(result, header.image_id, header.outputs)
        messages = [
            message.SerializeToString() for message in (parts if rpc == STREAM else [results.joined(parts)])
        ]
        identity = {"input_sha256": result.input_sha256, "result_id": result.result_id}
        fell_back = result.backend != self.readiness.backend
        return Answer(statuses.status(OK), messages, fell_back=fell_back, identity=identity)

    def _count(self, header: pb.ImageHeader, data: Buffer, on_stage: Callable[[str], None]) -> Result:
        image, mask = requests.from_upload(header, data)

        def count_on(backend: Backend) -> Result:
            return pipeline.run(
                image,
                requests.from_params(header.params),
                backend,
                model=parse_model(header.model) if header.model else None,
                mask=mask,
                page=header.page if header.HasField("page") else None,
                limits=self._setup.limits,
                stage=Stages(on_stage),
                explain=pb.OUTPUT_VIEWS in header.outputs,
                texture=pb.OUTPUT_TEXTURE in header.outputs,
                barcodes=pb.OUTPUT_BARCODES in header.outputs,
                series=header.series if header.HasField("series") else None,
            )

        if self._gpu is None:
            return count_on(self._cpu)
        try:
            with device.own_stream(self._setup.gpu):
                return count_on(self._gpu)
        except Exception as error:
            if not device.is_out_of_memory(error):
                raise
        device.free_memory(self._setup.gpu)  # Only now: the error's traceback held the arrays.
        result = count_on(self._cpu)
        notice = Notice(
            code="cpu_fallback", message="the GPU ran out of memory, so the image was counted on the CPU"
        )
        return replace(result, warnings=(*result.warnings, notice))

    def _try_gpu(self) -> str:
        """Take the GPU if it agrees with the CPU; else say why not."""
        if reason := device.why_unavailable():
            return reason
        try:
            with device.own_stream(self._setup.gpu):
                gpu = load_backend("gpu")
                if difference := selfcheck.compare(gpu, self._cpu):
                    return f"it disagrees with the CPU on the built-in plate: {difference}"
                device.limit_memory(self._setup.gpu_memory)
        except Exception as error:
            return f"it failed on the built-in plate: {type(error).__name__}: {error}"
        self._gpu = gpu
        return ""
