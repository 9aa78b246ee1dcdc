"""Errors to gRPC statuses and back."""

from google.rpc.error_details_pb2 import ErrorInfo
from grpc import StatusCode

from colonykit.errors import ColonykitError, ImageError, LimitError, ParameterError, ServerError
from google.rpc import status_pb2

# The first that fits is taken.
_ERRORS: dict[str, tuple[type[ColonykitError], StatusCode]] = {
    "OVER_LIMIT": (LimitError, StatusCode.OUT_OF_RANGE),
    "BAD_IMAGE": (ImageError, StatusCode.INVALID_ARGUMENT),
    "BAD_PARAMETER": (ParameterError, StatusCode.INVALID_ARGUMENT),
    "FAILED": (ColonykitError, StatusCode.INTERNAL),
}
CODES = {code.value[0]: code for code in StatusCode}


def status(code: StatusCode, message: str = "") -> status_pb2.Status:
    return status_pb2.Status(code=code.value[0], message=message)


def to_status(error: ColonykitError) -> status_pb2.Status:
    reason, code = next((reason, code) for reason, (kind, code) in _ERRORS.items() if isinstance(error, kind))
    answer = status(code, str(error))
    answer.details.add().Pack(ErrorInfo(reason=reason, domain="colonykit"))
    return answer


def to_error(answer: status_pb2.Status) -> ColonykitError:
    info = ErrorInfo()
    is_known = any(detail.Unpack(info) for detail in answer.details) and info.reason in _ERRORS
    return (_ERRORS[info.reason][0] if is_known else ServerError)(answer.message)
