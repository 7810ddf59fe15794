"""Rungs with a polynomial V, for a controller that is given."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from math import comb

from polycert.algebra import Monomial, Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ONE, ClosedLoop, Laws, PolynomialDesign
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals
from polycert.control.search.ladder import Rung
from polycert.control.search.shapes import Shape
from polycert.control.search.simplify import shape_rung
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
    for top in tops:
        size = comb(len(states) + (top + max(degrees)) // 2, len(states))
        if size > LARGEST_BASIS or (linear and top > 2):
            return
        # A homogeneous field has a homogeneous V if it has any.
        every = monomials_up_to(states, top, top if len(degrees) == 1 and not targets.regional else 2)
        options = [(f"V of degree {top}", every, ONE, 1.0)]
        if top > 2 and len(states) > 2 and len(degrees) > 1:
            separate = [monomial for monomial in every if degree(monomial) == 2 or len(monomial) == 1]
            options.append((f"V quadratic but for powers of single states up to {top}", separate, ONE, 0.2))
        if len(degrees) > 1 and not targets.regional:
            options.append((f"V of degree {top} with a multiplier on V'", every, 1 + dot(x, x), 10.0))
        for name, monomials, multiplier, own_weight in options:
            description = ", ".join(filter(None, [name, about, family.coordinates.description]))
            shape = partial(lyapunov_shape, family, laws, monomials, targets, multiplier)
            yield shape_rung(KIND, description, weight * own_weight * size**2, shape)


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
