"""Certify a system with no inputs, or one under a given controller."""

from collections.abc import Iterator, Sequence
from os import PathLike

from polycert.algebra import Quotient
from polycert.control.conditions.definite import prove_positive
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ClosedLoop, Laws
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.course import Task, conclude
from polycert.control.design.design import Design
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Goals, Problem, Template
from polycert.control.problem.problem_file import as_problem
from polycert.control.problem.tables import Table
from polycert.control.refutation import refute_loop
from polycert.control.search.design_ladder import design_rungs
from polycert.control.search.frames import frames
from polycert.control.search.goal_search import climb_for_goals, goal_frames
from polycert.control.search.ladder import Climb, Rung
from polycert.control.search.lyapunov_rungs import lyapunov_rungs
from polycert.control.search.parallel_climb import open_climb
from polycert.control.search.region import largest_region
from polycert.errors import InputError
from polycert.result import entry_point
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings


@entry_point(Design)
def analyze(
    problem: str | PathLike[str] | System,
    *,
    controller: Table = None,
    data: Table = None,
    ranges: Table = None,
    goals: Table = None,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Design:
    """Prove that the origin is globally stable or, failing that, find a large region that it attracts.

    `problem` is a problem file or a System. The tables have the keys of a problem file's, and replace them.
    Templates are tried in `jobs` processes at once, or on the cluster at the Dask `scheduler` address.
    """
    settings = Settings.start(time_limit, solver, reductions)
    task = as_problem(problem, controller=controller, data=data, ranges=ranges, goals=goals)
    with located(task.source):
        laws = _given_laws(task)

    aims = task.goals or Goals()

    def refute(one: System, settings: Settings) -> Proposal | None:
        return refute_loop(one, laws, aims.start or None, settings)

    def prove(family: Family, climb: Climb, settings: Settings) -> Proposal | None:
        for denominator, u in ClosedLoop(task.system, laws).denominators.items():
            try:
                prove_positive(u, denominator, settings, f"the denominator of {u}")
            except NoSolution as failure:
                climb.failed.append((Rung("", "the controller as given", 0, lambda _: []), failure))
                return None
        if task.goals is not None:
            return climb_for_goals(climb, _rungs(task, family, laws), aims, settings)
        if proposal := climb.run(
            _rungs(task, family, laws), settings.limited_to(settings.clock.remaining * 0.4)
        ):
            return proposal
        frame = next(frames(family))[0]
        region = Rung(
            "a region",
            "a region of attraction",
            0,
            lambda s: largest_region(frame, _in_frame(laws, frame), s),
        )
        return climb.run([region], settings)

    advice = "The origin may be stable with no polynomial Lyapunov function, or not asymptotically stable."
    advice = "Try milder goals, or a smaller start box." if task.goals else advice
    with open_climb(settings, jobs, scheduler) as climb:
        return conclude(Task(task, prove, refute, [[]], [], advice), climb, settings)


def _given_laws(problem: Problem) -> Laws:
    """The user's controller, with each denominator positive at the origin."""
    system = problem.system
    if problem.candidate is not None:
        raise InputError("[candidate]: `stabilize` certifies a candidate; `analyze` takes a [controller]")
    if system.inputs and problem.controller is None:
        raise InputError(
            "the system has inputs, so give a [controller] to analyze, or use `stabilize` to design one"
        )
    laws = {}
    for u, law in (problem.controller or {}).items():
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
        yield from lyapunov_rungs(frame, _in_frame(laws, frame), targets, weight)


def _in_frame(laws: Laws, family: Family) -> Laws:
    push = family.coordinates.push
    return {u: Quotient(push(law.numerator), push(law.denominator)) for u, law in laws.items()}
