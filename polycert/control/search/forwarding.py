"""Forwarding, for states that only integrate the others (Sepulchre, Janković and Kokotović).

Stabilise the others first. Then z = x + φ(others) stands still, for a φ that solves linear equations, and
the further input −z (∇z)ᵀg brings z to zero.
"""

from collections.abc import Iterator
from functools import partial

from polycert.algebra import Polynomial, Quotient, dot, monomials_up_to
from polycert.algebra.linear import combination
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ClosedLoop
from polycert.control.conditions.targets import Targets
from polycert.control.plant.system import System
from polycert.control.search.frames import shifted
from polycert.control.search.ladder import Rung
from polycert.control.search.linearisation import linear_laws
from polycert.control.search.lyapunov_rungs import KIND, lyapunov_rungs
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings

MOST_TERMS = 300


def forwarding_rungs(family: Family, weight: float) -> Iterator[Rung]:
    system = family.system
    used = {name for row in system.dynamics.values() for name in row.variables}
    integrators = [x for x in system.states if x not in used]
    if not family.delta and 0 < len(integrators) < len(system.states):
        cost = 100 * weight * len(system.states) ** 2
        yield Rung(KIND, "forwarding", cost, partial(_forward, family, integrators, weight))


def _forward(family: Family, integrators: list[str], weight: float, settings: Settings) -> list[Rung]:
    system = family.system
    rest = System({x: row for x, row in system.dynamics.items() if x not in integrators}, system.inputs)
    laws = next(linear_laws(rest, digits=1), None)
    if laws is None:
        raise NoSolution("no linear regulator was found for the states that are integrated")
    field = dict(zip(system.states, ClosedLoop(system, laws).field, strict=True))
    shifts = {x: _primitive(field[x], {y: field[y] for y in rest.states}) for x in integrators}
    frame = family.in_coordinates(shifted(family.coordinates, shifts, "forwarding"))
    z = [Polynomial.variable(x) for x in integrators]
    controller = {
        u: Quotient(law.numerator - dot(z, [frame.system.dynamics[x].derivative(u) for x in integrators]))
        for u, law in laws.items()
    }
    return list(lyapunov_rungs(frame, controller, Targets(), weight, tops=[2]))


def _primitive(rate: Polynomial, field: dict[str, Polynomial]) -> Polynomial:
    """A polynomial with this rate of change along the field."""
    terms = [Polynomial({m: 1}) for m in monomials_up_to(field, rate.degree(), 1)][:MOST_TERMS]
    weights = combination(rate, [dot([term.derivative(x) for x in field], field.values()) for term in terms])
    if weights is None:
        raise NoSolution("no polynomial coordinate stands still")
    return dot(terms, weights)
