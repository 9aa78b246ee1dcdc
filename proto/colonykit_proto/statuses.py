"""Errors to gRPC statuses and back. The codes are `google.rpc`'s, so that a worker need not load gRPC."""

from google.rpc.code_pb2 import (
    FAILED_PRECONDITION,
    INTERNAL,
    INVALID_ARGUMENT,
    NOT_FOUND,
    OUT_OF_RANGE,
    UNAVAILABLE,
    Code,
)
from google.rpc.error_details_pb2 import ErrorInfo

from colonykit.errors import (
    ColonykitError,
    ImageError,
    LimitError,
    NoRoomError,
    NoSuchExperimentError,
    ParameterError,
    ServerError,
    UnknownModelError,
)
from google.rpc import status_pb2

# The first that fits is taken.
_ERRORS: dict[str, tuple[type[ColonykitError], int]] = {
    "OVER_LIMIT": (LimitError, OUT_OF_RANGE),
    "BAD_IMAGE": (ImageError, INVALID_ARGUMENT),
    "UNKNOWN_MODEL": (UnknownModelError, NOT_FOUND),
    "NO_EXPERIMENT": (NoSuchExperimentError, NOT_FOUND),
    "NO_ROOM": (NoRoomError, FAILED_PRECONDITION),
    "BAD_PARAMETER": (ParameterError, INVALID_ARGUMENT),
    "FAILED": (ColonykitError, INTERNAL),
}


def status(code: int, message: str = "") -> status_pb2.Status:
    return status_pb2.Status(code=code, message=message)


def name_of(answer: status_pb2.Status) -> str:
    return Code.Name(answer.code)


def to_status(error: ColonykitError) -> status_pb2.Status:
    reason, code = next((reason, code) for reason, (kind, code) in _ERRORS.items() if isinstance(error, kind))
    return _with_reason(status(code, str(error)), reason)


def no_worker(cause: str) -> status_pb2.Status:
    """The image is not at fault, and the server goes on trying, so it may be sent again."""
    return _with_reason(status(UNAVAILABLE, f"no worker can start: {cause}"), "NO_WORKER")


def _with_reason(answer: status_pb2.Status, reason: str) -> status_pb2.Status:
    answer.details.add().Pack(ErrorInfo(reason=reason, domain="colonykit"))
    return answer


def to_error(answer: status_pb2.Status) -> ColonykitError:
    info = ErrorInfo()
    is_known = any(detail.Unpack(info) for detail in answer.details) and info.reason in _ERRORS
    return (_ERRORS[info.reason][0] if is_known else ServerError)(answer.message)
