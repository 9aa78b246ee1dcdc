"""Take in one more frame: align each plate, give each track its object, and start tracks for the rest.

Only results are read, so frames can be counted in any order, and followed again without a count.
"""

from dataclasses import dataclass, field

import numpy as np

from colonykit.result import Result
from colonykit.series.alignment import GRAINS, Pose, align
from colonykit.series.sightings import Sightings, nearest, sightings_in
from colonykit.series.tracks import MOST_TRACKS, PLATE, TRACK, Memory, is_colony, is_dirt

# A frame is dark if its ground has less than this share of the usual level.
DARK = 1 / 3
IS_DARK = "it is far darker than the other frames"
# A frame shows a plate if it has growth on this share of the plate's colonies, beyond what chance would give.
# That takes so many colonies.
FOUND, WITNESSES = 0.5, 4
IS_ANOTHER = "it lacks the colonies of the other frames, as another plate or a fogged lid would"
# An object is a track's own if its centre lies within this share of its radius from the anchor: for a colony,
# whose outline a neighbour may dent; and for anything else, over which a colony may have grown.
OFF_CENTRE, CENTRED = 0.7, 0.2
# A colony does not shrink, so a track is not on an object with less than this share of its radius.
SHRUNK = 0.55
# A track has grown once its radius has, by so many grains plus this share.
GROWN_GRAINS, GROWN_SHARE = 1.2, 0.08
# It is proven after so many times that growth, and as many sightings. Another is lost after as many misses.
PROOF = 3
# One that came late is dirt too if it stood still while the colonies grew by so many times that growth.
STOOD_STILL = 4
# What a frame shows of a track.
SEEN, COVERED, MISSED, HIDDEN = range(4)
SHOWN = np.dtype([("serial", "<i4"), ("fate", "i1"), ("object", "<i4"), ("point", "<c8"), ("radius", "<f4")])


@dataclass(frozen=True)
class Step:
    """What became of one plate in one frame."""

    frame: int
    name: str
    pose: Pose = field(default_factory=Pose)
    # For each track of that time: its fate, the index of its object among the sightings, and its disc there.
    shown: np.ndarray = field(default_factory=lambda: np.zeros(0, SHOWN))
    passed_over: str = ""  # the reason


def follow(memory: Memory, result: Result) -> dict[str, Step]:
    """Bring the memory up to this frame. Return a step for each plate in it, by name."""
    memory.frames += 1
    return {seen.name: _follow_plate(memory, seen) for seen in sightings_in(result)}


def is_another_plate(fates: np.ndarray, seen: Sightings) -> bool:
    """From the fates of its colonies."""
    fates = fates[fates != HIDDEN]
    return len(fates) >= WITNESSES and np.mean(fates != MISSED) < seen.coverage + FOUND * (1 - seen.coverage)


def _follow_plate(memory: Memory, seen: Sightings) -> Step:
    if len(memory.tracks) + len(seen.objects) > MOST_TRACKS:
        return Step(
            memory.frames, seen.name, passed_over=f"it has too many objects to follow: {len(seen.objects):,}"
        )
    index = _plate_for(memory, seen)
    plate, is_own = memory.plates[index], memory.tracks["plate"] == index
    tracks, before = memory.tracks[is_own], Pose(complex(plate["turn"]), complex(plate["shift"]))
    if seen.ground < DARK * plate["ground"]:
        return Step(memory.frames, seen.name, before, passed_over=IS_DARK)

    pose = align(_landmarks(tracks), seen, _expected_poses(plate, seen))
    shown = _shown(tracks, seen, pose)
    if is_another_plate(shown["fate"][is_colony(tracks) & tracks["has_grown"]], seen):
        return Step(memory.frames, seen.name, before, passed_over=IS_ANOTHER)

    clock = _update(tracks, shown, seen, pose, float(plate["clock"]))
    is_claimed = (shown["fate"] == SEEN) | (shown["fate"] == COVERED) & is_colony(tracks)
    unclaimed = np.setdiff1d(np.arange(len(seen.objects)), shown["object"][is_claimed])
    new, new_shown = _new_tracks(memory, seen, unclaimed, pose)
    new["plate"], new["first_clock"] = index, clock
    is_first, dirt = plate["first_frame"] == memory.frames, tracks[is_dirt(tracks)]
    # Dirt on the scanner stays where it was when the plate is nudged.
    new["is_suspect"] = (
        is_first | _is_like(dirt, new, pose, pose, seen) | _is_like(dirt, new, before, pose, seen)
    )

    is_lost = ~tracks["is_proven"] & (tracks["misses"] >= np.minimum(1 + tracks["sightings"], PROOF))
    tracks = np.append(tracks[~is_lost], new)
    nameless = np.flatnonzero(is_colony(tracks) & (tracks["id"] == 0))
    tracks["id"][nameless] = memory.last_id + 1 + np.arange(len(nameless))
    memory.last_id += len(nameless)
    memory.tracks = np.append(memory.tracks[~is_own], tracks)
    plate["turn"], plate["shift"] = pose
    plate["centre"], plate["diameter"], plate["clock"] = seen.centre, seen.diameter, clock
    if any(region.count is not None for region in seen.regions):  # A lawn hides its ground.
        plate["ground"] = seen.ground
    return Step(memory.frames, seen.name, pose, np.append(shown, new_shown))


