"""The figures of a series: growth curves, and the times at which colonies appeared."""

import itertools
import textwrap
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from colonykit_experiment.analysis.figures import COLOURS, CURVES_HEIGHT, LEGEND_LINE, LINE_HEIGHT, drawn
from colonykit_experiment.analysis.kinetics import Curve

# Single curves that are drawn faintly, in all; and the conditions that a legend has room for.
MOST_CURVES, MOST_CONDITIONS = 150, 21
DASHES = ("-", "--", ":")
Plot = Callable[[Axes, list[Curve], dict[str, str]], None]


def series_figures(curves: Sequence[Curve], unit: str, formats: Sequence[str]) -> dict[str, bytes]:
    """By the name of each file. With too many conditions, all are drawn as one."""
    groups: dict[str, list[Curve]] = {}
    for curve in (each for each in curves if each.grown):
        groups.setdefault(curve.condition, []).append(curve)
    if len(groups) > MOST_CONDITIONS:
        groups = {"all conditions": [curve for own in groups.values() for curve in own]}
    noun = "Colonies" if curves[0].id else "Positions"
    in_mm = all(size.area_mm2 for curve in curves for size in curve.grown)
    plots: dict[str, tuple[Plot, str]] = {
        "growth": (
            partial(_growth, in_mm, MOST_CURVES // len(groups)),
            "Area (mm²)" if in_mm else "Area (pixels)",
        ),
        "appearance": (_appearance, f"{noun} that have appeared (%)"),
    }
    files: dict[str, bytes] = {}
    for name, (plot, label) in plots.items():
        paint = partial(_paint, groups, plot, f"Time ({unit})", label)
        forms = drawn(paint, CURVES_HEIGHT + LINE_HEIGHT * len(groups), "".join(groups), formats)
        files |= {f"series.{name}.{ending}": content for ending, content in forms.items()}
    return files


def _paint(groups: dict[str, list[Curve]], plot: Plot, across: str, up: str, figure: Figure) -> None:
    axes = figure.subplots()
    for own, (dashes, colour) in zip(groups.values(), itertools.product(DASHES, COLOURS), strict=False):
        plot(axes, own, {"color": colour, "linestyle": dashes})
    axes.set(xlabel=across, ylabel=up, ylim=(0, None))
    names = [
        f"{textwrap.shorten(name, LEGEND_LINE - 12) or 'All'} (n = {len(own)})"
        for name, own in groups.items()
    ]
    figure.legend(axes.lines, names, loc="outside lower center")


def _growth(in_mm: bool, most: int, axes: Axes, curves: list[Curve], look: dict[str, str]) -> None:
    """Some of the curves, and the median of all. One that has not appeared counts as 0."""
    lines = [
        np.array([(size.time, (size.area_mm2 or 0) if in_mm else size.area_px) for size in curve.sizes])
        for curve in curves
    ]
    some = lines[:: -(-len(lines) // most)]
    axes.add_collection(LineCollection(some, colors=look["color"], linewidths=0.3, alpha=0.25))
    times = np.unique(np.concatenate([line[:, 0] for line in lines]))
    medians = np.median([np.interp(times, line[:, 0], line[:, 1], left=0) for line in lines], axis=0)
    axes.plot(times, medians, linewidth=1.4, color=look["color"], linestyle=look["linestyle"])


def _appearance(axes: Axes, curves: list[Curve], look: dict[str, str]) -> None:
    """The share that has appeared by each time, which needs no bins."""
    times, counts = np.unique([curve.grown[0].time for curve in curves], return_counts=True)
    start = min(
        curve.grown[0].time if curve.appeared_after is None else curve.appeared_after for curve in curves
    )
    end, shares = max(curve.sizes[-1].time for curve in curves), 100 * np.cumsum(counts) / len(curves)
    axes.step(
        [start, *times, end],
        [0, *shares, 100],
        where="post",
        color=look["color"],
        linestyle=look["linestyle"],
    )
