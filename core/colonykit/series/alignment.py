"""Where a plate lies in a frame, from the objects that were seen on it before."""

from typing import NamedTuple

import numpy as np

from colonykit.series.sightings import Sightings, nearest

# An object is found again within this share of its radius, or else this many grains.
OF_RADIUS, GRAINS = 0.3, 2.5
# So many of the known objects judge a pose.
JUDGES = 80
# The pose that is expected stands if it finds this share of them again. No other is taken under that share.
GOOD, LEAST = 0.6, 0.25
# Otherwise pairs of so many known objects are laid on pairs of so many of the frame's largest.
KNOWN, SEEN = 8, 40
# A pose that is made from one object, or from two, must find this many more than an expected one.
COST_OF_ONE, COST_OF_TWO = 1.5, 2.5
# A turn is fitted to this many objects or more.
FEWEST_FOR_A_TURN = 4


class Pose(NamedTuple):
    """A point of the plate, times `turn`, plus `shift`, lies in the frame. All are x + iy."""

    turn: complex = 1 + 0j  # with the scale
    shift: complex = 0j

    def in_frame(self, points: np.ndarray) -> np.ndarray:
        return self.turn * points + self.shift

    def on_plate(self, points: np.ndarray) -> np.ndarray:
        return (points - self.shift) / self.turn

    def as_numbers(self) -> list[float]:
        return [self.turn.real, self.turn.imag, self.shift.real, self.shift.imag]


def align(known: np.ndarray, seen: Sightings, expected: list[Pose]) -> Pose:
    """`known` has points of the plate, the most telling first. Of `expected` poses, the first wins a tie."""
    if not (len(known) and seen.objects):
        return expected[0]
    judges, poses, costs = known[:JUDGES], np.array(expected), np.zeros(len(expected))
    if _found_again(poses, judges, seen).max() < GOOD * len(judges):
        shifts = np.vstack([_shifts(known, seen, expected[0]), _spins(known, seen, expected[0])])
        turns = _turns(known, seen, expected)
        poses = np.vstack([poses, shifts, turns])
        costs = np.concatenate([costs, np.full(len(shifts), COST_OF_ONE), np.full(len(turns), COST_OF_TWO)])
    found = _found_again(poses, judges, seen)
    best = np.argmax(np.where(found >= LEAST * len(judges), found - costs, -1))
    pose = Pose(*poses[best].tolist())
    return _refined(_refined(pose, known, seen), known, seen)


def _matches(points: np.ndarray, seen: Sightings) -> tuple[np.ndarray, np.ndarray]:
    """Whether each point of the frame is at the centre of an object, and the nearest one's index."""
    distances, indices = nearest(seen.points, points)
    return distances < np.maximum(OF_RADIUS * seen.radii[indices], GRAINS * seen.grain), indices


def _found_again(poses: np.ndarray, known: np.ndarray, seen: Sightings) -> np.ndarray:
    """For each of (H, 2) turns and shifts, how many of the `known` it lays on an object."""
    return _matches(poses[:, :1] * known + poses[:, 1:], seen)[0].sum(axis=1)


def _largest(seen: Sightings) -> np.ndarray:
    return seen.points[np.lexsort([-seen.radii, ~seen.is_round])[:SEEN]]


def _shifts(known: np.ndarray, seen: Sightings, pose: Pose) -> np.ndarray:
    """(H, 2) the poses with the same turn that lay one known object on one that is seen."""
    shifts = (_largest(seen)[:, None] - pose.turn * known[:KNOWN]).ravel()
    return np.column_stack([np.full(len(shifts), pose.turn), shifts])


def _spins(known: np.ndarray, seen: Sightings, pose: Pose) -> np.ndarray:
    """(H, 2) the poses that turn the plate about its centre until a known object lies on one that is seen."""
    before, after = pose.in_frame(known[:KNOWN, None]) - seen.centre, seen.points - seen.centre
    fits = abs(abs(after) - abs(before)) < GRAINS * seen.grain
    spins = np.exp(1j * (np.angle(after) - np.angle(before)))[fits]
    return np.column_stack([spins * pose.turn, spins * (pose.shift - seen.centre) + seen.centre])


def _turns(known: np.ndarray, seen: Sightings, expected: list[Pose]) -> np.ndarray:
    """(H, 2) the poses that lay two known objects on two that are seen, at one of the expected scales."""
    points, (first, second) = _largest(seen), np.triu_indices(min(len(known), KNOWN), 1)
    is_apart = known[first] != known[second]
    starts, spans = known[first[is_apart], None, None], (known[second] - known[first])[is_apart, None, None]
    turns = (points - points[:, None]) / spans
    misfit = np.min([abs(abs(turns) - abs(pose.turn)) for pose in expected], axis=0) * abs(spans)
    fits = (misfit < 2 * GRAINS * seen.grain) & (turns != 0)
    return np.column_stack([turns[fits], (points[:, None] - turns * starts)[fits]])


def _refined(pose: Pose, known: np.ndarray, seen: Sightings) -> Pose:
    """By least squares, on the single objects that it finds again."""
    is_found, indices = _matches(pose.in_frame(known), seen)
    is_found &= seen.is_round[indices]
    if not is_found.any():
        return pose
    before, after, turn = known[is_found], seen.points[indices[is_found]], pose.turn
    spread = before - before.mean()
    if len(before) >= FEWEST_FOR_A_TURN and abs(spread).max() > seen.diameter / 10:
        turn = complex((spread.conj() * after).sum() / np.square(abs(spread)).sum())
    return Pose(turn, complex((after - turn * before).mean()))
