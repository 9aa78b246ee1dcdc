"""All that a series remembers: a track for each object that it follows, and where each plate lay."""

import struct
import zlib
from dataclasses import dataclass, field

import numpy as np

from colonykit.errors import ParameterError

# Lengths are pixels of the plate as it first lay, and points are x + iy.
TRACK = np.dtype(
    [
        ("serial", "<i4"),  # Every track has one, and they rise.
        ("id", "<i4"),  # from when it first counted as a colony; 0 until then
        ("plate", "<i4"),  # an index
        ("anchor", "<c8"),  # where it was last seen by itself
        ("radius", "<f4"),  # when it was last seen; in merged growth it grows like the others
        ("first_radius", "<f4"),
        ("support", "<f4"),  # its areas as a colony, less those as a rejected object
        ("first_clock", "<f4"),  # that of its plate, when it was first seen
        ("sightings", "<i4"),
        ("misses", "<i4"),  # in a row, up to the last frame
        ("has_grown", "?"),
        ("is_suspect", "?"),  # It is dirt unless it has grown.
        ("is_proven", "?"),  # It has grown so much that it counts for good.
    ]
)
PLATE = np.dtype(
    [
        ("name", "<U40"),
        ("first_frame", "<i4"),  # Any before it were too dark.
        ("turn", "<c16"),
        ("shift", "<c16"),
        ("centre", "<c16"),  # of its regions, in the last frame
        ("diameter", "<f8"),
        ("ground", "<f8"),
        ("clock", "<f8"),  # by how much the radius of a typical colony has grown since the first frame
    ]
)
# The version; the numbers of frames, plates and tracks; and the last serial and the last id that were given.
MAGIC, VERSION, HEAD = b"colonykit-series", 1, struct.Struct("<16s6I")
# With more tracks, a message could not hold them.
MOST_TRACKS = 60_000


@dataclass
class Memory:
    plates: np.ndarray = field(default_factory=lambda: np.zeros(0, PLATE))
    tracks: np.ndarray = field(default_factory=lambda: np.zeros(0, TRACK))
    frames: int = 0
    last_serial: int = 0
    last_id: int = 0

    def to_bytes(self) -> bytes:
        sizes = self.frames, len(self.plates), len(self.tracks)
        head = HEAD.pack(MAGIC, VERSION, *sizes, self.last_serial, self.last_id)
        body = head + self.plates.tobytes() + self.tracks.tobytes()
        return body + zlib.crc32(body).to_bytes(4)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Memory":
        """No bytes are a series without a frame."""
        if not data:
            return cls()
        body = data[:-4]
        if len(body) < HEAD.size or not body.startswith(MAGIC) or zlib.crc32(body).to_bytes(4) != data[-4:]:
            raise _damaged()
        _, version, frames, plate_count, track_count, last_serial, last_id = HEAD.unpack_from(body)
        if version != VERSION:
            raise ParameterError(f"the series has version {version}, and needs a newer colonykit")
        plates_end = HEAD.size + plate_count * PLATE.itemsize
        if len(body) != plates_end + track_count * TRACK.itemsize or track_count > MOST_TRACKS:
            raise _damaged()
        plates, tracks = (
            np.frombuffer(body[HEAD.size : plates_end], PLATE),
            np.frombuffer(body[plates_end:], TRACK),
        )
        numbers = [
            table[name] for table in (plates, tracks) for name in table.dtype.names or () if name != "name"
        ]
        is_sound = all(
            (abs(column) < 2**30).all() for column in (*numbers, np.array([frames, last_serial, last_id]))
        )
        if not (is_sound and plates["turn"].all() and (plates["diameter"] > 0).all()):
            raise _damaged()
        return cls(plates.copy(), tracks.copy(), frames, last_serial, last_id)


def is_dirt(tracks: np.ndarray) -> np.ndarray:
    return tracks["is_suspect"] & ~tracks["has_grown"] & ~tracks["is_proven"]


def is_colony(tracks: np.ndarray) -> np.ndarray:
    """By all that is known so far. One that has not grown must still be there."""
    is_there = tracks["has_grown"] | (tracks["misses"] == 0)
    return tracks["is_proven"] | (tracks["support"] > 0) & is_there & ~is_dirt(tracks)


def _damaged() -> ParameterError:
    return ParameterError("series must be empty for a first frame, and else that of the last result, whole")
