"""Whether plates that are compared were counted alike."""

from collections.abc import Iterable
from typing import NamedTuple

from colonykit.images.scale import SIZE_LIMITS
from colonykit_experiment import phrases
from colonykit_experiment.model.plate import Plate as Image
from colonykit_experiment.model.request import spelt

LIMITS = (*SIZE_LIMITS, "min_area", "max_area", "preset")


class Ruler(NamedTuple):
    """What an image's count is a count of. Each field's name is also a word of the messages."""

    version: str
    model: str | None  # None for the only one of a release before 0.3.0
    size_limit: str

    @classmethod
    def of(cls, image: Image) -> "Ruler | None":
        if not (image.count and image.findings):
            return None
        used, stated = image.findings.params, image.request.params
        model = "paper" if used.get("method") == "paper" else used.get("model") or used.get("quality")
        limits = [f"{name} {spelt(stated[name])}" for name in LIMITS if name in stated]
        return cls(image.count.version, model, ", ".join(limits) or "none")


def differences(rulers: Iterable[Ruler | None]) -> dict[str, list[str]]:
    """For each field in which they differ, its values."""
    known = [ruler for ruler in dict.fromkeys(rulers) if ruler]
    values = {name: sorted({getattr(ruler, name) for ruler in known} - {None}) for name in Ruler._fields}
    return {name.replace("_", " "): own for name, own in values.items() if len(own) > 1}


def warning(rulers: Iterable[Ruler | None]) -> list[str]:
    found = [f"{name} ({'; '.join(values)})" for name, values in differences(rulers).items()]
    return (
        [f"warning: the plates differ in {phrases.listed(found)}, so their counts may not compare"]
        if found
        else []
    )
