"""Design a controller and certify it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from polycert.control.data.uncertainty import energy_set
from polycert.control.design import Design
from polycert.control.problem_file import as_problem
from polycert.control.proving.family import Family
from polycert.control.search.ladder import Climb
from polycert.control.search.matrix_rungs import matrix_rungs
from polycert.control.system import System
from polycert.control.validation import located
from polycert.errors import InputError
from polycert.sos.settings import Settings

Table = Mapping[str, Any] | None


def stabilize(
    problem: str | PathLike[str] | System,
    *,
    data: Table = None,
    ranges: Table = None,
    template: Table = None,
    candidate: Table = None,
    goals: Table = None,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
) -> Design:
    """Find a controller that makes the origin asymptotically stable, for every system that fits the data.

    `problem` is a problem file or a System. The tables have the keys of a problem file's, and replace them.
    """
    settings = Settings.start(time_limit, solver, reductions)
    task = as_problem(problem, data=data, ranges=ranges, template=template, candidate=candidate, goals=goals)
    with located(task.source):
        if not task.system.inputs:
            raise InputError("inputs: there are none, so there is no controller to design")
        if task.controller is not None or task.goals is not None:
            raise InputError("[controller] and [goals] are not supported by stabilize")
    family = Family(task.system, energy_set(task) if task.system.unknowns else None, settings)
    climb = Climb()
    if proposal := climb.run(matrix_rungs(task, family), settings):
        return Design.certified(proposal.certificate, settings.clock, proposal.blocks)
    advice = "Try higher degrees, another Z or H, or a longer time limit."
    return Design.unknown(
        f"No certificate was found. {climb.report()} {advice}", settings.clock, climb.blocks
    )
