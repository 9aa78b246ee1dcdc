"""What the images of one call have in common: how they are to be counted, and with which model."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from colonykit.errors import ParameterError
from colonykit.models.model import Model, is_hash, read_model
from colonykit.params import ParamsLike, as_params, check_series
from colonykit_proto import requests
from colonykit_proto.v1 import colonykit_pb2 as pb


@dataclass(frozen=True)
class Sample:
    id: str | None = None
    labels: Mapping[str, str] | None = None

    def to_header(self) -> pb.ImageHeader:
        try:
            return pb.ImageHeader(sample_id=self.id or "", sample_labels=dict(self.labels or {}))
        except (TypeError, ValueError) as error:
            raise ParameterError("sample_id is text, and sample_labels maps text to text") from error


NO_SAMPLE = Sample()


@dataclass(frozen=True)
class Heading:
    header: pb.ImageHeader  # It names a model by its hash.
    model: Model | None = None  # None also where the caller gave only a hash
    sent_models: set[str] = field(default_factory=set)  # by this client, in any call

    def model_file(self, *, is_gone: bool) -> bytes:
        """What to send of the model: its file the first time, or once the server has lost it."""
        if self.model is None or (self.model.sha256 in self.sent_models and not is_gone):
            return b""
        self.sent_models.add(self.model.sha256)
        return self.model.data


def preview_heading(params: ParamsLike) -> Heading:
    """A model has no bearing on a preview."""
    return make_heading(replace(as_params(params), model=None), (), "interactive", set())


def make_heading(
    params: ParamsLike,
    outputs: Collection[str],
    priority: str,
    sent_models: set[str],
    sample: Sample = NO_SAMPLE,
    series: bytes | None = None,
) -> Heading:
    check_series(series)
    params, model = as_params(params), None
    if params.model is not None and not is_hash(params.model):
        model = read_model(params.model)
        params = replace(params, model=model.sha256)
    header = pb.ImageHeader(
        params=requests.to_params(params),
        outputs=[_member(pb.Output, "output", name) for name in ("summary", *outputs)],
        priority=_member(pb.Priority, "priority", priority),
        series=series,
    )
    header.MergeFrom(sample.to_header())
    return Heading(header, model, sent_models)


def _member(enum: Any, noun: str, word: str) -> Any:
    words = {name.removeprefix(f"{noun.upper()}_").lower(): value for name, value in enum.items() if value}
    if word not in words:
        raise ParameterError(f"{noun} must be one of {', '.join(words)}, not {word!r}")
    return words[word]
