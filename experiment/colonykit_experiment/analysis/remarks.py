"""Remarks on the plates and pools of an assay: what was left out, and what is in doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from colonykit_experiment import phrases
from colonykit_experiment.analysis import growth, poisson, titres
from colonykit_experiment.analysis.estimates import COUNTING
from colonykit_experiment.analysis.joining import Plate, by_experiment, counts_of
from colonykit_experiment.analysis.pool_rows import titre_unit
from colonykit_experiment.analysis.pools import Pool
from colonykit_experiment.analysis.series import HIGH_DISPERSION, Series
from colonykit_experiment.analysis.titres import ESTIMATED, LESS, MORE, Titre, TitreUnit
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.options import Countable

# A crowded plate contradicts a titre by which it would have less than this share of the countable most.
TOO_FEW_FOR_A_CROWD = 0.25
# Replicates that differ by more than this factor are beyond ordinary pipetting error.
DISAGREEMENT = 2


def left_out(plates: Sequence[Plate], *, with_coverage: bool) -> Iterator[str]:
    """Each plate without a count, but for the crowded ones of a dilution series, which `on_titres` names."""
    for plate in plates:
        if plate.count is not None or titres.diluted([plate]):
            continue
        if not (with_coverage and growth.covered([plate])):
            yield f"Left out of the assay: {plate.name} ({plate.status})"
        elif plate.status == "uncountable":
            yield f"Only its coverage is used: {plate.name} ({plate.status})"


def on_plates(plates: Sequence[Plate], all_series: Sequence[Series], images: Sequence[str]) -> Iterator[str]:
    """On the plates that the sheet says too little about, or something impossible."""
    seeded = growth.seeded(plates)
    has_doses = any(plate.sample.dose is not None for plate in seeded)
    has_groups = any(plate.sample.multiplicity for plate in seeded)
    on_curves = {plate for each in all_series for plate in each.plates}
    covered = {plate for each in all_series if each.is_concentration for plate in growth.covered(each.plates)}
    listed = {plate.image for plate in plates}
    gaps = {
        "Not in the sheet": [image for image in images if image not in listed],
        "No figures, for lack of cells seeded or volume": [
            plate.name
            for plate in plates
            if not (plate.sample.cells_seeded or plate.sample.volume_ml or plate in covered)
        ],
        "In no survival curve, for lack of a dose": [
            plate.name
            for plate in seeded
            if has_doses and plate.sample.dose is None and plate not in on_curves
        ],
        "warning: not corrected for multiplicity, for lack of one": [
            plate.name
            for plate in seeded
            if has_groups and plate.sample.dose and not plate.sample.multiplicity
        ],
        "warning: the multiplicity is not used with the concentrations of a drug": [
            plate.name for plate in plates if plate.sample.multiplicity and plate.sample.is_concentration
        ],
        "warning: a plating efficiency is over 1, with more colonies than cells seeded": [
            plate.name for plate in seeded if (plate.count or 0) > (plate.sample.cells_seeded or 0)
        ],
    }
    for gap, names in gaps.items():
        if names:
            yield f"{gap}: {phrases.some(names)}"


def on_rows(rows: Sequence[Row], unchecked: Sequence[str]) -> Iterator[str]:
    """On what the rows of the pools rest on. `unchecked` names the plates that await their review."""

    def titles(some_rows: Sequence[Row]) -> str:
        return phrases.some(
            phrases.title(row["condition"], row["dose"], row.get("dose_unit")) for row in some_rows
        )

    if unchecked:
        yield (
            f"warning: the results for {titles([row for row in rows if row['unchecked_plates']])} rest on "
            f"plates that are marked for review, and not yet checked: {phrases.some(unchecked)}"
        )
    if narrow := [row for row in rows if row["interval_from"] == COUNTING]:
        yield (
            f"The intervals for {titles(narrow)} allow for counting noise only: the scatter between plates "
            f"needs {poisson.FEWEST_PLATES} of them, with {poisson.FEWEST_COLONIES} colonies in all"
        )


def on_controls(pools: Sequence[Pool]) -> Iterator[str]:
    """On the pools that are taken against another condition, or that lack a control."""
    borrowers: dict[str, list[str]] = {}
    for pool in pools:
        if pool.control and pool.control.condition != pool.condition:
            borrowers.setdefault(pool.control.title, []).append(pool.condition)
    for control, conditions in borrowers.items():
        yield f"Taken against {control!r} as the control: {phrases.some(conditions)}"

    for pool in (pool for pool in pools if pool.control or pool.dose):
        controls = by_experiment(growth.seeded(pool.control.plates if pool.control else []))
        needed = f"in {pool.control.title}" if pool.control and pool.control.dose is None else "at dose 0"
        for experiment in by_experiment(growth.seeded(pool.plates)):
            if not counts_of(controls.get(experiment, [])).any():
                name = phrases.title(pool.condition, experiment=experiment)
                yield f"No surviving fractions for {name}: it needs colonies {needed}"


def on_options(
    pools: Sequence[Pool], countable: str | None, control: str | None, *, is_compared: bool
) -> Iterator[str]:
    """On an option that changed nothing, or that is missing."""
    with_titres = [pool for pool in pools if titres.diluted(pool.plates)]
    if countable and not with_titres:
        yield "The countable range was not used: it holds for CFU/mL and PFU/mL only"
    is_borrowed = any(pool.control and pool.control.condition != pool.condition for pool in pools)
    if control and not (is_borrowed or is_compared):
        yield (
            f"The control {control!r} was not used: only its undosed plates can be one, and a series of "
            "doses is taken against its own dose 0"
        )
    if len(with_titres) > 1 and (lacking := [pool.title for pool in with_titres if not pool.control]):
        yield f"No log reduction for {phrases.some(lacking)}: that needs a dose 0, or a control (--control)"


def on_titres(pool: Pool, countable: Countable) -> Iterator[str]:
    if not (own := titres.titres_by_experiment(pool.plates, countable)):
        return
    plates, unit = by_experiment(titres.diluted(pool.plates)), titre_unit(pool)
    for experiment, titre in own.items():
        name = f"{unit.label} of {phrases.title(pool.condition, pool.dose, pool.unit, experiment)}"
        yield from _on_titre(name, titre, unit, plates[experiment], countable)
    if not titres.mean_titre(list(own.values())):
        yield f"No {unit.label} for {pool.title}: one experiment has too few colonies, and another too many"
    if pool.control and not pool.is_control:
        controls = titres.titres_by_experiment(pool.control.plates, countable)
        if lacking := [experiment for experiment in own if experiment not in controls]:
            name = phrases.title(pool.condition, pool.dose, pool.unit, phrases.some(lacking))
            yield f"No log reduction for {name}: its control has no count"
        if len(lacking) < len(own) and not titres.reduction(own, controls):
            yield f"No log reduction for {pool.title}: the titres are limits that leave it open both ways"


def on_replicates(pools: Sequence[Pool], countable: Countable) -> Iterator[str]:
    """On replicate plates that disagree, or that differ in a column that was not used."""
    scattered = []
    mixed: dict[str, list[str]] = {}
    for pool in pools:
        own_titres = titres.titres_by_experiment(pool.plates, countable)
        for experiment, plates in by_experiment(pool.plates).items():
            seeded = growth.seeded(plates)
            diluted = own_titres[experiment].plates if experiment in own_titres else []
            if _disagree(seeded, growth.cells_of(seeded)) or _disagree(
                diluted, titres.millilitres_of(diluted)
            ):
                scattered.append(phrases.title(pool.condition, pool.dose, pool.unit, experiment))
            for header in plates[0].sample.unused:
                texts = [plate.sample.unused[header] for plate in plates if plate.count is not None]
                if len({text.casefold() for text in texts}) > 1:
                    mixed.setdefault(header, texts)
    if scattered:
        yield f"warning: the dispersion is high, and replicates differ twofold: {phrases.some(scattered)}"
    for header, texts in mixed.items():
        yield (
            f"warning: plates that differ in {header!r} ({phrases.some(map(repr, texts))}) were pooled as "
            f"replicates; to keep them apart, name the column 'condition ({header})', or 'experiment' for "
            "independent repeats"
        )


def _on_titre(
    name: str, titre: Titre, unit: TitreUnit, plates: Sequence[Plate], countable: Countable
) -> Iterator[str]:
    number, used = titre.number(unit), set(titre.plates)
    if titre.qualifier == MORE:
        yield f"{name} is more than {number}: none could be counted of {_with_counts(plates)}"
        return
    others = [plate for plate in plates if plate not in used]
    if titre.is_present:
        yield f"{name} is less than {number}: colonies are present, but too few for a number"
    elif titre.qualifier == LESS:
        yield f"{name} is less than {number}, the detection limit: every count is 0"
        others = [plate for plate in others if plate.count != 0]
    elif titre.qualifier == ESTIMATED:
        yield f"warning: {name} is only an estimate, {number}: no plate has a count of {countable}"
    if others:
        yield f"Left out of the {name}, as outside {countable}: {_with_counts(others)}"
    for plate in others:
        is_crowded = plate.count is None or plate.count > countable.most
        expected = titre.value * titres.millilitres(plate)
        if is_crowded and expected < TOO_FEW_FOR_A_CROWD * (plate.more_than or countable.most):
            yield f"warning: by the {name}, {plate.name} should not be crowded; check the dilutions"


def _with_counts(plates: Sequence[Plate]) -> str:
    return ", ".join(
        f"{plate.name} ({plate.status if plate.count is None else plate.count})" for plate in plates
    )


def _disagree(plates: Sequence[Plate], exposures: np.ndarray) -> bool:
    if len(plates) < 2:
        return False
    counts = counts_of(plates)
    rates, dispersion = counts / exposures, poisson.pearson(counts, exposures) / (len(plates) - 1)
    return dispersion > HIGH_DISPERSION and rates.max() > DISAGREEMENT * rates.min()
