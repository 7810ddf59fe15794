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
from polycert.control.search.first_rung import first_rungs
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
    parameters: Table = None,
    operating_point: Table = None,
    disturbance: Table = None,
    loop: Table = None,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Design:
    """Find a controller that makes the operating point stable, for every system that fits the data.

    Parameters
    ----------
    problem : path or System
        A problem file, or the plant alone. Each of the tables below has the keys of the problem file's table
        of that name, and replaces it.
    template, candidate : mapping, optional
        For a polynomial plant: the form of V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z, or a "P" and an "L" to certify.
    parameters : mapping, optional
        The value of each known constant.
    data : mapping, optional
        A log, as "file" or "samples", and a bound: "noise", "noise_norm" or "noise_energy".
    ranges : mapping, optional
        [low, high] for any of the unknowns.
    operating_point : mapping, optional
        Values of states, which are otherwise 0, and of inputs, which are otherwise solved for.
    disturbance : mapping, optional
        For any state, a bound on what is added to its derivative.
    loop : mapping, optional
        The "period" for which the input is held, or "maximize", and each state's "sensor_error".
    goals : mapping, optional
        "start", "within" and "settle" give half-widths by state. "input_limit" is a size, [low, high], or
        either by input. "input_energy" and "decay_rate" are numbers. One limit or half-width may be
        "minimize".
    time_limit : float
        In seconds.
    solver : str or Backend
        "auto", "scs" or "clarabel".
    reductions : str or list
        "all", "none", or the names of some.
    jobs : int, optional
        The number of processes that try templates at once.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster tries them.

    Returns
    -------
    Design
        True only if it is proved. It has the `verdict`, the `controller`, the `lyapunov` function, the
        `certificate` and any `warnings`.

    Examples
    --------
    >>> plant = System({"q": "w", "w": "9.81*sin(q) + u"}, inputs=["u"])
    >>> goals = {"start": {"q": 0.3, "w": 0.5}, "input_limit": 20}
    >>> design = stabilize(plant, loop={"period": 0.01}, goals=goals)
    >>> print(design.verdict, design.scope)
    proved regional
    """
    settings = Settings.start(time_limit, solver, reductions)
    asked = as_problem(
        problem,
        data=data,
        ranges=ranges,
        template=template,
        candidate=candidate,
        goals=goals,
        parameters=parameters,
        operating_point=operating_point,
        disturbance=disturbance,
        loop=loop,
    )
    with located(asked.source):
        if asked.safety is not None:
            raise InputError("[safety]: use `analyze` to certify it")
        if not asked.system.inputs:
            raise InputError("inputs: there are none, so there is no controller to design; use `analyze`")
        if asked.controller is not None:
            raise InputError("[controller]: use `analyze` to certify it, or remove it to have one designed")
    with open_climb(settings, jobs, scheduler) as climb:
        return conclude(asked, _task, climb, settings)


def _task(problem: Problem, only_global: bool = False) -> Task:
    goals, system = problem.goals or Goals(), problem.system

    def prove(family: Family, climb: Climb, settings: Settings) -> Proposal | None:
        return climb_for_goals(
            climb, first_rungs(problem, family), design_rungs(problem, family), goals, settings
        )

    def refute(one: System, settings: Settings) -> Proposal | None:
        return refute_design(one, goals.start, settings)

    likely, unlikely = vanishing_gains(system), [[], *vanishing_couplings(system)]
    return Task(problem, prove, refute, likely, unlikely, _advice(problem))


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
