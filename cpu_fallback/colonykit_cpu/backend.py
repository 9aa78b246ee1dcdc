"""This module is the back end: it gathers the operations under their `Backend` names."""

# ruff: noqa: F401

from types import ModuleType

import numpy

from colonykit_cpu.arrays import download, upload
from colonykit_cpu.convolution import convolve
from colonykit_cpu.distances import distance, distance_to_markers, nearest_disc
from colonykit_cpu.filters import dilate, gaussian
from colonykit_cpu.reconstruction import reconstruct
from colonykit_cpu.regions import basins, borders, fill_holes, label, look_up, region_sums
from colonykit_cpu.resampling import polar, pool, sample, shrink, spread
from colonykit_cpu.runs import colour_sums, enlarge
from colonykit_cpu.statistics import clahe, glcm_contrast, moments, project, two_means

name: str = "cpu"
xp: ModuleType = numpy
