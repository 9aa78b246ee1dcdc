"""`colonykit evaluate`."""

import json
from pathlib import Path

import tifffile

from colonykit.errors import ParameterError
from colonykit.measure.evaluation import Score, overall, read_counts, read_marks, score
from colonykit_cli import terminal
from colonykit_experiment import Experiment
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.disk.inputs import natural
from colonykit_experiment.disk.replacing import latest

MARKS = ".marks.csv"
FIGURES = ("precision", "recall", "f1")


def evaluate(truth: Path, results: Path, *, as_json: bool) -> int:
    """An image without a count scores as one in which nothing was found, and makes the exit status 1."""
    files = sorted(truth.iterdir()) if truth.is_dir() else [truth]
    marks = {
        path.name[: -len(MARKS)]: read_marks(path)
        for path in files
        if path.name.lower().endswith(MARKS) and path.name[0] != "."
    }
    tables = [path for path in files if path.name.lower() == "counts.csv" or (path == truth and not marks)]
    counts = {
        image: count
        for path in tables
        for image, count in read_counts(path).items()
        if Path(image).stem not in marks
    }
    by_image: dict[str, list[terminal.Row]] = {}
    for row in Experiment(results, on_remark=terminal.tell).summary():
        by_image.setdefault(row["image"], []).append(row)
    if not by_image or not (marks or counts):
        raise ParameterError(
            f"{truth} has no NAME{MARKS} and no counts.csv" if by_image else f"{results} holds no results"
        )

    scores, missing, names = {}, [], ImageNames(by_image)
    for image in sorted([*marks, *counts], key=natural):
        rows = by_image[names.find(image)] if names.matching(image) else []
        if not rows or any(row["count"] is None for row in rows):
            missing.append(image)
            scores[image] = Score(len(marks[image]), 0, 0) if image in marks else Score(counts[image], 0)
        elif image in marks:
            labels = tifffile.imread(latest(results / (rows[0]["name"] + layout.LABELS)))
            scores[image] = score(labels, marks[image])
        else:
            scores[image] = Score(counts[image], sum(row["count"] for row in rows))
    _print(scores, as_json=as_json)
    for image in missing:
        terminal.tell(f"error: {image} has no count in {results}")
    return int(bool(missing))


def _print(scores: dict[str, Score], *, as_json: bool) -> None:
    means = overall(list(scores.values()))
    if as_json:
        images = {
            image: {name: getattr(each, name) for name in ("true", "found", "error", *FIGURES)}
            for image, each in scores.items()
        }
        print(json.dumps({**means, "images": images}))
        return

    def figures(values: list[float | None]) -> list[str]:
        return ["" if value is None else f"{value:.3f}" for value in values]

    rows = [
        [
            image,
            str(each.true),
            str(each.found),
            f"{each.error:+.1%}",
            *figures([getattr(each, name) for name in FIGURES]),
        ]
        for image, each in scores.items()
    ]
    rows.append(["mean", "", "", f"{means['count_error']:.1%}", *figures([means[name] for name in FIGURES])])
    rows.append(["RMSE", "", "", f"{means['rmse']:.1%}", "", "", ""])
    terminal.print_table(
        ["image", "true", "found", "error", "precision", "recall", "F1"], rows, numeric=range(1, 7)
    )
