"""The tables with a row for each plate, each pool, and each experiment of a pool."""

from collections.abc import Sequence
from typing import Any

from colonykit.errors import TableError
from colonykit_cli.assay import growth, poisson, titres
from colonykit_cli.assay.joining import Plate, by_experiment, count_unchecked, counts_of
from colonykit_cli.assay.pools import Pool
from colonykit_cli.assay.titres import Countable

Row = dict[str, Any]
TITRE_UNITS = {"cfu_per_ml": "CFU/mL", "pfu_per_ml": "PFU/mL"}


def titre_name(pool: Pool) -> str:
    """A key of TITRE_UNITS."""
    kinds = {plate.is_plaques for plate in titres.diluted(pool.plates)}
    if len(kinds) > 1:
        raise TableError(f"{pool.title} has both colonies and plaques; give each its own condition")
    return "pfu_per_ml" if True in kinds else "cfu_per_ml"


def plate_rows(pool: Pool, countable: Countable, *, with_coverage: bool) -> dict[Plate, Row]:
    own_titres = titres.titres_by_experiment(pool.plates, countable).values()
    in_titre = {plate for titre in own_titres for plate in titre.plates}
    name = titre_name(pool)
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
            row |= poisson.exact_rate(plate.count, titres.millilitres(plate)).columns(name)
        for result in _growth(pool.part([plate]), with_coverage=with_coverage):
            row |= result.estimate.columns(result.name)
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
    row: Row = {
        "condition": pool.condition,
        "dose": pool.dose,
        "plates": len(counted),
        "colonies": int(counts_of(counted).sum()),
    }
    titre_columns, rests_on, basis = _titre_columns(pool, countable)
    row |= titre_columns
    for result in results:
        row |= result.estimate.columns(result.name)
        rests_on += result.plates
        if basis is None or result.name == "surviving_fraction":
            basis = result.estimate.basis
    if pool.control and {"surviving_fraction", "relative_coverage", "log_reduction_reported"} & set(row):
        row["control"] = pool.control.title
    row |= {
        "experiments": len(by_experiment({*counted, *rests_on} & set(pool.plates))),
        "interval_from": basis,
        "unchecked_plates": count_unchecked(rests_on),
    }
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
    return list(filter(None, (growth.plating_efficiency(pool), growth.surviving_fraction(pool), coverage)))


def _titre_columns(pool: Pool, countable: Countable) -> tuple[Row, list[Plate], str | None]:
    """The columns, the plates that they rest on, and what the titre's interval allows for."""
    own = titres.titres_by_experiment(pool.plates, countable)
    if not (titre := titres.mean_titre(list(own.values()))):
        return {}, [], None
    columns, rests_on = titres.titre_columns(titre, titre_name(pool)), list(titre.plates)
    columns["left_out"] = "; ".join(plate.name for plate in pool.plates if plate not in titre.plates)
    if pool.control and not pool.is_control:
        factor = titres.reduction(own, titres.titres_by_experiment(pool.control.plates, countable))
        columns |= titres.reduction_columns(factor) if factor else {}
        rests_on += factor.plates if factor else []
    return columns, rests_on, titre.estimate.basis if titre.estimate else None


def _yes_or_no(is_so: bool) -> str:
    return "yes" if is_so else "no"
