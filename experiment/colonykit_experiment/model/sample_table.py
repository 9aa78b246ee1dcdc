"""Tables come into the samples of an experiment, and the samples go out as a table."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from colonykit.errors import ParameterError, TableError
from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import Table, as_text, without_guard
from colonykit_experiment.disk.image_names import ImageNames, names_of
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import GONE, PRESENT, REMOVED, Plate
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.state import State
from colonykit_experiment.regions.shapes import as_in_sheets
from colonykit_experiment.sheets import column_names
from colonykit_experiment.sheets.sheet import Sheet, sheet_of

# What messages call the table once it is imported.
WHERE = "the sheet"
# It leaves the decimal mark open, so that a `1,250` that is typed into the file is refused and not misread.
SEPARATOR = ";"


class PlateNames:
    """Which plate a name means: one that is present, or else one that once had that name."""

    def __init__(self, state: State) -> None:
        self._present = {plate.image: plate for plate in state.present()}
        self._state, self._names = state, names_of(tuple(self._present))

    @cached_property
    def _former(self) -> tuple[dict[str, Plate], ImageNames]:
        absent_first = sorted(self._state.plates.values(), key=lambda plate: plate.presence == PRESENT)
        former = {old: plate for plate in absent_first for old in (*plate.former_images, plate.image)}
        return former, ImageNames(former)

    def find(self, written: str) -> Plate:
        if not self._names.matching(written):
            if coded := self.coded(written):
                return coded[0]
            former, names = self._former
            plates = [former[old] for old in names.matching(written)]
            if len({plate.id for plate in plates}) == 1:
                return plates[0]
        return self._present[self._names.find(written)]

    @cached_property
    def _by_code(self) -> dict[str, set[tuple[int, int | None]]]:
        by_code: dict[str, set[tuple[int, int | None]]] = {}
        for plate in self._present.values():
            for code in () if plate.own.left_out else plate.codes:
                by_code.setdefault(code.text.strip(), set()).add((plate.id, code.region))
        return by_code

    def coded(self, written: str) -> tuple[Plate, str] | None:
        """The plate with that barcode or sample id; and the name of its region, or none for all."""
        found = self._by_code.get(written, set())
        if len(plates := {number for number, _ in found}) > 1:
            images = sorted(self._state.plates[number].image for number in plates)
            raise ParameterError(f"the code {written!r} is on {' and '.join(images)}; leave one of them out")
        if not found:
            return None
        plate, regions = self._state.plates[plates.pop()], [region for _, region in found]
        return plate, plate.region_names().get(regions[0] or 0, "") if len(regions) == 1 else ""

    def region_for(self, written: str) -> str:
        """The one that a code lies beside, if `written` is such."""
        coded = None if self._names.matching(written) else self.coded(written)
        return coded[1] if coded else ""

    def has_changed(self, written: str) -> bool:
        return not self._names.matching(written) and written not in self._by_code

    def written(self, plate: Plate) -> str:
        return self._names.unambiguous(plate.image) if plate.presence == PRESENT else plate.image


def take_table(change: Change, table: Table, source: str | None, *, is_strict: bool) -> None:
    """Put a settled table in place of the samples. Unless it `is_strict`, a row may name an unknown image."""
    headers = _distinct(table)
    image, region = _header_for("image", headers), _header_for("region", headers)
    names, earlier = PlateNames(change.state), {row.image: row.plate for row in change.state.samples.values()}
    rows = []
    for position, (line, cells) in enumerate(table.lines):
        filled = {header: cell for header, cell in zip(headers, cells, strict=True) if header and cell.text}
        written, place = (without_guard(filled.pop(key, Cell()).text) for key in (image, region))
        try:
            plate = names.find(written) if written else None
        except ParameterError as error:
            # A code is read only when its image is counted.
            if is_strict and not column_names.holds_codes(image):
                raise TableError(f"{table.where}, line {line}: {error}") from error
            plate = None
        if plate and plate.presence == PRESENT and names.has_changed(written):
            change.remark(f"The sheet's {written} has been renamed to {plate.image}")
        if plate and (before := earlier.get(written)) and before != plate.id:
            change.remark(
                f"warning: the sheet's {written} is now the picture of that name, and no longer the one that "
                f"is called {change.plate(before).image}"
            )
        place = place or (names.region_for(written) if plate else "")
        rows.append(SampleRow(line, position, plate.id if plate else None, written, place, filled))
    roles = {header: role for header, role in table.roles.items() if header in headers}
    columns = SampleColumns(
        list(filter(None, headers)), image, region, roles=roles, notes=table.notes, source=source
    )
    change.set_sheet(columns, rows)


def bind_waiting_rows(change: Change) -> None:
    """Give each row that named an unknown image its plate, if that has come."""
    waiting = [row for row in change.state.samples.values() if row.image and row.plate is None]
    present = {plate.image: plate.id for plate in change.state.present()} if waiting else {}
    names = ImageNames(present)
    for row in waiting:
        if len(found := names.matching(row.image)) == 1:
            change.set_samples([replace(row, plate=present[found[0]])])


def follow_codes(change: Change) -> None:
    """Give each row that names a code the one image in use that has it, also if that is a later one."""
    columns = change.state.columns
    if not (columns and column_names.holds_codes(columns.image)):
        return
    names = PlateNames(change.state)
    for row in list(change.state.samples.values()):
        with suppress(ParameterError):  # The assay says that two images have it.
            if (coded := names.coded(row.image)) and coded[0].id != row.plate:
                region = row.region if row.plate is None and row.region else coded[1] or row.region
                change.set_samples([replace(row, plate=coded[0].id, region=region)])


def in_order(state: State) -> list[SampleRow]:
    def rank(row: SampleRow) -> tuple[object, ...]:
        plate = state.plates[row.plate] if row.plate else None
        regions = [as_in_sheets(region.name) for region in plate.regions] if plate and row.region else []
        region = regions.index(name) if (name := as_in_sheets(row.region)) in regions else len(regions)
        return row.position is None, row.position or 0, plate.file.order if plate else (), region, row.line

    return sorted(state.samples.values(), key=rank)


def table_of(state: State, rows: Sequence[SampleRow]) -> Table:
    """The rows, under the names that their images have now."""
    columns, names = state.columns or SampleColumns(), PlateNames(state)
    headers, lines = list(columns.headers), []
    if columns.region not in headers and any(row.region for row in rows):  # A barcode has named one.
        headers.append(columns.region)
    for row in rows:
        image = names.written(state.plates[row.plate]) if row.plate else row.image
        cells = row.cells | {columns.image: Cell(as_text(image)), columns.region: Cell(as_text(row.region))}
        lines.append((row.line, [cells.get(header, Cell()) for header in headers]))
    return Table(WHERE, headers, lines, None, columns.notes, columns.roles)


def sheet_for_assay(state: State) -> Sheet:
    """The samples of the plates that count, and a remark on each of the others."""
    if state.columns and state.columns.error:
        raise TableError(state.columns.error)
    sheet = sheet_of(table_of(state, in_order(state)))
    if state.columns and column_names.holds_codes(state.columns.image):
        _check_codes(state)
    idle = dict(_idle(state))
    left_out = tuple(dict.fromkeys(idle.values()))
    remarks = [*(f"Left out of the assay: {each}" for each in left_out), *sheet.remarks]
    samples = [sample for sample in sheet.samples if sample.line not in idle]
    return replace(sheet, samples=samples, remarks=remarks, left_out=left_out)


def sheet_file(state: State) -> bytes | None:
    """The samples as a CSV file for people to read and edit."""
    rows = [row for row in in_order(state) if not row.plate or state.plates[row.plate].presence == PRESENT]
    if not rows:
        return None
    table, text = table_of(state, rows), io.StringIO()
    lines = [table.headers, *([cell.text for cell in cells] for _, cells in table.lines)]
    csv.writer(text, delimiter=SEPARATOR, lineterminator="\n").writerows(map(as_text, line) for line in lines)
    return text.getvalue().encode(errors="backslashreplace")


def _check_codes(state: State) -> None:
    """A row was bound to the first image with its code, and a second may have come since."""
    names = PlateNames(state)
    for row in state.samples.values():
        try:
            if not names.coded(row.image) and row.image and row.plate is None:
                raise ParameterError(f"no image has the code {row.image!r}; name its file there instead")
        except ParameterError as error:
            raise TableError(f"{WHERE}, line {row.line}: {error}") from error


def _idle(state: State) -> Iterator[tuple[int, str]]:
    """The line of each row whose plate does not count, and the plate with the reason."""
    reasons = {REMOVED: "removed", GONE: "its picture is gone"}
    for row in state.samples.values():
        if plate := state.plates.get(row.plate or 0):
            why = "left out" if plate.own.left_out else None if plate.is_listed else "not counted yet"
            if why := reasons.get(plate.presence, why):
                yield row.line, f"{plate.image} ({why})"


def _distinct(table: Table) -> list[str]:
    """A name of its own for each column; none for one that is only a margin."""
    headers: list[str] = []
    for index, header in enumerate(map(without_guard, table.headers)):
        is_margin = not header and not any(cells[index].text for _, cells in table.lines)
        is_usable = is_margin or (header and header not in headers)
        headers.append(header if is_usable else f"{header} (column {index + 1})".strip())
    return headers


def _header_for(role: str, headers: Sequence[str]) -> str:
    """The header that has a role; or the role's own name, for a column that may be added later."""
    fitting = [header for header in headers if column_names.role_of(header) == role]
    return min(
        fitting, key=lambda header: (column_names.plain_role(header) is None, len(header)), default=role
    )
