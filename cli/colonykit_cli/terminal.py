"""What the terminal shows: a table for people, plain lines for pipes, JSON for scripts."""

import json
import sys
from collections.abc import Iterable, Sequence

from colonykit_cli.outputs.tables import summary_rows
from colonykit_cli.store.folder import Record


def tell(message: str) -> None:
    print(_harmless(message), file=sys.stderr, flush=True)


def images(number: int) -> str:
    return "1 image" if number == 1 else f"{number} images"


def print_json(record: Record) -> None:
    keys = ("image", "name", "count", "automatic_count", "regions", "warnings", "error")
    statuses = {row["status"] for row in summary_rows(record)}
    status = statuses.pop() if len(statuses) == 1 else "uncountable"
    print(json.dumps({"status": status} | {key: record.get(key) for key in keys}), flush=True)


def count_rows(records: Iterable[Record]) -> list[list[str]]:
    rows = []
    for row in (row for record in records for row in summary_rows(record)):
        count = row["status"] if row["count"] is None else str(row["count"])
        automatic = row.get("automatic_count")
        was = f"automatic count {automatic}" if automatic not in (None, row["count"]) else ""
        coverage = f"{row['coverage']:.1f}%" if "coverage" in row else ""
        notes = [
            "typed" * (row.get("count_source") == "typed"),
            was,
            "review" * (row.get("review") == "yes" and row["status"] == "ok"),
            *(row.get("warnings") or "").split(),
        ]
        rows.append([row["image"], row["region"] or "", count, coverage, ", ".join(filter(None, notes))])
    return rows


def print_counts(records: Iterable[Record]) -> None:
    print_table(["image", "region", "count", "coverage", "notes"], count_rows(records), numeric=(2, 3))


def print_line(cells: Sequence[str]) -> None:
    print("\t".join(map(_harmless, cells)).rstrip("\t"), flush=True)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, numeric: Sequence[int] = ()) -> None:
    if not sys.stdout.isatty():
        for row in (header, *rows):
            print_line(row)
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD)
    for number, title in enumerate(header):
        table.add_column(title, justify="right" if number in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(
            *map(_harmless, row),
            style="red" if "error" in row else "yellow" if "uncountable" in row else None,
        )
    Console(markup=False, highlight=False, emoji=False).print(table)


def _harmless(text: str) -> str:
    """A file's name must not steer the terminal."""
    return "".join(char if char >= " " and char != "\x7f" else "?" for char in text)
