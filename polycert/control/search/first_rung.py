"""The first rung of every regional search: one matrix inequality, for a quadratic V and a linear law."""

from collections.abc import Iterator
from functools import partial

from polycert.control.conditions.family import Family
from polycert.control.conditions.loop.stability_claims import StabilityClaims
from polycert.control.conditions.proposal import Proposal
from polycert.control.problem.problem import Problem, Template
from polycert.control.search.ladder import Rung
from polycert.control.search.loop_aims import certify_loop
from polycert.sos.settings import Settings


def first_rungs(problem: Problem, family: Family) -> Iterator[Rung]:
    """There is none where the user has chosen the form of the design."""
    if problem.template == Template() and problem.candidate is None and StabilityClaims.suits(problem):
        yield Rung("one matrix inequality", "a quadratic V on a box", 0, partial(_attempt, problem, family))


def _attempt(problem: Problem, family: Family, settings: Settings) -> Proposal:
    return certify_loop(StabilityClaims(problem, family), settings)
