"""The files that the history refers to: results, masks, sheets and models. Each is named by its content."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from colonykit.errors import ParameterError
from colonykit.files.text import read_bytes
from colonykit.models.model import SUFFIX, Model, is_hash
from colonykit.result import Result
from colonykit_experiment.corrections.by_id import run_id, to_places
from colonykit_experiment.corrections.edits import Corrections, CorrectionsById, place_of_region
from colonykit_experiment.corrections.resolving import same_region
from colonykit_experiment.corrections.size_limit import within_limits
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.confinement import may_use
from colonykit_experiment.disk.replacing import read_latest, write_together
from colonykit_experiment.model.change import content_name
from colonykit_experiment.model.plate import Code, Count, FoundRegion, Plate
from colonykit_proto import results
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse


class Archive:
    def __init__(self, root: Path) -> None:
        self._root, self.path = root, root / layout.KEPT / layout.ARCHIVE

    def keep(self, files: Mapping[str, bytes | Path]) -> None:
        """They are on the disk before any change names them."""
        for name, content in files.items():
            self.path.mkdir(exist_ok=True)
            data = read_bytes(content) if isinstance(content, Path) else content
            if read_latest(self.path / name) != data:
                write_together({self.path / name: data}, is_durable=True)

    def stored(self, plate: Plate, count: Count | None = None) -> bytes | None:
        """A plate's automatic result, or an earlier one, as a `SegmentResponse`; None if it is lost."""
        if not (count := count or plate.count) or not count.result:
            return None
        beside_report = (f"{plate.name}{run}{layout.AUTOMATIC}" for run in ("", f".{count.run}"))
        for path in (
            self.path / count.result,
            *(self._root / layout.PRIVATE / name for name in beside_report),
        ):
            if (data := read_latest(path)) and content_name(data, layout.AUTOMATIC) == count.result:
                return data
        return None

    def has_result(self, plate: Plate) -> bool:
        return bool(plate.count and plate.count.result and (self.path / plate.count.result).exists())

    def result(self, plate: Plate, count: Count | None = None) -> Result:
        """The result as it was counted, before any size limit or correction."""
        if (data := self.stored(plate, count)) is None:
            raise ParameterError(
                f"the result of {plate.image} is gone from {self.path}; count it again with --force"
            )
        return decoded(data)

    def mask(self, path: str) -> Path:
        """The file of a saved mask, from its path in the settings; the archive's copy if that is gone."""
        file = self._usable(self._root / path)
        return copy if not file.exists() and (copy := self.path / file.name).exists() else file

    def keep_model(self, model: Model) -> None:
        self.keep({model.sha256 + SUFFIX: model.data})

    def model_file(self, name: str) -> Path:
        """Of a model that settings name: by its hash, or by its path from the folder."""
        return (
            self.path / f"{name}{SUFFIX}"
            if is_hash(name)
            else self._usable(self._root / Path(name).expanduser())
        )

    def _usable(self, file: Path) -> Path:
        if not may_use(self._root, file):
            raise ParameterError(f"the settings name {file.name}, which lies outside the experiment's folder")
        return file

    def as_places(self, plate: Plate, corrections: Corrections | CorrectionsById) -> Corrections:
        """Corrections of version 1 have a meaning only beside the result that they were made on."""
        if isinstance(corrections, Corrections):
            return corrections
        for count in filter(None, (plate.count, *plate.earlier_counts)):
            if count.run == corrections.run:
                return to_places(corrections, self.result(plate, count))
        if (
            plate.count
            and run_id(limited := within_limits(self.result(plate), plate.request.params)) == corrections.run
        ):
            return to_places(corrections, limited)
        raise ParameterError(
            f"the corrections for {plate.name} name colonies by their ids in another run, "
            "whose result is gone"
        )


def encoded(result: Result, name: str) -> bytes:
    return results.joined(results.to_parts(result, name, results.EVERYTHING)).SerializeToString()


def decoded(data: bytes) -> Result:
    return results.to_result(SegmentResponse.FromString(data))


def count_of(result: Result, name: str, sha256: str, plate: Plate) -> Count:
    """What the history says of a result, whose `name` is that in the archive.

    A region takes the id of the plate's latest one that lay in its place.
    """
    counts = [count for count in (plate.count, *reversed(plate.earlier_counts)) if count]
    free = list({region.id: region for count in reversed(counts) for region in count.regions}.values())
    highest, regions = max((region.id for region in free), default=0), []
    places = np.array([each.place for each in free])
    for region in result.regions:
        place = place_of_region(region)
        if (index := same_region(place, places)) is not None:
            places[index] = np.nan  # It is taken.
        highest += index is None
        regions.append(FoundRegion(highest if index is None else free[index].id, region.name, place))
    ids = {region.name: region.id for region in regions}
    return Count(
        name,
        sha256,
        result.version,
        run_id(result),
        result.width,
        result.height,
        tuple(regions),
        result.result_id,
        tuple(Code(code.text, ids.get(code.region or "")) for code in result.barcodes),
    )
