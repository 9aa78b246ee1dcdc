"""Draw the panels of a figure for a journal: one column wide, with text that can be edited."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from colonykit_experiment.analysis.concordance import Pair
from colonykit_experiment.analysis.panels import AgreementPanel, CurvePanel, DotPanel, Panel, Point, Trace
from colonykit_experiment.analysis.titres import ESTIMATED, LESS, MORE

# Millimetres: a single column, the plot of curves with its labels, the axis of a dot plot, a line of text.
WIDTH, CURVES_HEIGHT, AXIS_HEIGHT, LINE_HEIGHT = 85, 64, 16, 3.8
MM_PER_INCH, DOTS_PER_INCH = 25.4, 600
# Characters in a line of the legend, and of the name of a dot.
LEGEND_LINE, NAME_LINE = 52, 26
# Okabe and Ito's colours, which colour-blind readers tell apart, without their yellow, which white swallows.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
# One fewer than the colours, so that 42 conditions differ in one or the other. A triangle down is a limit.
MARKERS = "os^DPX"
GREY = "#767676"
# Points of one dose lie this share of the axis apart, so that their bars do not hide each other.
DODGE = 0.016
TITRE_MARKS = {
    "": ("o", ""),
    ESTIMATED: ("o", "Estimate"),
    LESS: ("<", "Less than"),
    MORE: (">", "More than"),
}
OWN_FONT, REGULAR = "DejaVu Sans", 400  # The font that comes with Matplotlib, and the weight of plain text.
STYLE: dict[str, Any] = {
    "font.size": 8,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", OWN_FONT],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.4,
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.minor.width": 0.4 for axis in "xy"},
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "colonykit",
    "pdf.fonttype": 42,  # TrueType
}
WITHOUT_DATES: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
# Matplotlib keeps its style, and its fonts, for the whole process.
_DRAWING = threading.Lock()


def draw(panels: Sequence[Panel], formats: Sequence[str]) -> dict[str, bytes]:
    """The panels, one below the other, as a file in each format."""
    heights = [_height(panel) for panel in panels]

    def paint(figure: Figure) -> None:
        parts = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)[:, 0]
        for part, panel in zip(parts, panels, strict=True):
            _draw_panel(part, panel)

    return drawn(paint, sum(heights), "".join(map(_names, panels)), formats)


def drawn(
    paint: Callable[[Figure], None], height: float, names: str, formats: Sequence[str]
) -> dict[str, bytes]:
    """A figure of so many millimetres, with fonts for the `names` in it, as a file in each format."""
    with _DRAWING, matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # The box in its place shows that.
        matplotlib.rcParams["font.family"] = ["sans-serif", *_fonts_for(names)]
        figure = Figure((WIDTH / MM_PER_INCH, height / MM_PER_INCH), layout="constrained")
        paint(figure)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # Now every format has the same layout.
        files = {}
        for ending in formats:
            figure.savefig(
                file := io.BytesIO(), format=ending, dpi=DOTS_PER_INCH, metadata=WITHOUT_DATES[ending]
            )
            files[ending] = file.getvalue()
        return files


def _draw_panel(part: SubFigure, panel: Panel) -> None:
    axes = part.subplots()
    if isinstance(panel, DotPanel):
        _draw_dots(axes, panel)
    elif isinstance(panel, AgreementPanel):
        _draw_agreement(axes, panel.pair)
    elif panel.is_concentration:
        _draw_dose_response(axes, panel)
    elif panel.is_size:
        _draw_sizes(axes, panel)
    else:
        _draw_survival(axes, panel)
    if panel.is_unchecked:
        axes.set_title("Rests on plates not yet checked", fontsize=7, color=GREY, loc="right")
    legend = _legend(panel)
    part.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=_columns(legend))


def _draw_survival(axes: Axes, panel: CurvePanel) -> None:
    """A logarithmic axis has no 0, so a dose without colonies shows as its upper limit."""
    shown, highest = [], max(dose for trace in panel.traces for dose in trace.points) or 1
    for trace in panel.traces:
        look = _look(trace)
        if curve := trace.curve:
            lows, highs = (np.array(curve[end], float) for end in ("lows", "highs"))
            axes.fill_between(curve["doses"], lows, highs, color=look["color"], alpha=0.15, linewidth=0)
            axes.plot(curve["doses"], curve["values"], color=look["color"])
        for dose, point in trace.points.items():
            x = dose + highest * _dodge(panel, trace, dose)
            shown.append(point.estimate.value or point.limit or 1)
            if point.estimate.value:
                _draw_point(axes, x, point, look, panel)
            else:
                axes.plot(x, shown[-1], "v", color=look["color"], markerfacecolor="white")
    axes.set_yscale("log")
    axes.set_ylim(10 ** math.floor(math.log10(min(shown) / 1.5)), 2 * max(*shown, 1))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(_plain_number))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    margin = highest * (0.03 + DODGE * len(panel.traces) / 2)
    axes.set(xlim=(-margin, highest + margin), xlabel=panel.dose_label, ylabel=panel.label)


def _draw_sizes(axes: Axes, panel: CurvePanel) -> None:
    highest = max(dose for trace in panel.traces for dose in trace.points)
    for trace in panel.traces:
        look, places = _look(trace), [dose + highest * _dodge(panel, trace, dose) for dose in trace.points]
        axes.plot(
            places,
            [point.estimate.value for point in trace.points.values()],
            color=look["color"],
            linewidth=0.5,
        )
        for x, point in zip(places, trace.points.values(), strict=True):
            _draw_point(axes, x, point, look, panel)
    tallest = max(point.estimate.value for trace in panel.traces for point in trace.points.values())
    axes.set(ylim=(0, 1.4 * tallest), xlabel=panel.dose_label, ylabel=panel.label)


def _draw_dose_response(axes: Axes, panel: CurvePanel) -> None:
    """The axis is the logarithm of the concentration, with 0 beyond a break at its left."""
    logs = [math.log10(dose) for trace in panel.traces for dose in trace.points if dose] or [0]
    first, last = min(logs), max(logs)
    step = max(last - first, 1) / 12
    zero = first - 2.5 * step
    if not panel.is_size:
        axes.axhline(0.5, color=GREY, linewidth=0.4, linestyle=(0, (4, 3)))
    for trace in panel.traces:
        look = _look(trace)
        if curve := trace.curve:
            axes.plot(np.log10(curve["doses"]), curve["values"], color=look["color"])
        if trace.ic50 and trace.ic50.low and trace.ic50.high:
            ends = np.log10([trace.ic50.low, trace.ic50.high])
            axes.plot(ends, [0.5, 0.5], color=look["color"], alpha=0.35, linewidth=3, solid_capstyle="butt")
        if trace.ic50:
            axes.plot(
                [math.log10(trace.ic50.value)] * 2, [-1, 0.5], color=look["color"], linewidth=0.5, ls=":"
            )
        for dose, point in trace.points.items():
            x = (math.log10(dose) if dose else zero) + (last - zero) * _dodge(panel, trace, dose)
            _draw_point(axes, x, point, look, panel)

    ticks = _decimal_ticks(first - step / 2, last + step / 2)
    labelled = [tick for tick in ticks if tick.is_integer()]
    labelled = labelled[:: math.ceil(len(labelled) / 6)] if len(labelled) > 1 else sorted(set(logs))
    axes.set_xticks([zero, *labelled], ["0", *(_plain_number(10**tick) for tick in labelled)])
    axes.set_xticks(ticks, minor=True)
    gap: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "zorder": 3}
    edges = zero + step * np.array([1.0, 1.3])
    axes.plot(edges, [0, 0], color="white", linewidth=2, solid_capstyle="butt", **gap)
    axes.plot(edges, [0, 0], linestyle="", marker=[(-1, -2), (1, 2)], markersize=5, color="black", **gap)
    points = [point.estimate for trace in panel.traces for point in trace.points.values()]
    tallest = max(1, *(point.value for point in points))
    top = 1.05 * min(max(tallest, *(point.high or 0 for point in points)), 1.5 * tallest)
    axes.set(xlim=(zero - step, last + step / 2), ylim=(-0.03 * top, top))
    axes.set(xlabel=panel.dose_label, ylabel=panel.label)


def _draw_dots(axes: Axes, panel: DotPanel) -> None:
    for row, dot in enumerate(panel.dots):
        estimate, replicates = dot.point.estimate, dot.point.replicates
        value, low, high = estimate.value, estimate.low, estimate.high
        axes.plot(replicates, [row + 0.25] * len(replicates), "|", color=GREY, markersize=3)
        if low is not None and high is not None:
            axes.plot([low, high], [row, row], color=COLOURS[0], linewidth=0.7, marker="|", markersize=3)
        axes.plot(value, row, **_mark(dot.qualifier))
    axes.set_yticks(range(len(panel.dots)), [_wrapped(dot.name, NAME_LINE) for dot in panel.dots])
    axes.tick_params(axis="y", length=0, labelsize=7)
    axes.grid(axis="x", color="#e6e6e6", linewidth=0.4)
    left, right = axes.get_xlim()
    if panel.is_logarithm:
        axes.set_xlim(math.floor(left), math.ceil(right))
        axes.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True))
    else:
        axes.set_xlim(0, right)
    axes.set(ylim=(len(panel.dots) - 0.4, -0.6), xlabel=panel.label)


def _draw_agreement(axes: Axes, pair: Pair) -> None:
    axes.axhline(0, color=GREY, linewidth=0.4)
    axes.axhline(pair.bias, color=COLOURS[1])
    for limit in pair.limits or ():
        axes.axhline(limit, color=COLOURS[1], linestyle="--")
    axes.plot(pair.counts.mean(axis=0), pair.differences, "o", color=COLOURS[0], alpha=0.7)
    axes.set(
        xlabel="Mean of the two counts", ylabel=_wrapped(f"{pair.first} \u2212 {pair.second}", NAME_LINE)
    )


def _draw_point(axes: Axes, x: float, point: Point, look: dict[str, Any], panel: CurvePanel) -> None:
    estimate, colour = point.estimate, look["color"]
    if panel.bars.are_points:
        axes.plot([x] * len(point.replicates), point.replicates, ".", color=colour, alpha=0.5, zorder=4)
    if estimate.low is not None and estimate.high is not None:
        axes.plot(
            [x, x], [estimate.low, estimate.high], color=colour, linewidth=0.7, marker="_", markersize=3
        )
    axes.plot(x, estimate.value, linestyle="", zorder=3, **look)


def _dodge(panel: CurvePanel, trace: Trace, dose: float) -> float:
    """How far beside its dose a point is drawn, as a share of the axis."""
    sharing = [each.number for each in panel.traces if dose in each.points]
    return DODGE * (sharing.index(trace.number) - (len(sharing) - 1) / 2)


def _look(trace: Trace) -> dict[str, Any]:
    return {"color": COLOURS[trace.number % len(COLOURS)], "marker": MARKERS[trace.number % len(MARKERS)]}


def _mark(qualifier: str) -> dict[str, Any]:
    face = "white" if qualifier else COLOURS[0]
    return {
        "marker": TITRE_MARKS[qualifier][0],
        "linestyle": "",
        "color": COLOURS[0],
        "markerfacecolor": face,
    }


def _legend(panel: Panel) -> dict[str, Line2D]:
    """The sign for each name."""
    if isinstance(panel, AgreementPanel):
        lines = {f"Bias {panel.pair.bias:+.1f}": Line2D([], [], color=COLOURS[1])}
        if limits := panel.pair.limits:
            lines[f"Limits {limits[0]:+.1f} to {limits[1]:+.1f}"] = Line2D([], [], color=COLOURS[1], ls="--")
        return lines
    if isinstance(panel, DotPanel):
        qualifiers = dict.fromkeys(dot.qualifier for dot in panel.dots if dot.qualifier)
        marks = {TITRE_MARKS[qualifier][1]: Line2D([], [], **_mark(qualifier)) for qualifier in qualifiers}
        sign = (
            Line2D([], [], color=GREY, marker="|", ls="")
            if panel.bars.are_points
            else Line2D([], [], color=COLOURS[0])
        )
        return marks | {panel.bars.legend: sign}
    legend = {
        name: Line2D([], [], linestyle="-" if trace.curve else "", **_look(trace))
        for trace in panel.traces
        if (name := _entry(trace))
    }
    has_zeros = any(not point.estimate.value for trace in panel.traces for point in trace.points.values())
    if has_zeros and not panel.is_concentration:
        legend["No colonies: upper limit"] = Line2D(
            [], [], color=GREY, marker="v", ls="", markerfacecolor="white"
        )
    sign = Line2D([], [], color=GREY, ls="", marker="." if panel.bars.are_points else "|", markersize=7)
    return legend | {panel.bars.legend: sign}


def _entry(trace: Trace) -> str:
    lines = _wrapped(trace.name, LEGEND_LINE), trace.ic50_reported and f"IC50 {trace.ic50_reported}"
    return "\n".join(filter(None, lines))


def _columns(legend: dict[str, Line2D]) -> int:
    """A sign takes as much room as eight characters."""
    longest = max(len(line) for entry in legend for line in entry.split("\n"))
    return max((LEGEND_LINE + 8) // (longest + 8), 1)


def _height(panel: Panel) -> float:
    """Millimetres, with the legend and the warning."""
    legend = _legend(panel)
    lines = math.ceil(sum(name.count("\n") + 1 for name in legend) / _columns(legend)) + panel.is_unchecked
    if not isinstance(panel, DotPanel):
        return CURVES_HEIGHT + LINE_HEIGHT * lines
    name_lines = max(_wrapped(dot.name, NAME_LINE).count("\n") + 1 for dot in panel.dots)
    return AXIS_HEIGHT + LINE_HEIGHT * (lines + len(panel.dots) * (0.8 * name_lines + 0.7))


def _decimal_ticks(first: float, last: float) -> list[float]:
    """The logarithms of 1, 2, ... 9, 10, 20, ... between two logarithms."""
    powers = range(math.floor(first), math.ceil(last) + 1)
    ticks = [power + math.log10(digit) for power in powers for digit in range(1, 10)]
    return [tick for tick in ticks if first <= tick <= last]


def _plain_number(value: float, position: int | None = None) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def _wrapped(name: str, width: int) -> str:
    """XML has no place for control characters."""
    return textwrap.fill("".join(char if char.isprintable() else "?" for char in name), width)


def _names(panel: Panel) -> str:
    """All that it shows of users' text."""
    if isinstance(panel, AgreementPanel):
        return panel.pair.first + panel.pair.second
    if isinstance(panel, DotPanel):
        return "".join(dot.name for dot in panel.dots)
    return panel.dose_label + "".join(trace.name for trace in panel.traces)


def _fonts_for(text: str) -> list[str]:
    """Families to fall back on: Matplotlib's own, and installed ones for the characters that it lacks."""
    fonts = {
        font.name: font.fname
        for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname))
        if (font.style, font.weight) == ("normal", REGULAR) and "Last Resort" not in font.name
    }
    families = [OWN_FONT]
    lacking = {ord(char) for char in text if char.isprintable()} - _characters(fonts[OWN_FONT])
    for family, path in fonts.items():
        if lacking and (found := lacking & _characters(path)):
            families.append(family)
            lacking -= found
    return families


def _characters(path: str) -> set[int]:
    try:
        return set(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # FreeType cannot open every font that a system has.
        return set()
