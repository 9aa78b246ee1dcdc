"""Find lessons: the checked plates of an experiment, and images that have a file of marks."""

from functools import cache
from pathlib import Path

import numpy as np

from colonykit.errors import ColonykitError, LearningError
from colonykit.learning.lessons import Lesson
from colonykit.measure.marks import MARKS, read_sized_marks
from colonykit.params import Params
from colonykit_experiment import phrases
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.settings import settings_of
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.disk.inputs import Input, by_page, search, unreadable_remarks
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.outputs.corrected import corrected, missing_image
from colonykit_experiment.outputs.plate_files import read_image
from colonykit_experiment.regions import masking
from colonykit_experiment.store.folder import Folder, Tell


def checked_lessons(folder: Folder) -> list[Lesson]:
    """Nothing is written. Each plate that gives no lesson is told of."""
    state, lessons = folder.rehearsal().state, []
    plates = [plate for plate in state.listed if not plate.own.left_out]
    precedence = cache(lambda: Precedence(folder.archive, settings_of(state), {}))
    for plate in (plate for plate in plates if plate.is_checked):
        try:
            lessons.append(_lesson(folder, plate, precedence()))
        except ColonykitError as error:
            folder.tell(f"warning: {plate.image} is checked, but is no lesson: {error}")
    if unchecked := [plate.image for plate in plates if not plate.is_checked]:
        folder.tell(f"Not checked, and so no lesson: {phrases.some(unchecked)}")
    return lessons


def _lesson(folder: Folder, plate: Plate, precedence: Precedence) -> Lesson:
    """A region that is uncountable or has a typed count says nothing of where its colonies are."""
    if "grid" in plate.request.params:
        raise LearningError("a grid leaves what lies outside it unmarked, and joins what touches in an array")
    if (image := plate.original(folder.root)) is None:
        raise missing_image(plate)
    done = corrected(plate, folder.archive.result(plate), lambda: read_image(folder, plate))
    marked = [each.name for each in done.findings.regions if each.is_outlined]
    if not marked:
        raise LearningError("each of its regions is uncountable or has a typed count")
    marks = [
        (colony.x, colony.y, np.nan if origin == "added" else colony.diameter_px / 2)
        for colony, origin in zip(done.result.colonies, done.extra["origin"], strict=True)
        if colony.region in marked
    ]
    order, params = precedence.order(plate), plate.request.params
    if plate.request.mask_sha256 not in (None, order.request.mask_sha256):
        raise LearningError("it was counted within a mask that was not saved")
    mask = order.mask if plate.request.mask_sha256 else None
    if order.drawing and plate.request.drawn:
        mask = masking.to_png(masking.numbered_mask(order.drawing))
        params = masking.params_for(order.drawing, params)
    return Lesson(
        name=plate.image,
        image=image,
        marks=np.array(marks).reshape(-1, 3),
        params=Params(**params),
        page=plate.file.page,
        mask=mask,
        unchecked=tuple(region.outline for region in done.result.regions if region.name not in marked),
    )


def marked_lessons(folder: Path, params: Params, tell: Tell) -> list[Lesson]:
    """Each file of marks lies beside its image."""
    found = search([folder])
    tables = [file for file in found.passed_over if file.path.name.lower().endswith(MARKS)]
    if not tables:
        return []
    images = {_name_of(item): item for item in by_page(found.files)}
    names, lessons = ImageNames(images), {}
    for table in tables:
        matching = names.matching(f"./{str(table.shown)[: -len(MARKS)]}")
        if len(matching) != 1:
            problem = (
                f"could be for {' or '.join(matching)}" if matching else "has no image of its name beside it"
            )
            raise LearningError(f"{table.path} {problem}")
        (name,), (marks, unused) = matching, read_sized_marks(table.path)
        if unused:
            tell(f"{table.shown}: columns that were not used: {', '.join(map(repr, unused))}")
        lessons[name] = Lesson(name, images[name].path, marks, params, images[name].page)
    for remark in unreadable_remarks(found):
        tell(remark)
    if unmarked := [name for name in images if name not in lessons]:
        tell(f"Without a file of marks, and so no lesson: {phrases.some(unmarked)}")
    return list(lessons.values())


def _name_of(item: Input) -> str:
    return f"{item.shown}#{item.page}" if item.page else str(item.shown)
