"""Dataclasses to messages and back. A field has the same name in both."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from colonykit.measure.rows import from_columns

Record = TypeVar("Record")


def as_fields(record: Any, *, outline: bool = True) -> dict[str, Any]:
    """The arguments from which the message for a flat dataclass is built."""
    names = record.__dataclass_fields__
    values = dict(zip(names, attrgetter(*names)(record), strict=True))
    if "outline" in values:
        values["outline"] = values["outline"].ravel().tolist() if outline else None
    return values


def add_records(table: Any, records: Sequence[Any], *, outline: bool) -> None:
    """Add a message to a repeated field for each of some outlined records of one kind."""
    messages = [table.add() for _ in records]
    for name in records[0].__dataclass_fields__.keys() - {"outline"}:
        for message, value in zip(messages, map(attrgetter(name), records), strict=True):
            if type(value) is tuple:
                getattr(message, name).extend(value)
            elif value is not None:
                setattr(message, name, value)
    if outline:
        for message, record in zip(messages, records, strict=True):
            message.outline.extend(record.outline.ravel().tolist())


def as_records(kind: type[Record], table: Sequence[Message]) -> tuple[Record, ...]:
    """A record for each message of a repeated field."""
    if not (messages := list(table)):
        return ()
    fields: Sequence[Any] = messages[0].DESCRIPTOR.fields
    return from_columns(kind, {field.name: _column(messages, field) for field in fields})


def set_fields(message: Message) -> dict[str, Any]:
    return {field.name: value for field, value in message.ListFields()}


def _column(messages: list[Message], field: FieldDescriptor) -> list[Any]:
    """One field of each message, as a record holds it."""
    name = field.name
    values = list(map(attrgetter(name), messages))
    if field.is_repeated:
        return list(map(_points if name == "outline" else _mapping if field.message_type else tuple, values))
    if field.has_presence and not all(values):
        return [
            value if message.HasField(name) else None for message, value in zip(messages, values, strict=True)
        ]
    return values


def _points(coordinates: Any) -> np.ndarray:
    return np.array(coordinates, np.int32).reshape(-1, 2) if coordinates else np.empty((0, 2), np.int32)


def _mapping(entries: Any) -> dict[str, Any]:
    return dict(sorted(dict(entries).items()))
