"""What the images of one call have in common: how they are to be counted, and with which model."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from colonykit.errors import ParameterError
from colonykit.models.model import Model, is_hash, read_model
from colonykit.params import ParamsLike, as_params
from colonykit_proto import requests
from colonykit_proto.v1 import colonykit_pb2 as pb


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


def make_heading(
    params: ParamsLike, outputs: Collection[str], priority: str, sent_models: set[str]
) -> Heading:
    params, model = as_params(params), None
    if params.model is not None and not is_hash(params.model):
        model = read_model(params.model)
        params = replace(params, model=model.sha256)
    header = pb.ImageHeader(
        params=requests.to_params(params),
        outputs=[_member(pb.Output, "output", name) for name in ("summary", *outputs)],
        priority=_member(pb.Priority, "priority", priority),
    )
    return Heading(header, model, sent_models)


def _member(enum: Any, noun: str, word: str) -> Any:
    words = {name.removeprefix(f"{noun.upper()}_").lower(): value for name, value in enum.items() if value}
    if word not in words:
        raise ParameterError(f"{noun} must be one of {', '.join(words)}, not {word!r}")
    return words[word]
