"""Fit what lies between the networks' maps and a result, on plates that they were not fitted to.

For each quality: the regression that turns a piece's peaks into its confidence; the expected error from
which on a count needs a review; and how far its likely range reaches. Nothing in ../shared/plates is used.
"""

import argparse
import json
import multiprocessing
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import corpus
import cv2
import numpy as np
import open_plates
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.linear_model import LogisticRegression

from colonykit.auto.calibration import FILE, Calibration, predictors
from colonykit.auto.detector import shipped_detector
from colonykit.auto.drawing import draw
from colonykit.auto.inference import Inference, infer
from colonykit.auto.pipeline import outline
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.measure.evaluation import is_right
from colonykit.measure.objects import measure_objects
from colonykit.measure.review import expected_errors
from colonykit.measure.segmentation import Tolerance
from colonykit.params import QUALITIES, Params, given
from colonykit.synthetic.sampling.examples import Example
from colonykit.vessels.landmark import find_landmark
from colonykit.vessels.plate_layout import find_layout

# A plate weighs no more than this many markers, so that crowded plates do not drown the sparse ones.
MOST_MARKERS = 80
# There are few photos to validate on, so each counts as this many generated plates.
PHOTO_WEIGHT = 5
# A marker finds a colony within this share of its radius, or this many pixels of the crop; and only if their
# radii differ by less than this factor.
NEAR, LEAST_NEAR, LIKE_SIZE = 0.7, 3.0, 2.5
# A wrong count without a review costs as much as this many needless reviews.
SILENT_COST = 1.5
# The likely range is to hold this share of the true counts.
COVERED = 2 / 3
# Plates with more colonies, or with sheets, are beyond what a lab would count.
MOST_COLONIES = 1500


class Count(NamedTuple):
    """Of one region."""

    found: int
    true: int
    too_many: float
    too_few: float
    share: float  # the expected error, as `review` holds it against the tolerance
    weight: float


class Case:
    """A validation plate, and what the networks of one quality make of it."""

    def __init__(self, example: Example, quality: str) -> None:
        self.plate, self.picture = example.plate, load(example.plate.image)
        self.weight = 1 if example.unsure is None else PHOTO_WEIGHT
        self.given = given(Params(target=example.target, quality=quality))
        self.detector = shipped_detector(quality)
        backend, vessel = load_backend("cpu"), "auto" if self.plate.outlines else "none"
        self.layout = find_layout(backend, self.picture.pixels, vessel, None)
        landmark = find_landmark(self.picture.pixels, self.layout.vessels)
        self.inference: Inference = infer(
            backend, self.picture.pixels, self.layout, self.detector.networks, self.given, landmark
        )

    def labelled_pieces(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each marked piece's predictors; whether it is the surest on a colony; and its weight."""
        crop, marks = self.inference.crop, self.plate.marks
        candidates = draw(self.inference, self.given, Limits(), Stages()).candidates
        has_peak = (candidates.markers.score > 0) & (candidates.pieces.sums["area"] > 0)
        markers = candidates.markers[has_peak]
        places = (marks[:, :2] + 0.5 - crop.origin) / crop.step - 0.5
        radii = marks[:, 2] / crop.step
        fits = cdist(markers.discs[:2].T, places) < np.maximum(NEAR * radii, LEAST_NEAR)
        fits &= abs(np.log(markers.radius[:, None] / radii)) < np.log(LIKE_SIZE)
        marker, colony = linear_sum_assignment(fits * markers.score[:, None], maximize=True)
        is_colony = np.isin(np.arange(len(markers)), marker[fits[marker, colony]])
        weight = self.weight * min(MOST_MARKERS / max(len(markers), 1), 1)
        return predictors(crop, candidates)[has_peak], is_colony, np.full(len(markers), weight)

    def counts(self, calibration: Calibration) -> Iterator[Count]:
        detector = replace(self.detector, calibration=calibration)
        segmentation = outline(self.inference, detector, self.given, Limits(), Stages())
        objects = measure_objects(self.picture.pixels, self.picture, segmentation, self.layout)
        regions = self.layout.regions
        true = np.bincount(self.layout.locate(self.plate.marks[:, :2] @ (1, 1j)), minlength=len(regions))
        for index, region in enumerate(regions):
            found = int(np.count_nonzero(objects.is_colony & (objects.region == index)))
            errors = expected_errors(objects, index, region)
            share, weight = errors.share_of(found), self.weight / len(regions)
            yield Count(found, int(true[index]), errors.too_many, errors.too_few, share, weight)


def calibrate(quality: str, examples: list[Example]) -> Calibration:
    cv2.setNumThreads(1)
    cases = [Case(example, quality) for example in examples]
    columns, is_colony, weights = map(np.concatenate, zip(*map(Case.labelled_pieces, cases), strict=True))
    regression = LogisticRegression(fit_intercept=False).fit(columns, is_colony, weights)
    calibration = Calibration(regression.coef_[0].round(3).tolist(), Tolerance(share=0, reach=0))
    counts = [count for case in cases for count in case.counts(calibration)]
    return replace(calibration, tolerance=fit_tolerance(counts))


def fit_tolerance(counts: list[Count]) -> Tolerance:
    """A review is asked for where the fitted chance of a wrong count makes it worth its cost."""
    found, true, too_many, too_few, shares, weights = np.array(counts).T
    is_wrong = ~is_right(found, true)
    log_shares = np.log(shares.clip(min=0.002))[:, None]
    regression = LogisticRegression().fit(log_shares, is_wrong, weights)
    share = np.exp((-np.log(SILENT_COST) - regression.intercept_[0]) / regression.coef_[0, 0])

    needed = np.maximum(abs(found - true) - 0.5, 0) / np.where(found > true, too_many, too_few).clip(min=1e-3)
    reach = np.quantile(needed, COVERED, weights=weights, method="inverted_cdf")
    is_flagged = shares > share
    print(
        f"Of {len(counts)} regions: right {np.average(~is_wrong, weights=weights):.0%}, "
        f"silently wrong {np.average(is_wrong & ~is_flagged, weights=weights):.0%}, "
        f"needless flags {np.average(is_flagged, weights=weights * ~is_wrong):.0%}"
    )
    return Tolerance(round(float(share), 4), round(float(reach), 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--plates", type=int, default=200)
    parser.add_argument("--folder", type=Path, default=Path.home() / ".cache/colonykit-training")
    options = parser.parse_args()
    folder = options.folder / "plates"
    examples = corpus.held_out(options.plates, folder)
    examples = [
        each for each in examples if len(each.plate.marks) <= MOST_COLONIES and not each.plate.sheet.any()
    ]
    examples += open_plates.validation_examples(folder)
    with multiprocessing.get_context("spawn").Pool(len(QUALITIES)) as pool:  # OpenCV hangs in a fork.
        fitted = pool.map(partial(calibrate, examples=examples), QUALITIES, chunksize=1)
    document = {quality: asdict(calibration) for quality, calibration in zip(QUALITIES, fitted, strict=True)}
    FILE.write_text(json.dumps(document | {"plates": len(examples)}, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main()
