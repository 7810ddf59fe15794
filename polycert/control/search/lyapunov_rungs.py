"""Rungs with a polynomial V, for a controller that is given."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from math import comb

from polycert.algebra import Monomial, Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ONE, ClosedLoop, Laws, PolynomialDesign
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals
from polycert.control.search.ladder import Rung
from polycert.control.search.shapes import Shape
from polycert.control.search.simplify import shape_rung
from polycert.runtime.clock import polled
from polycert.sos.program import SosProgram

KIND = "a polynomial V"
LARGEST_BASIS = 400


def lyapunov_rungs(
    family: Family,
    laws: Laws,
    targets: Targets,
    weight: float = 1,
    about: str = "",
    tops: Sequence[int] = range(2, 13, 2),
) -> Iterator[Rung]:
    """V of rising degree. The laws are in the family's coordinates."""
    states = family.system.states
    field = ClosedLoop(family.system, laws).field
    degrees = {sum(k for x, k in monomial if x in states) for row in field for monomial in row.terms} or {1}
    x = [Polynomial.variable(state) for state in states]
    linear = degrees == {1} and not family.delta and not targets.regional

    def rung(name: str, monomials: list[Monomial], multiplier: Polynomial, cost: float) -> Rung:
        description = ", ".join(filter(None, [name, about, family.coordinates.description]))
        shape = partial(lyapunov_shape, family, laws, monomials, targets, multiplier)
        return shape_rung(KIND, description, weight * cost, shape)

    tried: list[list[Monomial]] = []
    for top in (top for top in tops if top == 2 or not linear):
        size = comb(len(states) + (top + max(degrees)) // 2, len(states))
        if size <= LARGEST_BASIS:
            # A homogeneous field has a homogeneous V if it has any.
            every = monomials_up_to(states, top, top if len(degrees) == 1 and not targets.regional else 2)
            tried.append(every)
            yield rung(f"V of degree {top}", every, ONE, size**2)
            if len(degrees) > 1 and not targets.regional:
                yield rung(f"V of degree {top} with a multiplier on V'", every, 1 + dot(x, x), 10 * size**2)
        own = size
        for monomials in _sparse_supports(field, states, top) if len(states) > 2 and len(degrees) > 1 else ():
            # A regional condition has multipliers, which fill the basis.
            own = size if targets.regional else min(size, _basis_size(field, states, monomials))
            if own <= LARGEST_BASIS and monomials not in tried:
                tried.append(monomials)
                name = f"a sparse V of degree {max(map(degree, monomials))}"
                yield rung(name, monomials, ONE, min(own**2, 0.2 * size**2))
        if own > LARGEST_BASIS and top > max(degrees):
            return  # Every later V holds this one.


def _sparse_supports(field: Sequence[Polynomial], states: Sequence[str], top: int) -> list[list[Monomial]]:
    """A quadratic form and the terms of an energy, m x for each nonlinear monomial m of the field and each
    state x in m. Then the same with the powers of single states."""
    nonlinear = {m for row in field for m in row.collect(states) if 1 < degree(m) < top}
    energy = sorted({multiply(m, ((x, 1),)) for m in nonlinear for x, _ in m})
    powers: list[Monomial] = [((x, k),) for k in range(3, top + 1) for x in states]
    quadratic = monomials_up_to(states, 2, 2)
    return [quadratic + energy, quadratic + list(dict.fromkeys(energy + powers))]


def _basis_size(field: Sequence[Polynomial], states: Sequence[str], monomials: Sequence[Monomial]) -> int:
    """About that of V'. A state reaches the degree k there only if it is in a square of degree 2k."""
    V = Polynomial(dict.fromkeys(monomials, Fraction(1)))
    highest = dict.fromkeys(states, 1)
    for x, row in zip(states, field, strict=True):
        for a, b in polled(product(V.derivative(x).terms, row.collect(states))):
            term = multiply(a, b)
            if all(k % 2 == 0 for _, k in term):
                highest |= {y: max(highest[y], degree(term) // 2) for y, _ in term}
    return sum(
        comb(sum(most >= k for most in highest.values()) + k - 1, k)
        for k in range(1, max(highest.values()) + 1)
    )


def lyapunov_shape(
    family: Family,
    laws: Laws,
    monomials: Sequence[Monomial],
    targets: Targets | None = None,
    multiplier: Polynomial = ONE,
    goals: Goals | None = None,
) -> Shape:
    aims = (targets or Targets()).with_goals(goals)

    def pose(program: SosProgram, part: Callable[[Hashable], Polynomial]) -> PolynomialDesign:
        return PolynomialDesign.with_goals(family, program, part("V"), laws, aims, multiplier)

    return Shape({("V", monomial): degree(monomial) for monomial in monomials}, pose, regional=aims.regional)
