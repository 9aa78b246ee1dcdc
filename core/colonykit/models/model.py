"""A model's file: a zip of NumPy arrays, one of which is its description as JSON."""

import io
import json
import re
import zipfile
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from colonykit.compute.layers import Network
from colonykit.errors import ModelError
from colonykit.images.sources import sha256
from colonykit.models.description import Description, typed
from colonykit.models.soundness import check_network

FORMAT, FORMAT_VERSION = "colonykit model", 1
SUFFIX = ".ckmodel"
# Of the file, and of its arrays once unpacked. A model from `learn` has 0.6 MB and 1 MB.
MOST_BYTES, MOST_UNPACKED_BYTES = 3 * 2**20, 8 * 2**20
MOST_ARRAYS = 200
# So many are kept as they were read, since a batch names the same one for each image.
MOST_KEPT = 4


@dataclass(frozen=True)
class Model:
    sha256: str  # of its file
    description: Description = field(compare=False, repr=False)
    network: Network = field(compare=False, repr=False)
    data: bytes = field(compare=False, repr=False)  # its file

    def target_for(self, stated: str | None) -> str:
        """It counts what it has learnt, and nothing else."""
        if stated not in (None, self.description.target):
            raise ModelError(f"the model has learnt {self.description.target}, and the target is {stated}")
        return self.description.target


def is_hash(name: str) -> bool:
    """Whether a model is named by its hash, and not by its file."""
    return re.fullmatch("[0-9a-f]{64}", name) is not None


def read_model(name: str | Path) -> Model:
    path = Path(name).expanduser()
    if is_hash(str(name)) and not path.exists():
        raise ModelError(f"model {name} is a hash: give the file that has it")
    try:
        with path.open("rb") as file:
            return parse_model(file.read(MOST_BYTES + 1))
    except OSError as error:
        raise ModelError(f"the model {name} cannot be read: {error.strerror}") from error
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from error


def check_size(data: bytes) -> None:
    if len(data) > MOST_BYTES:
        raise ModelError(f"this is too large for a model, which has {MOST_BYTES >> 20} MiB at most")


@lru_cache(MOST_KEPT)
def parse_model(data: bytes) -> Model:
    check_size(data)
    if not data.startswith(b"PK"):
        raise ModelError("this is not a model that `colonykit learn` wrote")
    try:
        arrays = _unpacked(data)
        description = _description(arrays)
        network = Network.of(arrays)
        check_network(network)
    except ModelError:
        raise
    except Exception as error:  # A zip and the arrays in it can fail in a dozen ways.
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ModelError(f"this model is damaged: {cause}") from error
    return Model(sha256(data), description, network, data)


def model_of(description: Description, network: Network) -> Model:
    """The same description and weights always give the same bytes."""
    text = json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION} | asdict(description))
    file = io.BytesIO()
    np.savez_compressed(file, description=np.frombuffer(text.encode(), np.uint8), **network.arrays())
    return parse_model(file.getvalue())


def _unpacked(data: bytes) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if "description.npy" not in archive.namelist():
            raise ModelError("this is not a model that `colonykit learn` wrote")
        if len(members) > MOST_ARRAYS or sum(each.file_size for each in members) > MOST_UNPACKED_BYTES:
            raise ModelError(
                f"this is too large for a model, which unpacks to {MOST_UNPACKED_BYTES >> 20} MiB"
            )
        if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members):
            raise ValueError("it is packed by another method than deflate")  # Those unpack without a bound.
        return {
            each.filename.removesuffix(".npy"): np.lib.format.read_array(archive.open(each))
            for each in members
        }


def _description(arrays: dict[str, np.ndarray]) -> Description:
    document = json.loads(arrays["description"].tobytes())
    if document["format"] != FORMAT:
        raise ModelError("this is not a model that `colonykit learn` wrote")
    if document["format_version"] != FORMAT_VERSION:
        raise ModelError(
            f"this model has format_version {document['format_version']!r:.20}: upgrade colonykit"
        )
    return typed(document, Description, "description")
