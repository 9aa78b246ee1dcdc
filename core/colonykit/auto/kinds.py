"""Sort the markers into kinds of one colour and size, each of which gets the plane that suits it."""

from dataclasses import dataclass

import numpy as np

from colonykit.auto.appearance import Appearance
from colonykit.auto.markers import Markers, weighted_quantile

# A marker is unlike a kind by 1 if the cosine of their colours is this, or the ratio of their radii that.
SAME_COLOUR, SAME_SIZE = 0.9, 2.6
# Each kind costs a plane and a background.
MOST_KINDS = 3
# A further kind needs this much evidence, and this share of all; one sure colony gives nearly 1.
LEAST_EVIDENCE, LEAST_SHARE = 0.5, 0.004
# The radius in pixels that is assumed on a plate without markers.
USUAL_RADIUS = 10.0
# So many markers are tried as the middle of a kind.
TRIED = 100


@dataclass(frozen=True)
class Kind:
    """Radii are in pixels of the crop."""

    colour: np.ndarray  # (C,) of a typical colony, less that of its ground
    scatter: np.ndarray  # (C, C) covariance of the colours at equal contrast
    radius: float
    smallest: float  # radius of the small ones
    largest: float  # and of the large ones

    @property
    def polarity(self) -> str:
        return "light" if self.colour.sum() > 0 else "dark"


def find_kinds(markers: Markers, appearance: Appearance) -> tuple[list[Kind], np.ndarray]:
    """The kinds, the best supported first, and the index of each marker's. No marker is left without one."""
    if not len(markers):  # There may be a sheet to outline all the same.
        channels = appearance.colour.shape[1]
        return [Kind(np.ones(channels), np.zeros((channels, channels)), *[USUAL_RADIUS] * 3)], np.zeros(
            0, int
        )
    tried = np.arange(0, len(markers), len(markers) // TRIED + 1)
    is_like = _unlikeness(markers, appearance, appearance.colour[tried], markers.radius[tried]) < 1
    is_like[np.arange(len(tried)), tried] = True
    evidence = markers.evidence
    kinds: list[Kind] = []
    while len(kinds) < MOST_KINDS:
        support = (is_like * evidence).sum(axis=1)
        if kinds and support.max() < max(LEAST_EVIDENCE, LEAST_SHARE * markers.evidence.sum()):
            break
        members = is_like[support.argmax()]
        kinds.append(_describe(markers, appearance, evidence * members))
        evidence = evidence * ~members
    colours = np.array([kind.colour for kind in kinds])
    radii = np.array([kind.radius for kind in kinds])
    return kinds, _unlikeness(markers, appearance, colours, radii).argmin(axis=0)


def _unlikeness(
    markers: Markers, appearance: Appearance, colours: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """(J, K) how far each of K markers is from each of J colours and radii."""
    hues = colours / (np.linalg.norm(colours, axis=1, keepdims=True) + 1e-9)
    in_colour = (1 - np.einsum("jc,kc->jk", hues, appearance.hue)) / (1 - SAME_COLOUR)
    in_size = abs(np.log(radii)[:, None] - np.log(markers.radius)) / np.log(SAME_SIZE)
    return np.maximum(in_colour, in_size)


def _describe(markers: Markers, appearance: Appearance, evidence: np.ndarray) -> Kind:
    members = np.flatnonzero(evidence)
    weights = evidence[members] / evidence.sum()
    radii, hues = markers.radius[members], appearance.hue[members]
    length = weighted_quantile(np.linalg.norm(appearance.colour[members], axis=1), weights, 0.5) + 1e-6
    hue = np.einsum("k,kc->c", weights, hues) + 1e-9
    hue /= np.linalg.norm(hue)
    offsets = hues - hue
    return Kind(
        colour=length * hue,
        scatter=length**2 * np.einsum("k,ki,kj->ij", weights, offsets, offsets),
        radius=weighted_quantile(radii, weights, 0.5),
        smallest=weighted_quantile(radii, weights, 0.1),
        largest=weighted_quantile(radii, weights, 0.9),
    )
