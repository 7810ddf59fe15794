"""Backstepping through a bounded virtual law, for states that act as they should only while they are small.

The law is α = ℓ(z)/D, with ℓ linear in the unactuated states z and D = 1 + |z|². The error w = D x − ℓ is a
polynomial, and so is V = W(z) + |w|². The input cancels the drift of w and damps w, which is linear in W
and the damping together.
"""

from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from functools import partial

from polycert.algebra import Polynomial, Quotient, dot, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import PolynomialDesign
from polycert.control.plant.system import System
from polycert.control.search.backstepping import KIND
from polycert.control.search.ladder import Rung
from polycert.control.search.linearisation import linear_laws
from polycert.control.search.shapes import Key, Shape
from polycert.control.search.simplify import shape_rung
from polycert.sos.program import SosProgram

# The shares of the linear regulator's gain that are tried. The virtual law |α| stays below half of that gain.
SHARES = (Fraction(1), Fraction(1, 10))


def bounded_law_rungs(family: Family, weight: float) -> Iterator[Rung]:
    system, driven = family.system, _driven_states(family.system)
    if family.delta or not driven or not system.unactuated:
        return
    rows = {z: system.dynamics[z] for z in system.unactuated}
    power = max(row.degree(list(driven.values())) for row in rows.values())
    if power < 2:  # Ordinary backstepping applies.
        return
    linear = System({z: row.homogeneous_part(1) for z, row in rows.items()}, list(driven.values()))
    regulator = next(linear_laws(linear), None)
    for i, share in enumerate(SHARES if regulator else ()):
        assert regulator is not None
        laws = {x: law.numerator * share for x, law in regulator.items()}
        yield shape_rung(
            KIND,
            ", ".join(filter(None, ["a bounded virtual law", family.coordinates.description])),
            weight * (1 + i) * (3 * power * len(rows) ** 2) ** 2,
            partial(_shape, family, driven, laws, power),
        )


def _driven_states(system: System) -> dict[str, str]:
    """The state that each input drives, if it is one of its own with a constant gain. Else nothing."""
    links = [
        (u, x, gain)
        for x, row in zip(system.states, system.input_matrix.rows, strict=True)
        for u, gain in zip(system.inputs, row, strict=True)
        if gain
    ]
    driven = {u: x for u, x, gain in links if gain.is_constant}
    return driven if len(links) == len(set(driven.values())) == len(system.inputs) else {}


def _shape(family: Family, driven: dict[str, str], laws: dict[str, Polynomial], power: int) -> Shape:
    system = family.system
    z = [Polynomial.variable(state) for state in system.unactuated]
    D = 1 + dot(z, z)
    errors = {u: D * Polynomial.variable(x) - laws[x] for u, x in driven.items()}
    squares = [multiply(m, m) for m in monomials_up_to(driven.values(), power - 1)]
    prices: dict[Key, float] = {("W", m): 0.5 for m in monomials_up_to(system.unactuated, 2, 2)}
    prices |= {(("damping", u), m): 1 + degree(m) for u in driven for m in squares}

    def pose(program: SosProgram, part: Callable[[Hashable], Polynomial]) -> PolynomialDesign:
        controller = {}
        for u, w in errors.items():
            drift = dot([w.derivative(x) for x in system.states], system.drift)
            gain = system.dynamics[driven[u]].derivative(u).constant_term
            controller[u] = Quotient(-(drift + w * part(("damping", u))) / gain, D)
        return PolynomialDesign(
            family, program, part("W") + dot(errors.values(), errors.values()), controller
        )

    return Shape(prices, pose, floors=(Fraction(1, 10), Fraction(1, 1000)))
