"""Linear matrix inequalities in floating point, for searches that make their own answer exact."""

from collections.abc import Sequence

import numpy as np

from polycert.runtime.budget import SHARED_ENTRY
from polycert.runtime.clock import Clock
from polycert.sdp.backend import Solvers, run_within
from polycert.sdp.conic import Floats, Status
from polycert.sdp.decomposition import decomposed

# By `interior_point`: high accuracy costs such a method a few more steps, and a first-order one too many.
TOLERANCES = {True: 1e-8, False: 1e-5}
MOST_STEPS = 5_000
FIRST_ORDER_PENALTY = 10


def minimise(cost: Floats, blocks: Sequence[Floats], solvers: Solvers, clock: Clock) -> Floats | None:
    """An x of about the least costᵀx for which each block[0] + Σ xᵢ block[i + 1] is positive semidefinite.

    None if the solver finds none. Raises OutOfTime.
    """
    clock.require_time()
    problem = decomposed(cost, blocks, clock)
    clock.totals.work += SHARED_ENTRY * (len(problem.c) - len(cost))
    for backend in solvers.in_order(problem, 0, FIRST_ORDER_PENALTY)[:1]:
        with clock.stage("solve"):
            steps = min(solvers.max_steps, MOST_STEPS)
            solution = run_within(
                clock, backend, problem, TOLERANCES[backend.interior_point], max_steps=steps
            )
        x = solution.x[: len(cost)]
        if solution.status is Status.SOLVED:
            return x
        clock.require_time()
        if solution.status is Status.STOPPED and all(_nearly_holds(block, x) for block in blocks):
            return x
    return None


def _nearly_holds(block: Floats, x: Floats) -> bool:
    values = np.linalg.eigvalsh(block[0] + np.tensordot(x, block[1:], 1))
    return bool(values[0] >= -1e-5 * max(abs(values).max(), 1))