def _plate_for(memory: Memory, seen: Sightings) -> int:
    """Its index. It starts with this frame if it is new, or if the earlier ones were too dark."""
    first = np.array((seen.name, memory.frames, 1, 0, seen.centre, seen.diameter, seen.ground, 0), PLATE)
    if seen.name not in memory.plates["name"]:
        memory.plates = np.append(memory.plates, first)
    index = memory.plates["name"].tolist().index(seen.name)
    is_own = memory.tracks["plate"] == index
    if memory.plates["ground"][index] < DARK * seen.ground and not memory.tracks["has_grown"][is_own].any():
        memory.plates[index], memory.tracks = first, memory.tracks[~is_own]
    return index


def _landmarks(tracks: np.ndarray) -> np.ndarray:
    """Those that were there last time come first, and of them the ones seen before, and the largest."""
    order = np.lexsort([-tracks["radius"], tracks["sightings"] < 2, tracks["misses"] > 1])
    return tracks["anchor"][order].astype(complex)


def _expected_poses(plate: np.void, seen: Sightings) -> list[Pose]:
    """The plate has moved with its regions; or it has not; or it has, and the camera is nearer or further."""
    turn, shift = complex(plate["turn"]), complex(plate["shift"])
    middle, zoomed = (
        (complex(plate["centre"]) - shift) / turn,
        turn * seen.diameter / float(plate["diameter"]),
    )
    return [
        Pose(turn, seen.centre - turn * middle),
        Pose(turn, shift),
        Pose(zoomed, seen.centre - zoomed * middle),
    ]


def _shown(tracks: np.ndarray, seen: Sightings, pose: Pose) -> np.ndarray:
    """A track is seen if an object is its alone, and covered if it lies in growth that it shares."""
    shown, slack = np.zeros(len(tracks), SHOWN), GRAINS * seen.grain
    shown["serial"], shown["point"] = tracks["serial"], pose.in_frame(tracks["anchor"])
    shown["radius"] = abs(pose.turn) * tracks["radius"]
    # Entry -1 of these is for no object.
    points, radii, is_round = (
        np.append(seen.points, np.inf),
        np.append(seen.radii, 0),
        np.append(seen.is_round, False),
    )
    under = seen.under(shown["point"].astype(complex), slack)
    under[(radii[under] < SHRUNK * shown["radius"] - seen.grain) & ~tracks["is_proven"]] = -1
    is_on, distance, counts = under >= 0, abs(points[under] - shown["point"]), is_colony(tracks)

    # A round object is one colony: that whose anchor is at its centre. Any other is buried, unless it grew.
    is_centred = distance < np.maximum(CENTRED * radii[under], slack)
    order = np.lexsort([distance, ~(is_centred & counts), under])
    is_nearest = np.zeros(len(tracks), bool)
    is_nearest[order[np.unique(under[order], return_index=True)[1]]] = True
    is_buried = is_round[under] & ~(is_centred & is_nearest) & ~tracks["has_grown"] & ~tracks["is_suspect"]

    claims = is_on & counts & ~is_buried
    rivals = np.bincount(under[claims], minlength=len(radii))[under] - claims
    is_near = np.where(
        counts, distance < np.maximum(OFF_CENTRE * radii[under], slack), is_centred & is_nearest
    )
    is_hidden = ~seen.is_countable_at(shown["point"].astype(complex))
    shown["fate"] = np.select(
        [is_hidden, ~is_on | is_buried, is_near & (rivals == 0)], [HIDDEN, MISSED, SEEN], COVERED
    )
    shown["object"] = np.where(is_buried, -1, under)
    return shown


