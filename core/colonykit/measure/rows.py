"""A table as a record for each row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, make_dataclass
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np


def as_values(column: np.ndarray) -> list[Any]:
    """Python's own values, with None for NaN."""
    is_missing = column.dtype.kind == "f" and np.isnan(column)
    return (np.where(is_missing, np.array(None), column) if np.any(is_missing) else column).tolist()


def from_columns(kind: Any, columns: Mapping[str, Sequence[Any]]) -> tuple[Any, ...]:
    """An instance of the dataclass `kind` for each row. A field without a column has its default."""
    records = tuple(object.__new__(kind) for _ in next(iter(columns.values())))
    in_order = [columns.get(field.name, repeat(field.default)) for field in fields(kind)]
    list(map(_filler(kind), records, *in_order))
    return records


@cache
def _filler(kind: Any) -> Callable[..., None]:
    """As `kind.__init__`, but it takes the fields by position: thirty keywords take several times as long."""
    names = [field.name for field in fields(kind)]
    twin: Any = make_dataclass("Twin", names, repr=False, eq=False, frozen=kind.__dataclass_params__.frozen)
    return twin.__init__
