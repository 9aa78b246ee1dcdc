"""`colonykit learn`, from Python."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from colonykit.errors import LearningError, ModelError, ParameterError
from colonykit.files.options import by_field
from colonykit.images.limits import OwnLimits
from colonykit.learning.lessons import Lesson
from colonykit.learning.outcome import Learnt
from colonykit.learning.requirements import need_pytorch
from colonykit.models.model import read_model
from colonykit.params import Params, stated
from colonykit_experiment.actions.lessons import checked_lessons, marked_lessons
from colonykit_experiment.disk.replacing import write_together
from colonykit_experiment.experiment import PathLike, log_remark
from colonykit_experiment.store.folder import Folder, Tell


def learn(
    *folders: PathLike,
    out: PathLike,
    target: str | None = None,
    vessel: str | None = None,
    force: bool = False,
    on_progress: Callable[[float], None] | None = None,
    on_remark: Callable[[str], None] | None = None,
    **limits: Any,
) -> Learnt:
    """Fit a model to the lessons in some folders, test it, and write it to `out` if it is better.

    A folder is an experiment, whose checked plates are the lessons, or holds images with files of marks, for
    which `target` and `vessel` are. `force` writes the model in any case. `on_progress` is given the share
    that is done. The `limits` are those of `colonykit.segment`, such as `max_mb`.
    """
    path, tell = Path(out), on_remark or log_remark
    own_limits = OwnLimits(**by_field(OwnLimits, limits)).limits
    _check_out(path)
    need_pytorch()
    lessons = _lessons_in(list(map(Path, folders)), Params(target=target, vessel=vessel), tell)

    from colonykit.learning.course import take_course  # It loads PyTorch.

    model, learnt = take_course(lessons, own_limits, on_progress or (lambda _: None), tell)
    if learnt.is_better or force:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_together({path: model.data}, is_durable=True)
    return learnt


def _check_out(path: Path) -> None:
    """Before minutes are spent. Only an earlier model is replaced."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ParameterError(f"{path} cannot be written: a model is one file, such as lab.ckmodel")
    try:
        if path.exists() and path.stat().st_size:
            read_model(path)
    except ModelError as error:
        raise ParameterError(f"{path} exists, and is no model; choose another name") from error


def _lessons_in(folders: list[Path], params: Params, tell: Tell) -> list[Lesson]:
    checked, marked = list[Lesson](), list[Lesson]()
    for path in folders:
        if not path.is_dir():
            raise ParameterError(f"{path} is not a folder")
        experiment = Folder(path, "", tell)
        of_plates, of_marks = checked_lessons(experiment), marked_lessons(path, params, tell)
        if not (of_plates or of_marks):
            raise LearningError(
                f"{path} has no lesson: check some plates in `colonykit open`, or put a NAME.marks.csv with "
                "the columns x and y beside each image"
            )
        checked, marked = checked + of_plates, marked + of_marks
    if stated(params) and not marked:
        given = " and ".join(stated(params))
        raise ParameterError(f"{given}: an experiment's plates are learnt under their own settings")
    return checked + marked
