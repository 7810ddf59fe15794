"""Find a singular solution's kernel to many digits.

The equations alone fix the kernel only to second order. With the dual blocks X and Q X = 0 they fix it to
first order, so Newton's method converges. Its matrix stays in double precision, and only the residuals are
taken in mpmath: each step then gains about ten digits.
"""

from typing import Any

import numpy as np

from polycert.rounding.face import Centre, Face
from polycert.runtime import budget
from polycert.runtime.clock import Clock, poll
from polycert.runtime.isolation import call_in_time
from polycert.sdp.conic import Floats, triangle

DIGITS = 80
MOST_UNKNOWNS = 1_200


def refined_duals(face: Face, centre: Centre, clock: Clock) -> list[Any] | None:
    """The dual blocks as arrays of mpmath numbers, good to nearly DIGITS digits; None if Newton fails."""
    if sum(face.equations.shape) > MOST_UNKNOWNS:
        return None
    import mpmath

    E = face.equations
    # An off-diagonal variable stands for two entries.
    halves = np.concatenate(
        [np.ones(face.decisions), *(1 / triangle(size)[2] ** 2 for size in face.sizes)]
    ).round(1)
    to_duals = E.T * halves[:, None]
    scale = max(np.abs(dual).max() for dual in centre.duals)
    wanted = np.concatenate(
        [np.zeros(face.decisions), *(dual[triangle(len(dual))[:2]] / scale for dual in centre.duals)]
    )
    point = np.r_[centre.values, np.linalg.lstsq(to_duals, wanted, rcond=None)[0]]
    count = len(centre.values)

    def residual(values: Any, errors: Any, duals: Any) -> Any:
        products = (
            Q.dot(X).ravel() for Q, X in zip(face.matrices(values), face.matrices(duals), strict=True)
        )
        return np.concatenate([errors, duals[: face.decisions], *products])

    for _ in range(6):
        clock.require_time()
        values, duals = point[:count], to_duals @ point[count:]
        jacobian = _jacobian(face, E, to_duals, values, duals)
        poll(budget.FLOATING_OPERATION * jacobian.size * min(jacobian.shape))
        # Even a small one goes to the child: on a busy machine, a threaded SVD is a hundred times slower.
        inverse = call_in_time(np.linalg.pinv, jacobian, 1e-7)
        step = inverse @ residual(values, E @ values, duals)
        point -= step
        if np.abs(step).max() < 1e-11:
            break
    else:
        return None

    mp = mpmath.mp.clone()
    mp.dps = DIGITS + 10
    rows = [{j: mp.mpf(int(c.p)) / int(c.q) for j, c in row.items()} for row in face.exact_rows]
    columns: list[dict[int, Any]] = [{} for _ in range(count)]
    for i, row in enumerate(rows):
        for j, value in row.items():
            columns[j][count + i] = value * halves[j]
    exact, last = np.array([mp.mpf(value) for value in point]), 1e-6
    while True:
        clock.require_time()
        poll(budget.PRECISE_OPERATION * (inverse.shape[0] + sum(size**3 for size in face.sizes)))
        errors, duals = (
            np.array([mp.fdot((c, exact[j]) for j, c in line.items()) for line in lines])
            for lines in (rows, columns)
        )
        rest = residual(exact[:count], errors, duals).astype(float)
        if np.abs(rest).max() < 10.0**-DIGITS:
            return face.matrices(duals)
        if not np.abs(rest).max() < last / 30:
            return None
        exact, last = exact - (inverse @ rest).astype(object), np.abs(rest).max()


def _jacobian(face: Face, E: Floats, to_duals: Floats, values: Floats, duals: Floats) -> Floats:
    count, equations = len(values), len(E)
    parts = [
        np.hstack([E, np.zeros((equations, equations))]),
        np.hstack([np.zeros((face.decisions, count)), to_duals[: face.decisions]]),
    ]
    for index, Q, X in zip(*map(face.matrices, (np.arange(count), values, duals)), strict=True):
        identity, selector = np.eye(len(Q)), np.zeros((Q.size, count))
        selector[np.arange(Q.size), index.ravel()] = 1
        parts.append(
            np.hstack([np.kron(identity, X) @ selector, np.kron(Q, identity) @ to_duals[index.ravel()]])
        )
    return np.vstack(parts)
