"""Whole plates, against the CPU."""

import numpy as np

from colonykit.compute.backend import load_backend
from colonykit.compute.selfcheck import LEAST_AGREEMENT
from colonykit_gpu import device
from gpu_check.common import Workspace, line


def check(workspace: Workspace) -> bool:
    agrees = []
    for sample in (*workspace.plates(), workspace.photo()):
        with device.own_stream(0):
            found = sample.count(load_backend("gpu"))
        expected = sample.count(load_backend("cpu"))
        agreement = float(np.mean(found.labels == expected.labels))
        agrees.append(found.count == expected.count and agreement >= LEAST_AGREEMENT)
        finding = f"{found.count} on the GPU, {expected.count} on the CPU; {agreement:.4%} of labels agree"
        line(sample.name, finding + ("" if agrees[-1] else ": WRONG"))
    return all(agrees)
