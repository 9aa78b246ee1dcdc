"""`colonykit evaluate`."""

import json
import statistics
from collections.abc import Sequence
from pathlib import Path

import tifffile

from colonykit.errors import ParameterError
from colonykit.measure.evaluation import Score, overall, score
from colonykit.measure.marks import MARKS, read_marks
from colonykit_cli import terminal
from colonykit_experiment import Agreement, Experiment
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.disk.inputs import natural
from colonykit_experiment.disk.replacing import latest

FIGURES = ("precision", "recall", "f1")
# By what was scored; and the names of those among them that have no count.
Scores = tuple[dict[str, Score], list[str]]


def evaluate(truth: Path, results: Path, *, as_json: bool, out: Path | None, fit_size_limit: bool) -> int:
    """An image without a count scores as one in which nothing was found, and makes the exit status 1."""
    files = sorted(truth.iterdir()) if truth.is_dir() else [truth]
    marks = {
        path.name[: -len(MARKS)]: path
        for path in files
        if path.name.lower().endswith(MARKS) and path.name[0] != "."
    }
    tables = [path for path in files if path.name.lower() == "counts.csv" or (path == truth and not marks)]
    if not (marks or tables):
        raise ParameterError(f"{truth} has no NAME{MARKS} and no counts.csv")
    if (out or fit_size_limit) and not tables:
        raise ParameterError(f"--out and --fit-size-limit need a table of counts, and {truth} has none")
    experiment = Experiment(results, on_remark=terminal.tell)
    agreement = experiment.agreement(tables[0], fit_size_limit=fit_size_limit) if tables else None
    (by_marks, unmarked), (by_counts, uncounted) = (
        _by_marks(experiment, marks),
        _by_counts(agreement, list(marks)),
    )
    scores = dict(sorted((by_marks | by_counts).items(), key=lambda item: natural(item[0])))
    if not scores:
        raise ParameterError(f"{truth} holds no count")

    if as_json:
        _print_json(scores, agreement)
    else:
        _print_scores(scores)
        _print_agreement(agreement)
    for remark in agreement.remarks if agreement else ():
        terminal.tell(remark)
    if empty := [name for name, each in scores.items() if each.error is None]:
        terminal.tell(f"In no mean, as a share of 0 is no number: {', '.join(empty)}")
    if agreement and out:
        terminal.tell(f"Wrote {len(agreement.save(out))} files to {out}")
    for name in (*unmarked, *uncounted):
        terminal.tell(f"error: {name} has no count in {results}")
    return int(bool(unmarked or uncounted))


def _by_marks(experiment: Experiment, files: dict[str, Path]) -> Scores:
    by_image: dict[str, list[terminal.Row]] = {}
    for row in experiment.summary():
        by_image.setdefault(row["image"], []).append(row)
    if not by_image:
        raise ParameterError(f"{experiment.folder} holds no results")
    scores, missing, names = {}, [], ImageNames(by_image)
    for image, file in files.items():
        marks, rows = read_marks(file), by_image[names.find(image)] if names.matching(image) else []
        if not rows or any(row["count"] is None for row in rows):
            missing.append(image)
            scores[image] = Score(len(marks), 0, 0)
            continue
        scores[image] = score(
            tifffile.imread(latest(experiment.folder / (rows[0]["name"] + layout.LABELS))), marks
        )
        if any(row["corrections"] for row in rows):
            terminal.tell(f"warning: {image} is scored with the outlines as somebody has corrected them")
    return scores, missing


def _by_counts(agreement: Agreement | None, marked: Sequence[str]) -> Scores:
    """Against the observers' mean. Marks say more, so an image that has some is scored by those."""
    rows = {
        f"{row['image']} {row['region']}".strip(): row
        for row in (agreement.counts if agreement else ())
        if row["region"] or Path(row["image"]).stem not in marked
    }
    scores = {
        name: Score(statistics.mean(row["observers"].values()), row["automatic_count"] or 0)
        for name, row in rows.items()
    }
    return scores, [name for name, row in rows.items() if row["automatic_count"] is None]


def _print_json(scores: dict[str, Score], agreement: Agreement | None) -> None:
    images = {
        image: {name: getattr(each, name) for name in ("true", "found", "error", *FIGURES)}
        for image, each in scores.items()
    }
    further = {"agreement": agreement.pairs, "size_limit": agreement.size_limit} if agreement else {}
    print(json.dumps({**overall(list(scores.values())), "images": images, **further}))


def _print_scores(scores: dict[str, Score]) -> None:
    means = overall(list(scores.values()))
    rows = [
        [name, f"{each.true:.10g}", str(each.found), _text(each.error, "+.1%")]
        + [_text(getattr(each, figure), ".3f") for figure in FIGURES]
        for name, each in scores.items()
    ]
    rows.append(
        ["mean", "", "", _text(means["count_error"], ".1%"), *(_text(means[name], ".3f") for name in FIGURES)]
    )
    rows.append(["RMSE", "", "", _text(means["rmse"], ".1%"), "", "", ""])
    terminal.print_table(
        ["image", "true", "found", "error", "precision", "recall", "F1"], rows, numeric=range(1, 7)
    )


def _print_agreement(agreement: Agreement | None) -> None:
    forms = {"regions": "d", "bias": "+.1f", "limit_low": "+.1f", "limit_high": "+.1f", "concordance": ".3f"}
    if agreement and agreement.pairs:
        rows = [
            [pair["first"], pair["second"], *(_text(pair[name], form) for name, form in forms.items())]
            for pair in agreement.pairs
        ]
        print()
        terminal.print_table(["first", "second", *forms], rows, numeric=range(2, 7))
    if agreement and (fit := agreement.size_limit):
        print(
            f"\n--min-diameter-mm {fit['min_diameter_mm']:g} fits best. On images that it was not fitted to, "
            f"a count is off by {fit['held_out_error']:.1f} in the mean; without a limit, by "
            f"{fit['error_without_limit']:.1f}."
        )


def _text(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
