"""The rungs that `stabilize` climbs. A new kind of rung is one function, added here."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from polycert.control.conditions.family import Family
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals, Problem
from polycert.control.search import backstepping
from polycert.control.search.alternation import alternation_rungs
from polycert.control.search.bounded_laws import bounded_law_rungs
from polycert.control.search.forwarding import forwarding_rungs
from polycert.control.search.frames import frames
from polycert.control.search.goal_search import goal_frames
from polycert.control.search.ladder import Rung
from polycert.control.search.matrix_rungs import any_form_will_do, matrix_rungs
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings


def design_rungs(problem: Problem, family: Family) -> Iterator[Rung]:
    template, goals = problem.template, problem.goals or Goals()
    # These are written in the user's coordinates, so if one is given, the search may not change coordinates.
    given = (
        problem.candidate,
        template.Z,
        template.H,
        template.P_variables,
        template.eps1,
        template.eps2,
        template.eps3,
    )
    movable = all(part is None for part in given)
    if goals.start:
        for frame, targets, weight in goal_frames(family, goals, movable):
            yield from matrix_rungs(problem, frame, targets, weight)
        return
    for frame, weight in frames(family) if movable else [(family, 1.0)]:
        yield from matrix_rungs(problem, frame, Targets(goals), weight)
        # New coordinates and a polynomial V spread each unknown over the whole Gram basis, which a ball or
        # a box then repeats for each of them. In the user's coordinates the reductions undo most of that.
        weight *= 1 + len(family.delta)
        if movable:
            cost = (40 if family.delta else 10) * weight * len(frame.system.states) ** 2
            yield Rung(
                backstepping.KIND, "virtual control laws", cost, partial(_backstep, problem, frame, weight)
            )
        if movable and any_form_will_do(problem):
            yield from backstepping.final_step_rungs(frame, 4 * weight)
            yield from alternation_rungs(frame, weight)
            yield from forwarding_rungs(frame, weight)
            yield from bounded_law_rungs(frame, 10 * weight)


def _backstep(problem: Problem, family: Family, weight: float, settings: Settings) -> list[Rung]:
    rungs: list[Rung] = []
    for coordinates in islice(backstepping.backstepped(family.coordinates, family.nominal, settings), 1):
        frame = family.in_coordinates(coordinates)
        if coordinates.forward != family.coordinates.forward:
            rungs += matrix_rungs(problem, frame, Targets(problem.goals or Goals()), 2 * weight)
            rungs += backstepping.final_step_rungs(frame, weight) if any_form_will_do(problem) else []
    if not rungs:
        raise NoSolution("no virtual law was found")
    return rungs
