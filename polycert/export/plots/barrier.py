"""The sets and the barriers of a safety claim with two states."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from polycert.algebra.numeric import Floats
from polycert.certificate import Certificate
from polycert.checker.claims.safety import SafetyClaim
from polycert.control.design.numeric.members import members
from polycert.control.design.numeric.simulation import read_start
from polycert.control.plant.evaluation import evaluate
from polycert.control.safety.samples import Samples
from polycert.errors import InputError
from polycert.export.plots.scene import SYSTEMS
from polycert.export.plots.style import REGION_COLOUR, label, system_style

STARTS, STEPS, GRID = 10, 150, 400
SET_COLOURS = {"domain": "0.55", "initial": "#0072B2", "unsafe": "#D55E00"}
WIDEST_DOMAIN = 4  # A domain is shown whole if it is at most this many times as wide as the other sets.


def draw(certificate: Certificate, starts: Sequence[Any], duration: float | None) -> Figure:
    claim = SafetyClaim(certificate.claim)
    states = claim.plant.states
    if len(states) != 2:
        raise InputError(f"a picture of safety needs two states, and this claim has {len(states)}")
    if duration is not None:
        raise InputError("a picture of safety shows orbits without their time, so it takes no duration")
    samples = Samples(claim)
    given = np.array([read_start(start, states) for start in starts]).reshape(-1, 2)
    origins = given if len(given) else samples.points["initial"][:STARTS]
    low, high = _window(samples, given)
    grid = np.stack(np.meshgrid(*np.linspace(low, high, GRID).T), axis=-1)

    figure = Figure(figsize=(6, 5.4), layout="constrained")
    axes, key = figure.subplots(), []
    barriers = evaluate(claim.barriers, dict(zip(states, np.moveaxis(grid, -1, 0), strict=True)))
    key.append(_shade(axes, grid, -barriers, REGION_COLOUR, 0.13, "inside the barrier"))
    for name, colour in SET_COLOURS.items():
        if claim.sets[name]:
            opacity, title = (0, name) if name == "domain" else (0.5, f"{name} set")
            key.append(_shade(axes, grid, samples.values(name, grid), colour, opacity, title))
    for index, values in enumerate(members(certificate, SYSTEMS) if len(origins) else ()):
        motion = samples.motion({name: float(value) for name, value in values.items()})
        paths = np.array(list(motion.orbits(origins, STEPS)))
        # Nothing is claimed of a solution after the step in which it leaves the domain.
        has_left = np.roll(np.cumsum(~samples.holds("domain", paths), axis=0) > 0, 1, axis=0)
        paths[1:][has_left[1:]] = np.nan
        style = system_style(index, STEPS if motion.is_map else 0)
        style["linewidth"] = 0.7
        axes.plot(paths[..., 0], paths[..., 1], **style)
        key += [] if index else [Line2D([], [], label="solutions", **style)]
    x, y = map(label, states)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=x, ylabel=y)
    title = "Safe from the initial set" + (", while in the domain" if claim.sets["domain"] else "")
    if outside := np.count_nonzero(~samples.holds("initial", given)):
        title += f"\nStarts outside that set, of which nothing is claimed: {outside}"
    axes.set_title(title, fontsize="medium")
    figure.legend(handles=key, loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    return figure


def _window(samples: Samples, starts: Floats) -> tuple[Floats, Floats]:
    shown = [samples.centre - 1.4 * samples.units, samples.centre + 1.4 * samples.units, *starts]
    domain = samples.points["domain"]
    if (
        samples.is_bounded["domain"].all()
        and (abs(domain - samples.centre) <= WIDEST_DOMAIN * samples.units).all()
    ):
        shown += [*domain]
    low, high = np.min(shown, axis=0), np.max(shown, axis=0)
    return low - (high - low) / 10, high + (high - low) / 10


def _shade(axes: Any, grid: Floats, conditions: Floats, colour: str, opacity: float, name: str) -> Any:
    """Where all of the conditions are nonnegative. Returns the entry for the legend."""
    sizes = np.nanmax(abs(conditions), axis=(0, 1), initial=1e-300)
    least, (x, y) = (conditions / sizes).min(axis=-1, initial=1), np.moveaxis(grid, -1, 0)
    axes.contourf(x, y, least, [0, 2], colors=colour, alpha=opacity)
    if np.nanmin(least) < 0 < np.nanmax(least):
        axes.contour(x, y, least, [0], colors=colour, linewidths=1.5)
    return Patch(facecolor=(colour, opacity), edgecolor=colour, label=name)
