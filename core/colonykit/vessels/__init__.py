"""Where to count: the dishes, wells, flasks and membranes in an image. Start at `plate_layout.py`."""

from colonykit.vessels.vessel import Vessel, whole_frame

__all__ = ["Vessel", "whole_frame"]
