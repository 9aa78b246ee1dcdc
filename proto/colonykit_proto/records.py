"""Dataclasses to messages and back. A field has the same name in both."""

import sys
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

Record = TypeVar("Record")


def as_fields(record: Any, *, outline: bool = True) -> dict[str, Any]:
    """The arguments from which the message for a flat dataclass is built."""
    names = record.__dataclass_fields__
    values = dict(zip(names, attrgetter(*names)(record), strict=True))
    if "outline" in values:
        values["outline"] = values["outline"].ravel().tolist() if outline else None
    return values


def as_record(kind: type[Record], message: Message) -> Record:
    values = _defaults(message.DESCRIPTOR) | set_fields(message)
    for name, convert in _containers(message.DESCRIPTOR):
        values[name] = convert(values[name])
    return kind(**values)


def set_fields(message: Message) -> dict[str, Any]:
    names = _names(message.DESCRIPTOR)
    return {names[field]: value for field, value in message.ListFields()}


@cache
def _names(descriptor: Descriptor) -> dict[Any, str]:
    """The name of each field, interned: Python then matches it to a parameter without comparing letters."""
    return {field: sys.intern(field.name) for field in descriptor.fields}


@cache
def _defaults(descriptor: Descriptor) -> dict[str, Any]:
    return {
        name: None if field.has_presence else field.default_value
        for field, name in _names(descriptor).items()
    }


@cache
def _containers(descriptor: Descriptor) -> list[tuple[str, Callable[[Any], Any]]]:
    """How each repeated field, and each map, is held in a record."""
    return [
        (field.name, _points if field.name == "outline" else _mapping if field.message_type else tuple)
        for field in descriptor.fields
        if field.is_repeated
    ]


def _points(coordinates: Any) -> np.ndarray:
    return np.array(coordinates[:], np.int32).reshape(-1, 2)


def _mapping(entries: Any) -> dict[str, Any]:
    return dict(sorted(dict(entries).items()))
