"""The states, the inputs and V over time."""

from itertools import islice, product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polycert.algebra.numeric import Floats
from polycert.export.plots.scene import Scene
from polycert.export.plots.style import REGION_COLOUR, label, system_style

# A panel shows a certified bound only if that leaves the signal this share of its height.
LEAST_SHARE = 0.15
MOST_CORNERS = 4096


def draw(scene: Scene) -> Figure:
    starts = scene.starts if len(scene.starts) else _starts(scene)
    runs = scene.trajectories(starts, same_duration=True)
    law, goals = scene.law, scene.goals
    names = [*map(label, law.states + law.inputs), "Lyapunov function V"]
    bounds = [goals.within.get(x) for x in law.states] + [goals.promises.get("input_limit")] * len(law.inputs)
    columns = 1 if len(names) <= 3 else 2 if len(names) <= 10 else 3
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(3 + 3 * columns, 0.9 + 1.7 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(names))]
    peaks = np.zeros(len(names))
    for index, system in enumerate(runs):
        for run in system:
            values = np.column_stack([run.x, run.u, run.V])
            peaks = np.fmax(peaks, abs(values).max(axis=0))
            for panel, signal in zip(panels, values.T, strict=True):
                panel.plot(run.t, signal, **system_style(index))
    if peaks[-1] > 0:
        panels[-1].set_yscale("log", nonpositive="mask")
    bound_style: dict[str, Any] = {"color": REGION_COLOUR, "linestyle": "--", "linewidth": 1}
    bounded = False
    for k, (panel, name, bound) in enumerate(zip(panels, names, [*bounds, goals.level], strict=True)):
        panel.set(ylabel=name, xlabel="time" if k + columns >= len(names) else "")
        panel.grid(color="0.92")
        if k:
            panel.sharex(panels[0])
        if bound is not None and peaks[k] >= LEAST_SHARE * bound:
            bounded = True
            for sign in (1,) if panel is panels[-1] else (1, -1):
                panel.axhline(sign * float(bound), **bound_style)
    if bounded:
        key = Line2D([], [], label="certified bound", **bound_style)
        figure.legend(handles=[key], loc="outside lower center", frameon=False, fontsize="small")
    figure.suptitle(scene.title(starts), fontsize="medium")
    figure.align_ylabels()
    return figure


def _starts(scene: Scene) -> Floats:
    """The start box's corner of largest V, or else a point on the edge of the region or the unit box."""
    states = scene.law.states
    signs = np.array([[1], [-1]] if len(states) == 1 else [np.resize([1, -1], len(states))], dtype=float)
    if scene.goals.start:
        # A little inside, since a corner may lie on the region's very edge.
        widths = 0.9999 * np.array([float(scene.goals.start[x]) for x in states])
        if len(states) == 1:
            return signs * widths
        corners = np.array(list(islice(product((1, -1), repeat=len(states)), MOST_CORNERS))) * widths
        return corners[[scene.law.lyapunov(corners).argmax()]]
    return 0.98 * scene.edge(signs * scene.half_widths()) if scene.regional else signs
