"""The tables and figures of a series. They take the place of an assay's, also on the pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from colonykit.errors import TableError
from colonykit.files.spreadsheets import without_guard
from colonykit.images.sources import sha256
from colonykit.result import PASSED_OVER, POSITION
from colonykit_experiment import phrases
from colonykit_experiment.analysis.kinetics import GROWTH_COLUMNS, Curve, Size, condition_rows, curve_row
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row, from_dicts, to_csv
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.model.sample_table import in_order, table_of
from colonykit_experiment.model.state import State
from colonykit_experiment.model.timeline import HOURS, gaps
from colonykit_experiment.outputs.all_colonies import own_table
from colonykit_experiment.outputs.following import in_time
from colonykit_experiment.outputs.kept_assay import Samples, replace_files, shown_assay
from colonykit_experiment.sheets.of_series import conditions_in
from colonykit_experiment.store.folder import Folder


@dataclass(frozen=True)
class Kinetics:
    curves: list[Curve]
    unit: str
    noun: str  # colonies, or positions
    samples: Samples
    readings: list[tuple[str, str]]

    @classmethod
    def of(cls, folder: Folder, state: State) -> "Kinetics":
        """From the frames' own tables, and so with their corrections and size limits."""
        frames = [plate for plate in in_time(state.listed) if plate.regions]
        conditions, readings = _conditions(state, frames)
        has_grid = any(plate.regions[0].vessel == POSITION for plate in frames)
        is_apart = not (conditions or has_grid) and any(len(plate.regions) > 1 for plate in frames)
        curves: dict[int | str, Curve] = {}
        last_looks: dict[str, float] = {}
        for plate in frames:
            for number, region, size in _positions(plate) if has_grid else _colonies(folder, plate):
                curve = curves.setdefault(number or region, Curve(number, region))
                curve.region, curve.condition = region, region if is_apart else conditions.get(region, "")
                if not any(earlier.area_px for earlier in reversed(curve.sizes)):
                    curve.appeared_after = last_looks.get(region)
                curve.sizes.append(size)
            last_looks |= {
                each.name: _time(plate) for each in plate.regions if each.count is not None or each.growth_px
            }
        cells = {name: {"condition": condition} for name, condition in conditions.items()}
        samples = {(plate.image, name): cells[name] for plate in frames for name in cells}
        unit = frames[0].moment.unit if frames and frames[0].moment else HOURS
        in_order_of_ids = sorted(curves.values(), key=lambda curve: curve.id or 0)
        return cls(in_order_of_ids, unit, "positions" if has_grid else "colonies", samples, readings)

    @cached_property
    def rows(self) -> list[Row]:
        return [curve_row(curve, self.unit) for curve in self.curves]

    def tables(self) -> dict[str, bytes]:
        if not self.curves:
            return {}
        growth = (
            (each.id, each.region, each.condition, size.image, size.time, self.unit, *size[2:])
            for each in self.curves
            for size in each.sizes
        )
        return {
            "series.growth.csv": to_csv(GROWTH_COLUMNS, growth),
            "series.rates.csv": from_dicts(self.rows),
            "series.conditions.csv": from_dicts(condition_rows(self.rows, self.noun)),
        }


def write_series(folder: Folder, state: State) -> Samples:
    """Return the condition of each region. If the sheet does not fit, only the `error` is shown."""
    try:
        kinetics = Kinetics.of(folder, state)
    except TableError as error:
        replace_files(folder, {}, {"error": str(error)})
        return {}
    files, before = kinetics.tables(), shown_assay(folder)
    stamp, names = sha256(b"".join(files.values()))[:12], list(files)
    if before.get("stamp") == stamp and all((folder.path / name).exists() for name in before["files"]):
        names = before["files"]
    elif any(curve.grown for curve in kinetics.curves):
        from colonykit_experiment.analysis.kinetic_figures import series_figures  # It loads Matplotlib.

        files |= series_figures(kinetics.curves, kinetics.unit, layout.FIGURE_FORMATS)
        names = list(files)
    shown = {
        "prefix": "series",
        "tables": {"conditions": condition_rows(kinetics.rows, kinetics.noun)} if kinetics.curves else {},
        "readings": kinetics.readings,
        "remarks": list(_remarks(state, kinetics)),
        "stamp": stamp,
        "files": names,
    }
    replace_files(folder, files, shown)
    return kinetics.samples


def _time(plate: Plate) -> float:
    assert plate.moment
    return plate.moment.time


def _colonies(folder: Folder, plate: Plate) -> Iterator[tuple[int | None, str, Size]]:
    if (table := own_table(folder, plate)) is None:
        raise TableError(f"the table of {plate.image} is gone or changed; delete it, and it is written again")
    for row in (dict(zip(table[0], line, strict=True)) for line in table[1:]):
        area_mm2 = float(row["area_mm2"]) if row["area_mm2"] else None
        size = Size(plate.image, _time(plate), int(row["area_px"]), area_mm2, row["touching"] == "1")
        yield int(row["id"]), without_guard(row["region"]), size


def _positions(plate: Plate) -> Iterator[tuple[int | None, str, Size]]:
    for each in (region for region in plate.regions if region.status != PASSED_OVER):
        yield None, each.name, Size(plate.image, _time(plate), each.growth_px or 0, each.growth_mm2, False)


def _conditions(state: State, frames: Sequence[Plate]) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """For the name of each region that the sheet speaks of; and how its columns were read."""
    if state.columns and state.columns.error:
        raise TableError(state.columns.error)
    if not (state.samples and frames):
        return {}, []
    fullest = max(reversed(frames), key=lambda plate: len(plate.regions))
    (rows, readings), conditions = conditions_in(table_of(state, in_order(state))), dict[str, str]()
    for row, condition in rows:
        if not (regions := fullest.regions_named(row.text("region"))):
            names = phrases.some(region.name for region in fullest.regions)
            raise row.error(f"the series has no region {row.text('region')}, only {names}")
        for name in (region.name for region in regions):
            if conditions.setdefault(name, condition) != condition:
                raise row.error(f"{name} is {condition!r} here, and {conditions[name]!r} on another line")
    return conditions, readings


def _remarks(state: State, kinetics: Kinetics) -> Iterator[str]:
    assert state.series
    if state.series.source:
        yield state.series.source
    if state.series.timing.start and kinetics.unit != HOURS:
        yield "warning: start is not used, since the times are not in hours"
    timed = sorted(
        ((plate.image, _time(plate)) for plate in state.listed if plate.moment), key=lambda each: each[1]
    )
    if missing := list(gaps(timed)):
        yield f"warning: missing, and passed over: {phrases.some(missing)}"
    for plate in in_time(state.listed):
        for notice in (
            each for each in (plate.findings.warnings if plate.findings else ()) if each.code == PASSED_OVER
        ):
            yield f"warning: {' '.join(filter(None, [plate.image, notice.region]))}: {notice.message}"
    if unused := [name for name, value in state.assay_options.items() if value]:
        yield f"warning: a series has no assay, so it does not use {phrases.listed(unused)}"
    if not any(curve.grown for curve in kinetics.curves):
        yield "warning: nothing has grown yet, so there are no curves"
