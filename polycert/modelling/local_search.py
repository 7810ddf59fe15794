"""Low values of a polynomial on a set, in floating point. They guide a search, and prove nothing."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats, NumericPolynomials
from polycert.inequality.statement import Fact
from polycert.modelling.affine import variables_of
from polycert.runtime.clock import Clock

STARTS = 24
RADII = (1, 0.3, 3, 10)
FAR = 1e6  # The search stays within this distance, in each coordinate.
VIOLATION = 1e-10  # relative to the size of a fact's terms


class Lowest(NamedTuple):
    value: Fraction
    point: dict[str, float]
    runs_away: bool  # The values kept falling, up to the edge of the search.


def lowest_value(p: Polynomial, given: Sequence[Fact], clock: Clock) -> Lowest | None:
    """The best of several local minima. None if no point of the set was found."""
    from scipy.optimize import minimize

    names = sorted(variables_of([p, *(fact.polynomial for fact in given)]))
    if not names:
        return Lowest(p.constant_term, {}, False) if all(fact.holds({}) for fact in given) else None
    varying = p - p.constant_term
    objective = _Smooth(varying, names)
    facts = [(_Smooth(g, names), relation) for g, relation in given if g]
    constraints = [
        {"type": "eq" if relation == "=" else "ineq", "fun": g.value, "jac": g.gradient}
        for g, relation in facts
    ]

    def feasible(x: Floats) -> bool:
        misses = ((abs(g.value(x)) if relation == "=" else -g.value(x), g) for g, relation in facts)
        return all(miss <= VIOLATION * (1 + g.magnitude(x)) for miss, g in misses)

    random, best, where = np.random.default_rng(0), np.inf, None
    with np.errstate(all="ignore"):
        for k in range(STARTS):
            if clock.is_over:
                break
            start = random.normal(size=len(names)) * RADII[k % len(RADII)]
            end = minimize(
                objective.value,
                start,
                jac=objective.gradient,
                method="SLSQP",
                bounds=[(-FAR, FAR)] * len(names),
                constraints=constraints,
                options={"ftol": 1e-14, "maxiter": 200},
            ).x
            # The method may give up on a steep descent, so look further along it too.
            for x in (start, end, *(y * FAR / np.abs(y).max() for y in (start, end))):
                # Far out, rounding errors could pass for low values.
                value = objective.value(x) + 1e-15 * objective.magnitude(x)
                if np.isfinite(value) and value < best and feasible(x):
                    best, where = value, x
    if where is None:
        return None
    runs_away = bool(np.abs(where).max() > FAR / 100 and best < -100)
    return Lowest(
        Fraction(best) * objective.unit + p.constant_term,
        dict(zip(names, where.tolist(), strict=True)),
        runs_away,
    )


class _Smooth:
    """A polynomial, divided by its largest coefficient, and its gradient."""

    def __init__(self, polynomial: Polynomial, names: Sequence[str]) -> None:
        self.unit = max(map(abs, polynomial.terms.values()), default=Fraction(1))
        scaled = polynomial / self.unit
        self._value = NumericPolynomials([scaled], names)
        self._sizes = NumericPolynomials([Polynomial({m: abs(c) for m, c in scaled.terms.items()})], names)
        self.gradient = NumericPolynomials([scaled.derivative(x) for x in names], names)

    def value(self, x: Floats) -> float:
        return float(self._value(x)[0])

    def magnitude(self, x: Floats) -> float:
        return float(self._sizes(np.abs(x))[0])
