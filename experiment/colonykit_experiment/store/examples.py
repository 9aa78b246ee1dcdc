"""Keep the examples of the named classes in step with the corrections and results that they come from."""

from contextlib import suppress

from colonykit.errors import ParameterError
from colonykit_experiment.corrections.classes import Example, examples_in
from colonykit_experiment.corrections.resolving import resolve
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.store.archive import Archive


def follow_examples(change: Change, archive: Archive) -> None:
    """They bear on every plate, so they are part of the change. The archive must hold its results."""
    touched = {fact.plate for fact in change.facts if fact.plate}
    examples = [each for each in change.state.examples if each.plate not in touched]
    for number in touched:
        examples += _examples_of(change.plate(number), archive)
    change.set_examples(sorted(examples))


def _examples_of(plate: Plate, archive: Archive) -> list[Example]:
    is_in_use = plate.presence == PRESENT and not plate.own.left_out
    if is_in_use and any(edit.kind == "class" for edit in plate.edits):
        with suppress(ParameterError):  # The plate's own row gives that error.
            automatic = plate.within_limits(archive.result(plate))
            return examples_in(plate.id, resolve(plate.edits, automatic), automatic)
    return []
