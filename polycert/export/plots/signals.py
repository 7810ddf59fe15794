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
    starts = scene.starts if len(scene.starts) else scene.centre + _starts(scene)
    runs = scene.trajectories(starts, same_duration=True)
    law, goals = scene.law, scene.claim
    names = [*map(label, law.states + law.inputs), "Lyapunov function V"]
    centre = np.array([float(goals.centre[x]) for x in law.states + law.inputs] + [0])
    sides = {x: [goals.centre[x] - b, goals.centre[x] + b] for x, b in goals.within.items()} | dict(
        goals.limits
    )
    bounds = [sides.get(x, []) for x in law.states + law.inputs]
    bounds.append([level for level in (goals.level, goals.inner_level) if level])
    columns = 1 if len(names) <= 3 else 2 if len(names) <= 10 else 3
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(3 + 3 * columns, 0.9 + 1.7 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(names))]
    peaks = np.zeros(len(names))
    for index, system in enumerate(runs):
        for run in system:
            values = np.column_stack([run.x, run.u, run.V])
            peaks = np.fmax(peaks, abs(values - centre).max(axis=0))
            for panel, signal in zip(panels, values.T, strict=True):
                panel.plot(run.t, signal, **system_style(index, len(run.t) if goals.is_map else 0))
    if peaks[-1] > 0:
        panels[-1].set_yscale("log", nonpositive="mask")
    bound_style: dict[str, Any] = {"color": REGION_COLOUR, "linestyle": "--", "linewidth": 1}
    bounded, clock = False, "step" if goals.is_map else "time"
    for k, (panel, name, ends) in enumerate(zip(panels, names, bounds, strict=True)):
        panel.set(ylabel=name, xlabel=clock if k + columns >= len(names) else "")
        panel.grid(color="0.92")
        if k:
            panel.sharex(panels[0])
        elif goals.is_map:
            panel.locator_params(axis="x", integer=True)
        for end in map(float, ends):
            if peaks[k] >= LEAST_SHARE * abs(end - centre[k]) and (
                panel is not panels[-1] or end > 1e-12 * peaks[k]
            ):
                bounded = True
                panel.axhline(end, **bound_style)
    if bounded:
        key = Line2D([], [], label="certified bound", **bound_style)
        figure.legend(handles=[key], loc="outside lower center", frameon=False, fontsize="small")
    figure.suptitle(scene.title(starts), fontsize="medium")
    figure.align_ylabels()
    return figure


def _starts(scene: Scene) -> Floats:
    """As deviations: the start box's corner of largest V, else a point on the region's or unit box's edge."""
    states = scene.law.states
    signs = np.array([[1], [-1]] if len(states) == 1 else [np.resize([1, -1], len(states))], dtype=float)
    if scene.claim.start:
        # A little inside, since a corner may lie on the region's very edge.
        widths = 0.9999 * np.array([float(scene.claim.start[x]) for x in states])
        if len(states) == 1:
            return signs * widths
        corners = np.array(list(islice(product((1, -1), repeat=len(states)), MOST_CORNERS))) * widths
        return corners[[scene.law.lyapunov(scene.centre + corners).argmax()]]
    return 0.98 * scene.edge(signs * scene.half_widths()) if scene.regional else signs
