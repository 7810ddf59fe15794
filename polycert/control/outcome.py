"""The common end of `stabilize` and `analyze`: the checker's verdict, or what was tried."""

from collections.abc import Callable

from polycert.clock import OutOfTime
from polycert.control.data.uncertainty import energy_set
from polycert.control.design import Design
from polycert.control.problem import Problem
from polycert.control.proving.family import Family
from polycert.control.proving.proposal import Proposal
from polycert.control.search.ladder import Climb
from polycert.sos.settings import Settings


def conclude(
    problem: Problem, settings: Settings, search: Callable[[Family, Climb], Proposal | None], advice: str
) -> Design:
    family = Family(problem.system, energy_set(problem) if problem.system.unknowns else None, settings)
    climb = Climb()
    try:
        proposal = search(family, climb)
    except OutOfTime:
        proposal, climb.unfinished = None, climb.unfinished + 1
    if proposal is not None:
        return Design.certified(proposal.certificate, settings.clock, proposal.blocks)
    longer = " A longer time limit may help." * bool(climb.unfinished)
    return Design.unknown(
        f"No certificate was found. {climb.report()}{longer} {advice}", settings.clock, climb.blocks
    )
