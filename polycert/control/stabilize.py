"""Design a controller and certify it."""

from collections.abc import Sequence
from os import PathLike

from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.course import Task, conclude
from polycert.control.design.design import Design
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Goals, Problem, Template
from polycert.control.problem.problem_file import as_problem
from polycert.control.problem.tables import Table
from polycert.control.refutation import refute_design
from polycert.control.refutation.fitting_system import vanishing_couplings, vanishing_gains
from polycert.control.search.design_ladder import design_rungs
from polycert.control.search.goal_search import climb_for_goals
from polycert.control.search.ladder import Climb
from polycert.control.search.parallel_climb import open_climb
from polycert.errors import InputError
from polycert.result import entry_point
from polycert.sos.settings import Settings


@entry_point(Design)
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
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Design:
    """Find a controller that makes the origin asymptotically stable, for every system that fits the data.

    `problem` is a problem file or a System. The tables have the keys of a problem file's, and replace them.
    Templates are tried in `jobs` processes at once, or on the cluster at the Dask `scheduler` address.
    """
    settings = Settings.start(time_limit, solver, reductions)
    task = as_problem(problem, data=data, ranges=ranges, template=template, candidate=candidate, goals=goals)
    with located(task.source):
        if not task.system.inputs:
            raise InputError("inputs: there are none, so there is no controller to design; use `analyze`")
        if task.controller is not None:
            raise InputError("[controller]: use `analyze` to certify it, or remove it to have one designed")

    aims, system = task.goals or Goals(), task.system

    def prove(family: Family, climb: Climb, settings: Settings) -> Proposal | None:
        return climb_for_goals(climb, design_rungs(task, family), aims, settings)

    def refute(one: System, settings: Settings) -> Proposal | None:
        return refute_design(one, aims.start, settings)

    likely, unlikely = vanishing_gains(system), [[], *vanishing_couplings(system)]
    with open_climb(settings, jobs, scheduler) as climb:
        return conclude(Task(task, prove, refute, likely, unlikely, _advice(task)), climb, settings)


def _advice(problem: Problem) -> str:
    if len(problem.template.Z or ()) > len(problem.system.states):
        return (
            "Z has more entries than there are states, which makes M singular: use one entry for each state."
        )
    if problem.candidate is not None:
        return "Try another H or a smaller margin, or remove [candidate] to search for a design."
    if problem.template != Template():
        return "Try higher degrees or another Z or H, or remove [template] to have them chosen."
    if problem.goals is not None:
        return "Try milder goals, or a smaller start box."
    return (
        "Global stability may be out of reach: try [goals] with a start box, or a [template] with your own Z."
    )
