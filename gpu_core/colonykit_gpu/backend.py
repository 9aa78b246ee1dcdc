"""This module is the back end: it gathers the operations under their `Backend` names."""

# ruff: noqa: F401

from types import ModuleType

import cupy

from colonykit_gpu.arrays import download, upload
from colonykit_gpu.convolution import convolve
from colonykit_gpu.distances import distance, distance_to_markers, nearest_disc
from colonykit_gpu.filters import dilate, gaussian, reconstruct
from colonykit_gpu.regions import basins, borders, fill_holes, label, look_up, region_sums
from colonykit_gpu.resampling import polar, pool, sample, shrink, spread
from colonykit_gpu.runs import colour_sums, enlarge
from colonykit_gpu.statistics import clahe, glcm_contrast, moments, project, two_means

name: str = "gpu"
xp: ModuleType = cupy
