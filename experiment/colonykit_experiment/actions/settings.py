"""The settings that a folder keeps: saving them, and saying what a run makes of them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_bytes
from colonykit.images.scale import SIZE_LIMITS
from colonykit.images.sources import sha256
from colonykit.models.model import Model, is_hash, read_model
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.corrections.size_limit import limits_in, without_limits
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.replacing import write_together
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.model.request import PARAMS, layered, params_in, spelt
from colonykit_experiment.model.saved_settings import SPECS
from colonykit_experiment.model.state import State
from colonykit_experiment.options import ASSAY_OPTIONS, Counting, Values
from colonykit_experiment.phrases import plural
from colonykit_experiment.store.archive import Archive
from colonykit_experiment.store.folder import Folder


def settings_of(state: State) -> Values:
    """The saved ones; or until some are, those that most images were counted with."""
    return usual_settings(state) if state.settings is None else state.settings


def usual_settings(state: State) -> Values:
    def shared(plate: Plate) -> tuple[tuple[str, Any], ...]:
        return tuple(sorted(item for item in plate.request.values.items() if item[0] not in plate.own.params))

    uses = Counter(shared(plate) for plate in state.present() if plate.count)
    return dict(uses.most_common(1)[0][0]) if uses else {}


def model_of(state: State, archive: Archive) -> Model | None:
    return _model_in(settings_of(state), archive)


def _model_in(values: Values, archive: Archive) -> Model | None:
    return read_model(archive.model_file(values["model"])) if "model" in values else None


def from_anywhere(model: str) -> str:
    """A model's name, which no longer depends on the working directory."""
    return model if is_hash(model) else str(Path(model).expanduser().absolute())


def change_settings(change: Change, archive: Archive, changes: Mapping[str, Any]) -> set[str]:
    """None takes a setting away, and a model may be a `Model`. Return those that now need a new count."""
    known = {spec.name for spec in SPECS}
    if unknown := [name for name in changes if name not in known or (name == "mask" and changes[name])]:
        raise ParameterError(f"there is no setting {unknown[0]!r} that can be set here")
    before = settings_of(change.state)
    given = {name: value for name, value in changes.items() if value is not None and value is not False}
    if model := given.get("model"):
        model = (
            model if isinstance(model, Model) else read_model(archive.model_file(from_anywhere(str(model))))
        )
        given["model"] = change.attach_model(model)
    after = layered({name: before[name] for name in before if name not in changes}, given)
    after |= params_in(after)
    if model := model or _model_in(after, archive):
        model.target_for(after.get("target"))
    Counting(**{name: value for name, value in after.items() if name not in PARAMS})
    change.set_settings(after)
    change.set_assay_flags(
        {name: value for name, value in change.state.assay_flags.items() if name not in changes}
    )

    changed = {name for name in before | after if before.get(name) != after.get(name)}
    for plate in change.state.present() if changed.intersection(SIZE_LIMITS) else ():
        params = without_limits(plate.request.params) | limits_in(layered(after, plate.own.params))
        change.set_request(plate.id, replace(plate.request, params=params))
    return changed - {*SIZE_LIMITS, *ASSAY_OPTIONS}


def save_flags(change: Change, folder: Folder, flags: Values, *, own_mask_of: Sequence[int]) -> None:
    """Add the flags to the folder's settings. A mask goes to the plates `own_mask_of`, if there are any."""
    shared = dict(flags)
    if "mask" in flags:
        mask = _keep_mask(change, folder, shared.pop("mask"))
        for number in own_mask_of:
            change.set_own(number, replace(change.plate(number).own, mask=mask, drawing=None))
        if own_mask_of:
            change.remark(f"Saved the mask for {plural(len(own_mask_of), 'image')}")
        else:
            shared["mask"] = f"{layout.PRIVATE}/{mask}"
    if "model" in flags:
        shared["model"] = change.attach_model(read_model(folder.archive.model_file(flags["model"])))
    saved = layered(change.state.settings or {}, shared)
    change.set_settings(saved)
    change.remark(f"Saved in {folder.path / layout.SAVED}: {_listed(saved) or 'no settings'}")


def remarks_on_saved(precedence: Precedence, folder: Folder, plates: Sequence[Plate]) -> Iterator[str]:
    """The saved settings that a run uses, and those that its flags override."""
    used = {name: value for name, value in precedence.saved.items() if precedence.shared.get(name) == value}
    if used:
        yield f"Using the settings in {folder.path / layout.SAVED}: {_listed(used)}"
    if overridden := {name: value for name, value in precedence.saved.items() if name not in used}:
        yield f"Flags override the saved {_listed(overridden)}"
    owns = [plate.own for plate in plates]
    if number := sum(bool(own.params or own.mask or own.drawing or own.names) for own in owns):
        yield f"Using the regions or settings that {plural(number, 'image')} of this run had saved"
    for name, value in precedence.flags.items():
        if number := sum(own.params.get(name, value) != value for own in owns):
            yield f"A flag overrides the {name} that was set for {plural(number, 'image')}"


def remarks_on_changes(precedence: Precedence, plates: Sequence[Plate]) -> Iterator[str]:
    """Each setting that differs from the one under which images were last counted."""
    found = precedence.differences(plates)
    for phrase, number in found.items():
        yield f"warning: other settings for {plural(number, 'image')}: {phrase}"
    if any(phrase.endswith(("not set", "found automatically")) for phrase in found):
        yield "A flag holds for one run; with --save, it holds for later runs too."


def take_assay_flags(change: Change, flags: Values) -> None:
    """They hold until the next run, through any correction."""
    before = change.before.assay_options
    change.set_assay_flags({name: flags[name] for name in ASSAY_OPTIONS if name in flags})
    for name, now in change.state.assay_options.items():
        if name in flags and not change.state.has_samples:
            change.remark(
                f"warning: --{name.replace('_', '-')} has no effect without a sample sheet (--samples)"
            )
        elif change.before.has_samples and before[name] != now:
            change.remark(f"warning: for the assay, {name} was {spelt(before[name])} and is now {spelt(now)}")


def _keep_mask(change: Change, folder: Folder, mask: Path) -> str:
    """Copy a mask into the folder, so that it moves with the results; return its name there."""
    data = read_bytes(mask)
    name = f"{layout.KEPT_MASK}{sha256(data)[:16]}{mask.suffix.lower()}"
    change.attachments[name] = data
    (folder.path / layout.PRIVATE).mkdir(exist_ok=True)
    write_together({folder.private(name, ""): data})
    return name


def _listed(values: Values) -> str:
    return ", ".join(f"{name} {spelt(value)}" for name, value in values.items())
