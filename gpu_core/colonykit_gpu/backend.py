"""This module is the back end: it gathers the operations under their `Backend` names."""

# ruff: noqa: F401

from types import ModuleType

import cupy

from colonykit_gpu.arrays import (
    download,
    download_all,
    flatnonzero,
    host_buffer,
    look_up,
    upload,
    wait_for_device,
)
from colonykit_gpu.convolution import convolve, max_pool, normalise_contrast, pack_weights
from colonykit_gpu.distances import distance, distance_to_markers, nearest_disc
from colonykit_gpu.filters import dilate, gaussian
from colonykit_gpu.programs import evaluate
from colonykit_gpu.reconstruction import reconstruct
from colonykit_gpu.regions import basins, borders, fill_holes, label, region_sums
from colonykit_gpu.resampling import polar, pool, sample_discs, shrink, spread
from colonykit_gpu.runs import colour_sums, enlarge, glcm_sums
from colonykit_gpu.statistics import average, maximum, moments, quantiles, two_means
from colonykit_gpu.textures import clahe, glcm_contrast

name: str = "gpu"
xp: ModuleType = cupy
