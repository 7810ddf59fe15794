"""Certify a system with no inputs, or one under a given controller."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from heapq import nsmallest
from os import PathLike

import numpy as np

from polycert.algebra import Quotient
from polycert.algebra.numeric import as_float
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ClosedLoop, Laws, laws_in
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.course import Task, conclude
from polycert.control.design.design import Design
from polycert.control.plant.linearised import eigenvalues, slowest_rate
from polycert.control.plant.motion import Motion
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Goals, Problem, Template
from polycert.control.problem.problem_file import as_problem
from polycert.control.problem.tables import Table
from polycert.control.refutation import refute_loop
from polycert.control.search.design_ladder import design_rungs
from polycert.control.search.first_rung import first_rungs
from polycert.control.search.frames import frames, state_units
from polycert.control.search.goal_search import climb_for_goals, goal_frames
from polycert.control.search.ladder import Climb, Rung
from polycert.control.search.lyapunov_rungs import lyapunov_rungs
from polycert.control.search.parallel_climb import open_climb
from polycert.control.search.region import larger_region, largest_region
from polycert.errors import InputError
from polycert.result import entry_point
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.runtime.isolation import Crashed
from polycert.sos.settings import Settings
from polycert.sos.written import read_polynomial


@entry_point(Design)
def analyze(
    problem: str | PathLike[str] | System,
    *,
    controller: Table = None,
    data: Table = None,
    ranges: Table = None,
    goals: Table = None,
    parameters: Table = None,
    operating_point: Table = None,
    disturbance: Table = None,
    loop: Table = None,
    safety: Table = None,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Design:
    """Prove that the operating point is globally stable, or else find a large region that it attracts.

    Parameters
    ----------
    problem : path or System
        A problem file, or the plant alone. Each of the tables below has the keys of the problem file's table
        of that name, and replaces it.
    controller : mapping, optional
        The feedback law of each input.
    data, ranges, goals, parameters, operating_point, disturbance, loop : mapping, optional
        As for `stabilize`. Without "start" in the goals, a region is made as large as the search can.
    safety : mapping, optional
        Lists of comparisons under "initial", "unsafe" and optionally "domain". The claim is then that no
        solution from the first set reaches the second while it has stayed in the third.
    time_limit, solver, reductions, jobs, scheduler
        As for `stabilize`.

    Returns
    -------
    Design
        True only if it is proved. It has the `verdict`, the `controller`, the `lyapunov` function, the
        `certificate` and any `warnings`.

    Examples
    --------
    >>> result = analyze(System({"x": "-x + x^3"}))
    >>> print(result.verdict, result.scope)
    proved regional
    """
    settings = Settings.start(time_limit, solver, reductions)
    asked = as_problem(
        problem,
        controller=controller,
        data=data,
        ranges=ranges,
        goals=goals,
        parameters=parameters,
        operating_point=operating_point,
        disturbance=disturbance,
        loop=loop,
        safety=safety,
    )
    with located(asked.source):
        if asked.candidate is not None:
            raise InputError("[candidate]: `stabilize` certifies a candidate; `analyze` takes a [controller]")
        if asked.system.inputs and asked.controller is None:
            raise InputError(
                "the system has inputs, so give a [controller] to analyze, or use `stabilize` to design one"
            )
    with open_climb(settings, jobs, scheduler) as climb:
        return conclude(asked, _task, climb, settings)


def _task(problem: Problem, only_global: bool = False) -> Task:
    with located(problem.source):
        laws = _given_laws(problem)
    goals = problem.goals or Goals()

    def refute(one: System, settings: Settings) -> Proposal | None:
        return refute_loop(one, laws, goals.start or None, settings)

    def prove(family: Family, climb: Climb, settings: Settings) -> Proposal | None:
        try:
            ClosedLoop(problem.system, laws).positive_denominators(settings)
        except NoSolution as failure:
            climb.failed.append((Rung("", "the controller as given", 0, lambda _: []), failure))
            return None
        if problem.goals is not None:
            first = first_rungs(problem, family, laws)
            return climb_for_goals(climb, first, _rungs(problem, family, laws), goals, settings)
        if only_global:
            return _global(problem, family, laws, climb, settings)
        return _global_or_region(problem, family, laws, climb, settings)

    return Task(problem, prove, refute, [[]], [], _advice(problem))


def _global_or_region(
    problem: Problem, family: Family, laws: Laws, climb: Climb, settings: Settings
) -> Proposal | None:
    """Only the cheapest global rung comes before the first region, which stands unless it is bettered."""
    quick = settings.part(budget.QUICK_GLOBAL)
    with suppress(OutOfTime), quick.clock.enforced():
        cheapest = nsmallest(1, _rungs(problem, family, laws), key=lambda rung: rung.cost)
        if proposal := Climb().run(cheapest, quick):
            return proposal
    early = climb.run(first_rungs(problem, family, laws), settings.part(budget.EARLY_REGION))
    try:
        grow = Rung("a region", "a region of attraction", 0, partial(_region, family, laws, early))
        found = _global(problem, family, laws, climb, settings.part(budget.GLOBAL_ANALYSIS))
        return found or climb.run([grow], settings) or early
    except (OutOfTime, MemoryError, Crashed):
        if early is None:
            raise
        return early


def _global(
    problem: Problem, family: Family, laws: Laws, climb: Climb, settings: Settings
) -> Proposal | None:
    # A given template may have a V that is no polynomial, and that allows any transient.
    if problem.template == Template() and _is_not_global(family, laws, settings):
        return None
    return climb.run(_rungs(problem, family, laws), settings)


def _is_not_global(family: Family, laws: Laws, settings: Settings) -> bool:
    """Whether a simulation shows that a search for a global V is hopeless."""
    system, units = family.system, state_units(family.nominal)
    motion = Motion(
        [system.scope.parse(str(row)) for row in ClosedLoop(system, laws).field],
        system.states,
        is_map=False,
        centre=np.zeros(len(system.states)),
        units=np.array([units.get(x, 1.0) for x in system.states]),
        constants={name: as_float(value) for name, value in family.unknowns.point.items()}
        if family.unknowns
        else {},
    )
    with suppress(OutOfTime), settings.part(budget.SIMULATION).clock.enforced():
        return motion.is_not_global()
    return False


def _region(family: Family, laws: Laws, early: Proposal | None, settings: Settings) -> Proposal:
    if early is None:
        return largest_region(family, laws, settings)
    V = read_polynomial(early.certificate.claim["lyapunov"]["numerator"])
    return larger_region(family, laws, V, settings)


def _advice(problem: Problem) -> str:
    if problem.goals:
        return "Try milder goals, or a smaller start box."
    if problem.system.unknowns:
        return "The systems that fit may have no Lyapunov function in common."
    poles = eigenvalues(problem.system, {u: str(law) for u, law in problem.quotients.items()}, {})
    if poles is not None and slowest_rate(poles, is_map=False) > 0:
        return "The origin is asymptotically stable by its linearisation, but no region was certified."
    return "The origin may be stable with no polynomial Lyapunov function, or not asymptotically stable."


def _given_laws(problem: Problem) -> Laws:
    """The user's controller, with each denominator positive at the origin."""
    system = problem.system
    laws = {}
    for u, law in problem.quotients.items():
        if not law.denominator.constant_term:
            raise InputError(f"[controller] {u}: it divides by zero at the origin")
        sign = 1 if law.denominator.constant_term > 0 else -1
        laws[u] = Quotient(law.numerator * sign, law.denominator * sign)
    for x, row in zip(system.states, ClosedLoop(system, laws).field, strict=True):
        if row.substitute(dict.fromkeys(system.states, 0)):
            raise InputError(f"[controller]: it is not zero at the origin, so {x} does not rest there")
    return laws


def _rungs(problem: Problem, family: Family, laws: Laws) -> Iterator[Rung]:
    goals = problem.goals or Goals()
    if problem.template != Template() and not problem.system.inputs:
        yield from design_rungs(problem, family)
    if goals.start:
        choices = list(goal_frames(family, goals, rescale=True))
    else:
        choices = [(frame, Targets(goals), weight) for frame, weight in frames(family)]
    for frame, targets, weight in choices:
        yield from lyapunov_rungs(frame, laws_in(frame, laws), targets, weight)
