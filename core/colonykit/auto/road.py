"""ACC with nothing to tune: a survey of the image sets its parameters, and models judge its objects."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from colonykit.auto.autotune import tune
from colonykit.auto.blobs import find_blobs
from colonykit.auto.judge import judge
from colonykit.auto.kinds import Kind
from colonykit.auto.passes import Pass, combine
from colonykit.auto.plane import choose_plane
from colonykit.auto.seams import heal
from colonykit.auto.split import find_basins, split
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.measure.segmentation import Segmentation
from colonykit.measure.views import label_view, plane_view
from colonykit.result import ColonyKind, View
from colonykit.vessels.crop import Crop


def segment_kinds(
    crop: Crop, kinds: list[Kind], given: dict[str, Any], limits: Limits, stage: Stages
) -> Segmentation:
    """One pass for each kind, with all their objects on one crop."""
    backend = crop.backend
    passes, reports = [], []
    for kind in kinds:
        tuning, filters = tune(crop, kind, given)
        with stage("plane"):
            choice = choose_plane(crop, kind, tuning)
        with stage("blobs"):
            blobs = find_blobs(crop, choice.weights, kind, tuning)
        with stage("split"):
            basin_labels, basins = find_basins(crop, blobs, kind, tuning, limits)
            groups = heal(basins, split(basins, kind, tuning), kind)
            labels = backend.look_up(groups.astype(np.int32), basin_labels)
            pieces = basins.joined(groups)
        with stage("filter"):
            passes.append(
                Pass(kind, blobs, labels, pieces, judge(crop, blobs, pieces, kind, tuning, filters))
            )
        reports.append(choice.report(kind.polarity, kind.radius, tuning, crop.step))
    with stage("measure"):
        return combine(crop, passes, reports, _views(crop, passes, reports))


def _views(crop: Crop, passes: list[Pass], reports: list[ColonyKind]) -> Iterator[View]:
    for number, (found, report) in enumerate(zip(passes, reports, strict=True), start=1):
        title = f"Kind {number}: {report.plane} less background and wall"
        yield plane_view(crop, title, found.blobs.contrast, -0.3, 1.3)
        yield plane_view(crop, f"Kind {number}: k-means blobs", found.blobs.mask)
        yield label_view(crop, f"Kind {number}: watershed pieces", found.labels)
