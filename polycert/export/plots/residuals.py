"""A fitted model laid over its log."""

import numpy as np
from matplotlib.figure import Figure

from polycert.control.uncertainty.log_fit import LogFit
from polycert.export.plots.style import REGION_COLOUR, SYSTEM_COLOURS, label


def draw(log: LogFit) -> Figure:
    """For each equation with an unknown: its left side in the log and in the model, then their gap."""
    states, times = log.system.uncertain_states, log.log.times
    figure = Figure(figsize=(8, 0.8 + 3.4 * len(states)), layout="constrained")
    panels = figure.subplots(2 * len(states), sharex=True, height_ratios=[2, 1] * len(states))
    # Runs are laid end to end.
    offsets = np.cumsum([0, *(time[-1] + log.log.step for time in times)])
    clock = np.concatenate([time + offset for time, offset in zip(times, offsets, strict=False)] or [[]])
    for x, above, below in zip(states, panels[::2], panels[1::2], strict=True):
        rows = log.rows[x]
        at = clock[rows.starts + log.samples_per_window(x) // 2] if times else rows.starts + 1
        errors, style = (
            rows.errors(log.estimate),
            {"linewidth": 0.9} if times else {"marker": ".", "linestyle": ""},
        )
        above.plot(at, rows.target + rows.known, color="0.4", label="log", ms=12, mfc="none", **style)
        above.plot(at, rows.target + rows.known - errors, color=SYSTEM_COLOURS[1], label="model", **style)
        below.plot(at, errors, color=SYSTEM_COLOURS[0], **style)
        if bound := log.bounds.get(x, log.data.noise_norm):
            for sign in (1, -1):
                below.axhline(
                    sign * float(bound),
                    color=REGION_COLOUR,
                    linestyle="--",
                    label="bound" if sign > 0 else "",
                )
            below.legend(loc="upper right", fontsize="small")
        above.set_ylabel(f"{'mean of ' if log.window else ''}{log.system.left_side(label(x))}")
        below.set_ylabel("residual")
    panels[0].legend(loc="upper right", fontsize="small")
    panels[-1].set_xlabel("time" if times else "step" if log.system.is_map else "sample")
    figure.suptitle("The least-squares model over the log", fontsize="medium")
    figure.align_ylabels()
    return figure
