"""This module is the back end: it gathers the operations under their `Backend` names."""

# ruff: noqa: F401

from types import ModuleType

import numpy

from colonykit_cpu.arrays import (
    download,
    download_all,
    flatnonzero,
    host_buffer,
    look_up,
    upload,
    wait_for_device,
)
from colonykit_cpu.convolution import convolve, max_pool, normalise_contrast, pack_weights
from colonykit_cpu.distances import distance, distance_to_markers, nearest_disc
from colonykit_cpu.filters import dilate, gaussian
from colonykit_cpu.programs import evaluate
from colonykit_cpu.reconstruction import reconstruct
from colonykit_cpu.regions import basins, borders, fill_holes, label, region_sums
from colonykit_cpu.resampling import polar, pool, sample_discs, shrink, spread
from colonykit_cpu.runs import colour_sums, enlarge, glcm_sums
from colonykit_cpu.statistics import average, maximum, moments, quantiles, two_means
from colonykit_cpu.textures import clahe, glcm_contrast

name: str = "cpu"
xp: ModuleType = numpy
