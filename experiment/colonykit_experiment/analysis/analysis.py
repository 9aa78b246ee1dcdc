"""From a sample sheet and the counts to the tables of an assay."""

from collections.abc import Sequence
from typing import Any

from colonykit_experiment.analysis import pool_rows, remarks, rulers, survival
from colonykit_experiment.analysis.dose_response import dose_response_curves
from colonykit_experiment.analysis.joining import Plate, find_class, join, only_class
from colonykit_experiment.analysis.methods import methods_paragraph
from colonykit_experiment.analysis.pools import find_controls, make_pools
from colonykit_experiment.analysis.series import find_series
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.model.plate import Plate as Image
from colonykit_experiment.options import ERROR_BARS, Countable, Counting
from colonykit_experiment.sheets.sheet import Sheet

# A drop has room for far fewer colonies than a dish.
IN_A_DROP = Countable(3, 50)


def analyse(
    sheet: Sheet,
    images: Sequence[Image],
    *,
    countable: str | None = None,
    control: str | None = None,
    error_bars: str | None = None,
    colony_class: str | None = None,
) -> dict[str, Any]:
    """Rows for each of `ASSAY_TABLES`, and these, all fit for JSON:

    - `series`: each condition that has doses, with their unit and kind;
    - `curves`: points along each fitted curve;
    - `countable`: the range that titres were taken from, as text;
    - `colony_class`: the named class that was counted, if not all colonies were;
    - `error_bars`: what the figures show around a value;
    - `unchecked`: the plates that results rest on, and that still await their review;
    - `left_out`: the images and plates that no result rests on, each with the reason;
    - `plated`: for each region that was counted, its image, its name and the cells of its sample;
    - `readings`: how each column was read;
    - `remarks`: what is left out or in doubt;
    - `methods`: a paragraph for a methods section.

    `countable` is a range such as `30..300`, and `control` names a condition. With a `colony_class`, only
    colonies of that named class count.
    """
    Counting(error_bars=error_bars)  # It checks the choice.
    limits = Countable.parse(countable)
    plates = join(sheet.samples, images)
    if countable is None and plates and all(plate.is_drop for plate in plates):
        limits = IN_A_DROP
    if colony_class is not None:
        colony_class = find_class(colony_class, images)
        plates = [only_class(plate, colony_class) for plate in plates]
    controls = find_controls(list(dict.fromkeys(sample.condition for sample in sheet.samples)), control)
    pools = make_pools(plates, controls)
    all_series = list(find_series(pools))
    radiation, fitted = survival.survival_curves([each for each in all_series if not each.is_concentration])
    compared = survival.comparisons(fitted, controls, only_controls=bool(control))
    drugs = dose_response_curves([each for each in all_series if each.is_concentration])

    with_coverage = any(each.is_concentration for each in all_series)
    has_experiments = any(sample.experiment for sample in sheet.samples)
    plate_rows, used = dict[Plate, Row](), set[Plate]()
    conditions, experiments = [], []
    for pool in pools:
        plate_rows |= pool_rows.plate_rows(pool, limits, with_coverage=with_coverage)
        row, rests_on = pool_rows.pool_row(pool, limits, with_coverage=with_coverage)
        conditions += [row] if row else []
        used.update(rests_on)
        if has_experiments:
            experiments += pool_rows.experiment_rows(pool, limits, with_coverage=with_coverage)
    tables = {
        "plates": [plate_rows[plate] for plate in plates],
        "conditions": conditions,
        "experiments": experiments,
        "survival": radiation.rows,
        "comparisons": compared.rows,
        "dose_response": drugs.rows,
    }
    if dose_units := {pool.condition: pool.unit for pool in pools if pool.unit}:
        for row in (row for rows in tables.values() for row in rows):
            row["dose_unit"] = dose_units.get(row["condition"])

    unchecked = [plate.name for plate in plates if plate.is_unchecked and plate in used]
    said = [
        *rulers.warning(plate.ruler for plate in used),
        *remarks.left_out(plates, with_coverage=with_coverage),
        *radiation.remarks,
        *compared.remarks,
        *drugs.remarks,
        *remarks.on_rows(conditions, unchecked),
        *remarks.on_controls(pools),
        *(remark for pool in pools for remark in remarks.on_titres(pool, limits)),
        *remarks.on_options(pools, countable, control, is_compared=bool(compared.rows)),
        *remarks.on_plates(plates, all_series, [image.image for image in images]),
        *sheet.remarks,
        *remarks.on_replicates(pools, limits),
    ]
    analysis: dict[str, Any] = tables | {
        "series": [
            {"condition": each.condition, "unit": each.unit, "is_concentration": each.is_concentration}
            for each in all_series
        ],
        "curves": radiation.curves + drugs.curves,
        "countable": str(limits),
        "colony_class": colony_class,
        "error_bars": error_bars or ERROR_BARS[0],
        "unchecked": unchecked,
        "left_out": [*sheet.left_out, *(_why_unused(plate) for plate in plates if plate not in used)],
        "plated": [
            (each.image, each.region, each.sample.cells()) for each in plates if not each.sample.typed
        ],
        "readings": sheet.readings,
        "remarks": list(dict.fromkeys(said)),
    }
    return analysis | {"methods": methods_paragraph(analysis, images)}


def _why_unused(plate: Plate) -> str:
    if plate.count is None:
        return f"{plate.name} ({plate.status})"
    reason = f"a count of {plate.count}" if plate.sample.volume_ml else "no cells seeded or volume"
    return f"{plate.name} ({reason})"
