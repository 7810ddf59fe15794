"""The control law and the Lyapunov function, evaluated at many states at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats, NumericPolynomials
from polycert.control.design.formulas import Formulas, as_double
from polycert.control.plant.validation import shown
from polycert.errors import InputError

# States in one pass. It bounds the memory that the table of monomials takes.
BATCH = 4096


class ControlLaw:
    """u(x) in double precision. The last axis of x runs over `states`, and that of u over `inputs`."""

    def __init__(self, formulas: Formulas) -> None:
        self.states, self.inputs = formulas.states, formulas.inputs
        self._size, goals = len(formulas.Z), formulas.goals
        if self._size:
            parts = [entry for row in (*formulas.P, *formulas.L, formulas.Z) for entry in row]
        else:
            quotients = [*formulas.laws, formulas.lyapunov]
            parts = [part for q in quotients for part in (q.numerator, q.denominator)]
        self._parts = in_doubles(parts, self.states)
        self._level = np.inf if goals.level is None else as_double(goals.level)
        self._within = [as_double(goals.within[x]) if x in goals.within else np.inf for x in self.states]

    def __call__(self, x: ArrayLike) -> Floats:
        return self._over(x, self._inputs_and_lyapunov)[..., :-1]

    def lyapunov(self, x: ArrayLike) -> Floats:
        """V(x)."""
        return self._over(x, self._inputs_and_lyapunov)[..., -1][()]

    def in_region(self, x: ArrayLike) -> Any:
        """Whether the claim covers a start at x, up to rounding."""
        points = self._points(x)
        return (self.lyapunov(points) <= self._level) & (abs(points) <= self._within).all(axis=-1)

    def _points(self, x: ArrayLike) -> Floats:
        points = as_floats(x, "the state")
        if points.shape[-1:] != (len(self.states),):
            wanted = ", ".join(self.states)
            raise InputError(f"the state's last axis must hold {wanted}, but its shape is {points.shape}")
        return points

    def _over(self, x: ArrayLike, function: Callable[[Floats], Floats]) -> Floats:
        points = self._points(x)
        rows = points.reshape(-1, len(self.states))
        values = [function(rows[i : i + BATCH]) for i in range(0, len(rows) or 1, BATCH)]
        return np.concatenate(values).reshape(*points.shape[:-1], len(self.inputs) + 1)

    def _inputs_and_lyapunov(self, rows: Floats) -> Floats:
        parts, size = self._parts(rows), self._size
        if not size:
            return parts[:, ::2] / parts[:, 1::2]
        # The rows of P, then those of L, then Zᵀ.
        stack = parts.reshape(len(rows), size + len(self.inputs) + 1, size)
        return (stack[:, size:] @ _solve(stack[:, :size], stack[:, -1, :, None]))[..., 0]

    def __repr__(self) -> str:
        return f"<ControlLaw ({', '.join(self.states)}) -> ({', '.join(self.inputs)})>"


def in_doubles(polynomials: Sequence[Polynomial], variables: Sequence[str]) -> NumericPolynomials:
    """The polynomials as one function, if every coefficient fits a double."""
    for polynomial in polynomials:
        for value in polynomial.terms.values():
            as_double(value)
    return NumericPolynomials(polynomials, variables)


def as_floats(value: Any, place: str) -> Floats:
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{place}: expected real numbers, found {shown(value)}")


def _solve(P: Floats, Z: Floats) -> Any:
    try:
        return np.linalg.solve(P, Z)
    except np.linalg.LinAlgError:
        # Very far out, P can round to a singular matrix. That must not spoil the other states' values.
        singular = (np.linalg.slogdet(P).sign == 0)[:, None, None]
        return np.where(singular, np.nan, np.linalg.solve(np.where(singular, np.eye(P.shape[-1]), P), Z))
