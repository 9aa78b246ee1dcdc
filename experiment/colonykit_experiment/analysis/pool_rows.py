"""The tables with a row for each plate, each pool, and each experiment of a pool."""

from collections.abc import Sequence

from colonykit.errors import TableError
from colonykit_experiment import phrases
from colonykit_experiment.analysis import growth, poisson, rulers, titres
from colonykit_experiment.analysis.joining import Plate, by_experiment, count_unchecked
from colonykit_experiment.analysis.pools import Pool
from colonykit_experiment.analysis.titres import TITRE_UNITS, TitreUnit
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.options import Countable
from colonykit_experiment.sheets.plated import PER_ML


def titre_unit(pool: Pool) -> TitreUnit:
    """The one that its titre is reported in."""
    units = {TITRE_UNITS[plate.is_plaques, plate.sample.per] for plate in titres.diluted(pool.plates)}
    if len({plate.is_plaques for plate in titres.diluted(pool.plates)}) > 1:
        raise TableError(f"{pool.title} has both colonies and plaques; give each its own condition")
    if len(units) > 1:
        labels = phrases.listed(sorted(unit.label for unit in units))
        raise TableError(f"{pool.title} has titres in {labels}; give each its own condition")
    return units.pop() if units else TITRE_UNITS[False, PER_ML]


def _units(pool: Pool) -> list[TitreUnit]:
    """Every titre has its columns for a millilitre too."""
    unit = titre_unit(pool)
    return list(dict.fromkeys([TITRE_UNITS[unit.column.startswith("pfu"), PER_ML], unit]))


def plate_rows(pool: Pool, countable: Countable, *, with_coverage: bool) -> dict[Plate, Row]:
    own_titres = titres.titres_by_experiment(pool.plates, countable).values()
    in_titre = {plate for titre in own_titres for plate in titre.plates}
    units = _units(pool)
    rows = {}
    for plate in pool.plates:
        sample = plate.sample
        row: Row = {
            "image": plate.image,
            "region": plate.region,
            "condition": sample.condition,
            "dose": sample.dose,
            "cells_seeded": sample.cells_seeded,
            "dilution": sample.dilution,
            "volume_ml": sample.volume_ml,
            "count": plate.count,
            "status": plate.status,
        }
        if sample.volume_ml and plate.count is not None:
            for unit in units:
                amount = titres.millilitres(plate) / unit.millilitres
                row |= poisson.exact_rate(plate.count, amount).columns(unit.column)
        for result in _growth(pool.part([plate]), with_coverage=with_coverage):
            row |= result.estimate.columns(result.name)
        if sample.multiplicity and not sample.is_concentration:
            row["multiplicity"] = sample.multiplicity
        if with_coverage:
            row["coverage"] = plate.coverage
        if sample.volume_ml:
            row["in_titre"] = _yes_or_no(plate in in_titre)
        rows[plate] = row | {
            "experiment": sample.experiment,
            "line": sample.line,
            "review": _yes_or_no(plate.needs_review),
            "checked": _yes_or_no(plate.is_checked),
            "count_source": plate.count_source,
            "corrections": plate.corrections,
        }
    return rows


def pool_row(pool: Pool, countable: Countable, *, with_coverage: bool) -> tuple[Row | None, list[Plate]]:
    """Its row, or None if it has nothing to report; and the plates that the row rests on."""
    counted = [plate for plate in pool.plates if plate.count is not None]
    results = _growth(pool, with_coverage=with_coverage)
    if not (counted or results or titres.diluted(pool.plates)):
        return None, []
    titre_columns, rests_on, basis = _titre_columns(pool, countable)
    # The row's main result is its titre, else its surviving fraction, else the first that it has.
    by_rank = sorted(results, key=lambda result: result.name != "surviving_fraction")
    own = set(rests_on or (by_rank[0].plates if by_rank else counted)) & set(pool.plates)
    row: Row = {
        "condition": pool.condition,
        "dose": pool.dose,
        "plates": len(own),
        "colonies": sum(plate.count or 0 for plate in own),
        **titre_columns,
    }
    for result in results:
        row |= result.estimate.columns(result.name)
        rests_on += result.plates
        if basis is None or result.name == "surviving_fraction":
            basis = result.estimate.basis
    if pool.control and {"surviving_fraction", "relative_coverage", "log_reduction_reported"} & set(row):
        row["control"] = pool.control.title
    row |= {
        "experiments": len(by_experiment(own)),
        "interval_from": basis,
        "unchecked_plates": count_unchecked(rests_on),
    }
    if differing := rulers.differences(plate.ruler for plate in rests_on):
        row["plates_differ_in"] = ", ".join(differing)
    return row, rests_on


def experiment_rows(pool: Pool, countable: Countable, *, with_coverage: bool) -> list[Row]:
    rows = []
    for experiment, plates in by_experiment(pool.plates).items():
        row, _ = pool_row(pool.part(plates), countable, with_coverage=with_coverage)
        if row:
            del row["experiments"]
            rows.append({"condition": pool.condition, "experiment": experiment} | row)
    return rows


def _growth(pool: Pool, *, with_coverage: bool) -> Sequence[growth.Result]:
    coverage = growth.relative_coverage(pool) if with_coverage else None
    results = (
        growth.plating_efficiency(pool),
        growth.surviving_fraction(pool),
        coverage,
        growth.colony_size(pool),
    )
    return list(filter(None, results))


def _titre_columns(pool: Pool, countable: Countable) -> tuple[Row, list[Plate], str | None]:
    """The columns, the plates that they rest on, and what the titre's interval allows for."""
    own = titres.titres_by_experiment(pool.plates, countable)
    if not (titre := titres.mean_titre(list(own.values()))):
        return {}, [], None
    columns, rests_on, used = Row(), list(titre.plates), set(titre.plates)
    for unit in _units(pool):
        columns |= titres.titre_columns(titre, unit)
    columns["titre_unit"] = titre_unit(pool).label
    columns["left_out"] = "; ".join(plate.name for plate in pool.plates if plate not in used)
    if pool.control and not pool.is_control:
        factor = titres.reduction(own, titres.titres_by_experiment(pool.control.plates, countable))
        columns |= titres.reduction_columns(factor) if factor else {}
        rests_on += factor.plates if factor else []
    return columns, rests_on, titre.estimate.basis if titre.estimate else None


def _yes_or_no(is_so: bool) -> str:
    return "yes" if is_so else "no"
