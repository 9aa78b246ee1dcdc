"""What the terminal shows: a table for people, plain lines for pipes, JSON for scripts."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

# A row of a table, or the result for an image, as an experiment gives them.
Row = dict[str, Any]


def tell(message: str) -> None:
    print(_harmless(message), file=sys.stderr, flush=True)


def announce(result: Row, *, as_json: bool) -> None:
    if result["status"] == "error":
        tell(f"error: {result['image']}: {result['error']}")
    if as_json:
        print(json.dumps(result), flush=True)


def count_line(row: Row) -> list[str]:
    """For a row of the summary."""
    count = row["status"] if row["count"] is None else str(row["count"])
    automatic = row["automatic_count"]
    notes = [
        "typed" * (row["count_source"] == "typed"),
        f"automatic count {automatic}" * (automatic not in (None, row["count"])),
        "review" * (row["review"] == "yes" and row["status"] == "ok"),
        *(row["warnings"] or "").split(),
    ]
    coverage = "" if row["coverage"] is None else f"{row['coverage']:.1f}%"
    return [row["image"], row["region"] or "", count, coverage, ", ".join(filter(None, notes))]


def print_counts(summary: Iterable[Row], results: Sequence[Row]) -> None:
    """The rows of the summary that belong to some results, in the order of those."""
    order = {result["plate_id"]: index for index, result in enumerate(results)}
    rows = sorted(
        (row for row in summary if row["plate_id"] in order), key=lambda row: order[row["plate_id"]]
    )
    print_table(
        ["image", "region", "count", "coverage", "notes"], list(map(count_line, rows)), numeric=(2, 3)
    )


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
