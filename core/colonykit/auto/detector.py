"""What finds the colonies: the shipped networks of a quality, or a lab's own model."""

from dataclasses import dataclass
from functools import cache

from colonykit.auto.calibration import Calibration, calibration_of
from colonykit.auto.network import NETWORKS, WEIGHTS
from colonykit.compute.layers import Network, shipped_network
from colonykit.measure.segmentation import Tolerance
from colonykit.models.description import Look
from colonykit.models.model import Model


@dataclass(frozen=True)
class Detector:
    networks: tuple[Network, ...]
    calibration: Calibration
    looks: tuple[Look, ...] = ()  # of its lessons, if it is a lab's own


@cache
def shipped_detector(quality: str) -> Detector:
    networks = tuple(shipped_network(WEIGHTS / f"{name}.npz") for name in NETWORKS[quality])
    return Detector(networks, calibration_of(quality))


def detector_of(model: Model) -> Detector:
    """Only its own peak decides on a colony: neither the wall nor an outline has a say."""
    thresholds = model.description.thresholds
    calibration = Calibration(
        coefficients=[thresholds.intercept, thresholds.slope, 0, 0, 0],
        tolerance=Tolerance(thresholds.review_share, thresholds.range_reach),
    )
    return Detector((model.network,), calibration, model.description.looks)
