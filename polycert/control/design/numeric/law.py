"""The control law and the Lyapunov function, evaluated at many states at once."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats, NumericPolynomials
from polycert.checker.core.expressions import Node
from polycert.control.design.formulas import Formulas, LoopFormulas, StabilityFormulas, as_double
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.validation import shown
from polycert.errors import InputError

# States in one pass. It bounds the memory that the table of monomials takes.
BATCH = 4096
RAYS = 100


class ControlLaw:
    """u(x) in double precision. The last axis of x runs over `states`, and that of u over `inputs`."""

    def __init__(self, formulas: Formulas) -> None:
        self.states, self.inputs = formulas.states, formulas.inputs
        self._centre = np.array([as_double(formulas.centre[x]) for x in self.states])
        self._level = np.inf if formulas.level is None else as_double(formulas.level)
        self._within = [
            as_double(formulas.within[x]) if x in formulas.within else np.inf for x in self.states
        ]
        self._inputs_and_lyapunov = _as_function(formulas)

    def __call__(self, x: ArrayLike) -> Floats:
        return self._over(x, self._inputs_and_lyapunov)[..., :-1]

    def lyapunov(self, x: ArrayLike) -> Floats:
        """V(x)."""
        return self._over(x, self._inputs_and_lyapunov)[..., -1][()]

    def in_region(self, x: ArrayLike) -> Any:
        """Whether the claim covers a start at x, up to rounding."""
        points = self._points(x)
        return (self.lyapunov(points) <= self._level) & (abs(points - self._centre) <= self._within).all(
            axis=-1
        )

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

    def __repr__(self) -> str:
        return f"<ControlLaw ({', '.join(self.states)}) -> ({', '.join(self.inputs)})>"


def _as_function(formulas: Formulas) -> Callable[[Floats], Floats]:
    """From rows of states to rows of the inputs and V."""
    states = formulas.states
    if isinstance(formulas, LoopFormulas):
        nodes = [*formulas.claim.laws.values(), formulas.claim.lyapunov]
        return partial(_by_expressions, nodes, states)
    assert isinstance(formulas, StabilityFormulas)
    if size := len(formulas.Z):
        entries = in_doubles(
            [entry for row in (*formulas.P, *formulas.L, formulas.Z) for entry in row], states
        )
        return partial(_by_matrices, entries, size)
    quotients = [*formulas.laws, formulas.lyapunov]
    return partial(
        _by_quotients, in_doubles([p for q in quotients for p in (q.numerator, q.denominator)], states)
    )


def _by_expressions(nodes: Sequence[Node], states: Sequence[str], rows: Floats) -> Floats:
    return evaluate(nodes, dict(zip(states, rows.T, strict=True)))


def _by_matrices(entries: NumericPolynomials, size: int, rows: Floats) -> Floats:
    # The rows of P, then those of L, then Zᵀ.
    values = entries(rows)
    stack = values.reshape(len(rows), values.shape[1] // size, size)
    return (stack[:, size:] @ _solve(stack[:, :size], stack[:, -1, :, None]))[..., 0]


def _by_quotients(parts: NumericPolynomials, rows: Floats) -> Floats:
    values = parts(rows)
    return values[:, ::2] / values[:, 1::2]


def region_edge(law: ControlLaw, directions: Floats) -> Floats:
    """The last point of the certified region on each ray, as a deviation from the operating point."""
    radii = np.geomspace(1e-12, 1e12, 200)
    with np.errstate(all="ignore"):
        inside = law.in_region(law._centre + radii[:, None, None] * directions)
        inside[0], inside[-1] = True, False
        first_out = inside.argmin(axis=0)
        low, high = radii[first_out - 1], radii[first_out]
        for _ in range(16):
            middle = (low + high) / 2
            holds = law.in_region(law._centre + middle[:, None] * directions)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return low[:, None] * directions


def region_extent(law: ControlLaw) -> tuple[Floats, Floats]:
    """About the least and the greatest value of each state in the region."""
    size = len(law.states)
    points = region_edge(law, np.vstack([np.eye(size), -np.eye(size)]))
    # Each round aims along the shape that the last one found, so a thin region is no obstacle.
    for _ in range(3):
        weights = np.random.default_rng(0).normal(size=(RAYS, len(points)))
        points = region_edge(law, weights @ points / len(points) ** 0.5)
    return law._centre + points.min(axis=0), law._centre + points.max(axis=0)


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