def _update(tracks: np.ndarray, shown: np.ndarray, seen: Sightings, pose: Pose, clock: float) -> float:
    """Change the tracks in place. Return the plate's clock."""
    is_seen, objects = shown["fate"] == SEEN, shown["object"][shown["fate"] == SEEN]
    own, radii = tracks[is_seen], seen.radii[objects] / abs(pose.turn)
    counts = is_colony(own)
    usual_growth = float(np.median((radii - own["radius"])[counts])) if counts.any() else 0.0
    clock += usual_growth
    _grow_merged(tracks, shown, seen, abs(pose.turn), max(usual_growth, 0))
    is_whole = seen.is_round[objects]
    own["anchor"][is_whole] = pose.on_plate(seen.points[objects[is_whole]])
    own["radius"], own["sightings"] = radii, own["sightings"] + 1
    own["support"] += np.where(seen.is_colony[objects], 1, -1) * radii**2

    least_growth = _least_growth(own["first_radius"], seen)
    growth = (radii - own["first_radius"]) / least_growth
    own["has_grown"] = growth > 1
    own["is_proven"] |= (growth > PROOF) & (own["sightings"] >= PROOF) & (own["support"] > 0)
    own["is_suspect"] |= ~own["has_grown"] & (clock - own["first_clock"] > STOOD_STILL * least_growth)
    tracks[is_seen] = own
    tracks["misses"] = np.select(
        [shown["fate"] == MISSED, shown["fate"] == HIDDEN], [tracks["misses"] + 1, tracks["misses"]], 0
    )
    return clock


def _grow_merged(
    tracks: np.ndarray, shown: np.ndarray, seen: Sightings, scale: float, usual_growth: float
) -> None:
    """Colonies in merged growth grow like the others, and at least so that they fill what was outlined."""
    is_merged = (shown["fate"] == COVERED) & is_colony(tracks)
    objects, radii = shown["object"][is_merged], tracks["radius"][is_merged] + usual_growth
    filled = scale * np.sqrt(np.bincount(objects, radii**2)[objects])
    tracks["radius"][is_merged] = radii * np.maximum((seen.radii * seen.is_colony)[objects] / filled, 1)


def _new_tracks(
    memory: Memory, seen: Sightings, objects: np.ndarray, pose: Pose
) -> tuple[np.ndarray, np.ndarray]:
    """A track for each of some objects, and what the frame shows of it."""
    new, shown = np.zeros(len(objects), TRACK), np.zeros(len(objects), SHOWN)
    new["serial"] = shown["serial"] = memory.last_serial + 1 + np.arange(len(objects))
    memory.last_serial += len(objects)
    shown["object"], shown["point"], shown["radius"] = objects, seen.points[objects], seen.radii[objects]
    new["anchor"], new["sightings"] = pose.on_plate(seen.points[objects]), 1
    new["radius"] = new["first_radius"] = seen.radii[objects] / abs(pose.turn)
    new["support"] = np.where(seen.is_colony[objects], 1, -1) * new["radius"] ** 2
    return new, shown


def _is_like(dirt: np.ndarray, new: np.ndarray, dirt_pose: Pose, pose: Pose, seen: Sightings) -> np.ndarray:
    """Whether each new track touches a piece of dirt, and is no larger than that."""
    if not len(dirt):
        return np.zeros(len(new), bool)
    distances, indices = nearest(dirt_pose.in_frame(dirt["anchor"]), pose.in_frame(new["anchor"]))
    radii = dirt["radius"][indices]
    return (distances < radii + new["radius"]) & (new["radius"] < radii + _least_growth(radii, seen))


def _least_growth(radii: np.ndarray, seen: Sightings) -> np.ndarray:
    return GROWN_GRAINS * seen.grain + GROWN_SHARE * radii
