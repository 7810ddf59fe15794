"""What the nominal system's linear part says about where to look."""

from collections.abc import Iterator

import numpy as np

from polycert.algebra import Polynomial, Quotient, dot
from polycert.algebra.numeric import Floats
from polycert.algebra.short_numbers import to_digits
from polycert.control.plant.system import System


def linear_part(system: System) -> tuple[Floats, Floats]:
    """A and B of a system with no unknowns."""
    rows, names = system.dynamics.values(), system.states + system.inputs
    both = np.array([[float(row.terms.get(((name, 1),), 0)) for name in names] for row in rows])
    return both[:, : len(system.states)], both[:, len(system.states) :]


def can_decay_exponentially(system: System) -> bool:
    """Hautus's test: every mode that does not decay is reached by an input."""
    A, B = linear_part(system)
    size = max(np.abs(A).max(), 1e-300)
    B = B / np.maximum(np.abs(B).max(axis=0, initial=0), 1e-300)
    slow = (value for value in np.linalg.eigvals(A / size) if value.real > -1e-9)
    return all(
        np.linalg.matrix_rank(np.hstack([A / size - s * np.eye(len(A)), B]), tol=1e-12) == len(A)
        for s in slow
    )


def linear_laws(system: System, digits: int = 2) -> Iterator[dict[str, Quotient]]:
    """Linear-quadratic regulators of the linear part, with short numbers, from gentle to firm."""
    from scipy.linalg import solve_continuous_are

    if not system.inputs or not can_decay_exponentially(system):
        return
    (A, B), x = linear_part(system), [Polynomial.variable(state) for state in system.states]
    for weight in (1.0, 100.0):
        try:
            gains = -B.T @ solve_continuous_are(A, B, weight * np.eye(len(A)), np.eye(B.shape[1]))
        except (np.linalg.LinAlgError, ValueError):
            continue
        gains[np.abs(gains) < 1e-6 * np.abs(gains).max()] = 0
        yield {
            u: Quotient(dot(x, [to_digits(k, digits) for k in row]))
            for u, row in zip(system.inputs, gains, strict=True)
        }
