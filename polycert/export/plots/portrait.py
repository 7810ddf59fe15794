"""The phase portrait of a system with two states."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from polycert.algebra.numeric import Floats
from polycert.export.plots.scene import Scene
from polycert.export.plots.style import REGION_COLOUR, SYSTEM_COLOURS, label, system_style

STARTS = 10
# A global claim has no scale of its own.
GLOBAL_RADIUS = 2
GREY = "0.55"
BAND_COLOUR = "black"


def draw(scene: Scene) -> Figure:
    if scene.regional:
        # A little inside, so that rounding leaves no start outside the region.
        ring = 0.98 * scene.edge(_circle(STARTS) * scene.half_widths())
        reach = abs(scene.edge(_circle(360) * scene.half_widths())).max(axis=0)
    else:
        ring, reach = GLOBAL_RADIUS * _circle(STARTS), np.zeros(2)
    centre, is_map = scene.centre, scene.claim.is_map
    starts = scene.starts if len(scene.starts) else centre + ring
    runs = scene.trajectories(starts, same_duration=False)
    reach = np.maximum(reach, abs(starts - centre).max(axis=0))
    peak = np.max([abs(run.x - centre).max(axis=0) for system in runs for run in system], axis=0)
    # One wide swing must not shrink the rest to a dot.
    window = np.maximum(reach, np.minimum(peak, 4 * reach.max()))
    window = 1.12 * np.where(window > 0, window, window.max() or 1)

    figure = Figure(figsize=(6, 5.4), layout="constrained")
    axes = figure.subplots()
    key = _draw_levels(axes, scene, window)
    for index, system in enumerate(runs):
        for run in system:
            axes.plot(*run.x.T, **system_style(index, len(run.t) if is_map else 0))
            if not index:
                _draw_arrow(axes, run.x, centre, window, SYSTEM_COLOURS[0])
    axes.plot(*starts.T, "o", color="black", markersize=3, zorder=5)
    axes.plot(*centre, "+", color="black", zorder=5)
    name = "steps" if is_map else "trajectories"
    key.insert(0, Line2D([], [], label=name, **system_style(0, len(runs[0][0].t) if is_map else 0)))
    x, y = map(label, scene.law.states)
    x_limits, y_limits = zip(centre - window, centre + window, strict=True)
    axes.set(xlim=x_limits, ylim=y_limits, xlabel=x, ylabel=y)
    axes.set_title(scene.title(starts), fontsize="medium")
    figure.legend(
        handles=key,
        loc="outside lower center",
        ncols=len(key) if len(key) < 5 else 3,
        frameon=False,
        fontsize="small",
    )
    return figure


def _circle(count: int) -> Floats:
    angles = 2 * np.pi * (np.arange(count) + 0.25) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _draw_levels(axes: Any, scene: Scene, window: Floats) -> list[Any]:
    """Level sets of V, the certified region and the start box. Returns their entries for the legend."""
    x, y = np.meshgrid(*(np.linspace(c - w, c + w, 400) for c, w in zip(scene.centre, window, strict=True)))
    with np.errstate(all="ignore"):
        V = np.ma.masked_invalid(scene.law.lyapunov(np.stack([x, y], axis=-1)))
    # V may span many powers of ten, so the levels are chosen by the area that they enclose.
    quantiles = np.quantile(V.compressed(), [0.015, 0.06, 0.15, 0.3, 0.5, 0.7, 0.88])
    levels = sorted({float(f"{level:.2g}") for level in quantiles})
    axes.clabel(axes.contour(x, y, V, levels, colors=GREY, linewidths=0.6), fmt="%g", fontsize=7)
    key: list[Any] = [Line2D([], [], color=GREY, linewidth=0.6, label="level sets of V")]
    goals = scene.claim
    if goals.level is not None:
        gauge = V / float(goals.level)
        for name, values, c in zip(scene.law.states, (x, y), scene.centre, strict=True):
            if name in goals.within:
                gauge = np.ma.maximum(gauge, abs(values - c) / float(goals.within[name]))
        axes.contourf(x, y, gauge, [-1, 1], colors=REGION_COLOUR, alpha=0.13)
        axes.contour(x, y, gauge, [1], colors=REGION_COLOUR, linewidths=1.5)
        key.append(Patch(facecolor=(REGION_COLOUR, 0.13), edgecolor=REGION_COLOUR, label="certified region"))
    if V.min() < goals.inner_level:
        axes.contour(x, y, V, [float(goals.inner_level)], colors=BAND_COLOUR, linewidths=1.5, zorder=5)
        key.append(Line2D([], [], color=BAND_COLOUR, linewidth=1.5, label="set that it approaches"))
    if goals.start:
        a, b = (float(goals.start[name]) for name in scene.law.states)
        box = Rectangle(
            tuple(scene.centre - (a, b)),
            2 * a,
            2 * b,
            fill=False,
            linestyle="--",
            zorder=5,
            label="start box",
        )
        key.append(axes.add_patch(box))
    return key


def _draw_arrow(axes: Any, path: Floats, centre: Floats, window: Floats, colour: str) -> None:
    """An arrowhead a third of the way along the visible part of a path."""
    scaled = (path - centre) / window
    visible = abs(scaled).max(axis=1) < 1
    lengths = np.cumsum(np.linalg.norm(np.diff(scaled, axis=0), axis=1) * (visible[1:] & visible[:-1]))
    if len(lengths) and lengths[-1] > 0.05:
        i = np.searchsorted(lengths, lengths[-1] / 3)
        head = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
        # Half way along the segment, since a map's dot would hide it at the end.
        axes.annotate(
            "", (path[i] + path[i + 1]) / 2, path[i], arrowprops=head | {"mutation_scale": 13}, zorder=4
        )
