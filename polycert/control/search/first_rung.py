"""The first rung of every regional search: one matrix inequality, for a quadratic V and a linear law."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from polycert.certificate import Certificate
from polycert.control.conditions.family import Family
from polycert.control.conditions.loop.stability_claims import StabilityClaims
from polycert.control.conditions.polynomial_design import ClosedLoop, Laws
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.problem.problem import Goals, Problem, Template
from polycert.control.search.frames import state_units
from polycert.control.search.ladder import Rung
from polycert.control.search.loop_aims import certify_loop
from polycert.sos.settings import Settings


def has_open_form(problem: Problem) -> bool:
    """Whether the user has left the form of the design to the search."""
    return problem.template == Template() and problem.candidate is None


def first_rungs(problem: Problem, family: Family, laws: Laws | None = None) -> Iterator[Rung]:
    """`laws` are the given controller, with denominators that are positive at the origin."""
    if not has_open_form(problem):
        return
    rung = partial(Rung, "one matrix inequality", "a quadratic V on a box", 0)
    if StabilityClaims.suits(problem):
        yield rung(partial(_attempt, problem, family))
    elif laws and (closed := _without_inputs(problem, loop := ClosedLoop(problem.system, laws))):
        yield rung(partial(_attempt_closed, closed, family, loop))


def _attempt(problem: Problem, family: Family, settings: Settings) -> Proposal:
    return certify_loop(StabilityClaims(problem, family), settings, state_units(family.nominal))


def _without_inputs(problem: Problem, loop: ClosedLoop) -> Problem | None:
    """The problem for x' = D f, whose orbits are the loop's. None if a goal would mean something else."""
    goals, system = problem.goals or Goals(), problem.system
    if goals.input_limit or goals.input_energy or (goals.decay_rate and loop.denominators):
        return None
    if not {name for row in loop.field for name in row.variables}.issuperset(system.unknowns):
        return None
    rows = dict(zip(system.states, loop.field, strict=True))
    closed = replace(problem, system=System(rows, (), system.unknowns), controller=None)
    return closed if StabilityClaims.suits(closed) else None


def _attempt_closed(closed: Problem, family: Family, loop: ClosedLoop, settings: Settings) -> Proposal:
    """The checker asks the same of V for the loop as for D f, once each denominator is positive."""
    found = _attempt(closed, Family(closed.system, family.unknowns, family.settings), settings)
    laws = {u: law.to_json() for u, law in loop.laws.items()}
    claim = found.certificate.claim | family.claim_fields() | {"controller": laws}
    witness, positive = found.certificate.witness, loop.positive_denominators(settings).to_json()
    return Proposal(
        Certificate(claim, witness | {key: witness[key] | positive[key] for key in positive}), found.blocks
    )
