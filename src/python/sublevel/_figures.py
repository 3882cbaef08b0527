"""The library's figures in Matplotlib, on axes that have the data's own units."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

Shapes = dict[str, Any]

_PIXELS_PER_INCH = 96
_GREY = "#555555"
# The most minima that have room for their numbers, and for their probabilities too.
_NUMBERED, _DETAILED = 30, 12


def _draw_branches(ax: Axes, branches: list[Shapes], ceiling: float, minima: int) -> None:
    lines, colours, widths = [], [], []
    for branch in sorted(branches, key=lambda branch: branch["main"]):
        x, energy = branch["x"], branch["energy"]
        left, right = branch["bar"] or (x, x)
        width = 1.4 if branch["main"] else min(max(60 / minima, 0.2), 1.4)
        lines += [[(left, energy), (right, energy)], [(x, energy), (x, branch["top"])]]
        colours += [branch["colour"]] * 2
        widths += [width] * 2
        if branch["unjoined"]:
            ax.plot([x, x], [branch["top"], ceiling], ":", color=branch["colour"], linewidth=width)
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=widths, capstyle="round"))


def draw_tree(shapes: Shapes, ax: Axes | None) -> Figure:
    branches, (low, high) = shapes["branches"], shapes["range"]
    minima = [branch for branch in branches if branch["bar"] is None]
    if ax is None:
        ax = plt.figure(
            figsize=(min(max(1 + 0.6 * len(minima), 3.2), 8), 4), layout="constrained"
        ).add_subplot()
    _draw_branches(ax, branches, high, len(minima))
    for branch in branches:
        place = (branch["x"], branch["energy"])
        if branch["bar"] is None and (branch["main"] or len(minima) <= _NUMBERED):
            ax.plot(*place, "o", color=branch["colour"], markersize=4)
            ax.annotate(str(branch["id"]), place, (0, -5), textcoords="offset points", ha="center", va="top")
        if len(minima) > _DETAILED:
            continue
        if branch["bar"] is None:
            text = (
                f"{branch['probability']:.3f}"
                if branch["probability"] >= 1e-3
                else f"{branch['probability']:.0e}"
            )
            offset, align = (0, -23), "center"
        elif branch["top"] - branch["energy"] > 0.04 * (high - low):
            text = ("≤ " if branch["upper_bound"] else "") + f"{branch['energy']:.2f}".replace("-", "−")
            offset, align = (3, 3), "left"
        else:
            continue
        ax.annotate(text, place, offset, textcoords="offset points", ha=align, size=8, color=_GREY)
    ax.set(xlim=(0, 1), ylim=(low - 0.1 * (high - low), high), xticks=[], ylabel=shapes["title"])
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    figure = ax.figure.figure
    assert isinstance(figure, Figure)
    return figure


def _draw_shape(ax: Axes, shape: Shapes, mode: Shapes) -> None:
    colour, label = mode["colour"], mode["entry"]
    if "density" in shape:
        x = np.linspace(shape["range"][0], shape["range"][1], len(shape["density"]))
        ax.fill_between(x, shape["density"], color=colour, alpha=0.18, linewidth=0)
        ax.plot([x[0], *x, x[-1]], [0, *shape["density"], 0], color=colour, linewidth=1, label=label)
        return
    for loops, opacity, width in zip(shape["contours"], (0.22, 0.5), (0.5, 0.75), strict=True):
        outlines = [Path(np.reshape(loop + loop[:2], (-1, 2)), closed=True) for loop in loops]
        path, face = Path.make_compound_path(*outlines), to_rgba(colour, opacity)
        ax.add_artist(PathPatch(path, facecolor=face, edgecolor=colour, linewidth=width, label=label))
    if shape["dot"]:
        ax.plot(*shape["dot"], "o", color=colour, markersize=3)


def _letter(ax: Axes, x: Shapes, y: Shapes | None, at_bottom: bool, at_left: bool) -> None:
    """Names are text, whatever dollar signs they have."""
    ax.set_xticks(x["ticks"], x["labels"], rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(y["ticks"] if y else [], y["labels"] if y else [])
    ax.set(xlim=x["range"], ylim=y["range"] if y else (0, 1.09))
    ax.tick_params(labelbottom=at_bottom, labelleft=at_left, labelsize=8, length=3, pad=2)
    if at_bottom:
        ax.set_xlabel(x["title"], parse_math=False)
    if at_left and y:
        ax.set_ylabel(y["title"], parse_math=False)


def _draw_legend(figure: Figure, shapes: Shapes, place: tuple[float, float]) -> None:
    handles = [
        Patch(facecolor=to_rgba(mode["colour"], 0.61), edgecolor=mode["colour"], label=mode["entry"])
        for mode in shapes["modes"]
    ]
    key = [Patch(visible=False, label=line) for line in shapes["key"] if line]
    legend = figure.legend(
        handles=handles + key,
        title=shapes["heading"],
        loc="upper left",
        bbox_to_anchor=place,
        alignment="left",
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        handlelength=0.9,
        handletextpad=0.5,
        labelspacing=0.2,
        borderpad=0,
        borderaxespad=0,
    )
    for text in legend.get_texts()[len(handles) :]:
        text.set(size=7.5, color=_GREY)


def draw_corner(shapes: Shapes) -> Figure:
    """`figure.axes` has the panels of the lower triangle, row by row."""
    axes, side = shapes["axes"], shapes["side"] / _PIXELS_PER_INCH
    count, gap, margin = len(axes), 0.08, 0.1  # inches
    legend_width = max(2.3, *(0.25 + 0.072 * len(mode["entry"]) for mode in shapes["modes"]))
    left = bottom = 0.45 + 0.07 * max((len(label) for axis in axes for label in axis["labels"]), default=0)
    grid = count * (side + gap) - gap
    legend = left + max((count + 1) // 2 * (side + gap) + 2 * gap, grid - legend_width)
    width, height = max(left + grid, legend + legend_width) + margin, bottom + grid + margin
    figure = plt.figure(figsize=(width, height), layout="none")
    for panel in shapes["panels"]:
        row, column = panel["row"], panel["column"]
        x, y = left + column * (side + gap), bottom + (count - 1 - row) * (side + gap)
        ax = figure.add_axes((x / width, y / height, side / width, side / height))
        for shape in panel["shapes"]:
            _draw_shape(ax, shape, shapes["modes"][shape["mode"]])
        _letter(ax, axes[column], axes[row] if column < row else None, row == count - 1, column == 0)
    for ax in figure.axes:
        ax.yaxis.set_label_coords((0.25 - left) / side, 0.5)
        ax.xaxis.set_label_coords(0.5, (0.25 - bottom) / side)
    _draw_legend(figure, shapes, (legend / width, 1 - margin / height))
    return figure
