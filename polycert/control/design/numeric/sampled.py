"""Solutions of a loop whose input is held, or whose dynamics jump: by Runge-Kutta steps of one length."""

from collections.abc import Callable
from math import ceil

import numpy as np

from polycert.algebra.numeric import Floats

STEPS_PER_TIME_CONSTANT = 8
FEWEST_STEPS = 400


def fixed_steps(
    rates: Callable[[Floats, Floats], Floats],
    law: Callable[[Floats], Floats],
    starts: Floats,
    duration: float,
    period: float,
    speed: float,
) -> tuple[Floats, Floats, Floats]:
    """The times, and at each the states and inputs from every start. A `period` of 0 holds nothing.

    `speed` is one over the loop's shortest time constant. A step never spans an update of the input.
    """
    longest = min(1 / (STEPS_PER_TIME_CONSTANT * speed), duration / FEWEST_STEPS)
    per_update = ceil(period / longest) if period else 1
    step = period / per_update if period else longest
    t = np.minimum(step * np.arange(ceil(duration / step - 1e-9) + 1), duration)
    x, u = np.empty((len(t), *starts.shape)), np.empty((len(t), *law(starts).shape))
    x[0] = starts
    with np.errstate(all="ignore"):
        for k, h in enumerate([*np.diff(t), 0]):
            is_update = not period or (k % per_update == 0 and t[k] >= (k - 1e-6) * step)
            u[k] = law(x[k]) if is_update else u[k - 1]
            if not h:
                break
            slopes = [rates(x[k], u[k])]
            for share in (0.5, 0.5, 1):
                ahead = x[k] + share * h * slopes[-1]
                slopes.append(rates(ahead, u[k] if period else law(ahead)))
            x[k + 1] = x[k] + h * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6
    return t, x, u
