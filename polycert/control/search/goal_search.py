"""Designs for [goals]: the box to argue on, and the search for the least value of a goal."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from polycert.algebra.short_numbers import shortest_between
from polycert.clock import OutOfTime
from polycert.control.problem import Goals
from polycert.control.proving.family import Family
from polycert.control.proving.proposal import Proposal
from polycert.control.proving.targets import Targets
from polycert.control.search.frames import rescaled
from polycert.control.search.ladder import Climb, Rung
from polycert.control.search.shapes import Draft
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings

# A value is certified this far above the numerical optimum: enough to round, and within 5%.
BACK_OFF = ((1.01, 1.03), (1.04, 1.049))
MOST_ESTIMATES = 40


def goal_frames(family: Family, goals: Goals, rescale: bool) -> Iterator[tuple[Family, Targets, float]]:
    """Boxes to argue on: the user's limits, and boxes of a few times the start box inside them."""
    if rescale:
        family = family.in_coordinates(
            rescaled(family.coordinates, {x: 2 * float(b) for x, b in goals.start.items()})
        )
    boxes = [dict(goals.within)]
    for times in (4, 2, 10, 40):
        box = {x: min(width * times, goals.within.get(x, width * times)) for x, width in goals.start.items()}
        boxes += [box] * (box not in boxes)
    for i, box in enumerate(boxes):
        yield family, Targets(goals, box), 1 + i / 2


def climb_for_goals(climb: Climb, rungs: Iterable[Rung], goals: Goals, settings: Settings) -> Proposal | None:
    least = next((name for name, value in vars(goals).items() if value == "minimize"), None)
    if least is None:
        return climb.run(rungs, settings)
    estimates: list[tuple[float, Rung]] = []
    part = settings.limited_to(settings.clock.remaining / 2)
    for rung in sorted(rungs, key=lambda rung: rung.cost):
        if len(estimates) >= MOST_ESTIMATES or (estimates and rung.cost > 100 * estimates[0][1].cost):
            break
        assert rung.shape is not None
        try:
            with suppress(OutOfTime):
                shape = rung.shape(goals)
                design = Draft(shape, shape.prices).design
                estimates.append((design.least_goal(part.limited_to(part.clock.remaining / 3)), rung))
        except NoSolution as failure:
            climb.failed.append((rung, failure))
    attempts = []
    for optimum, rung in estimates:
        for low, high in BACK_OFF:
            value = shortest_between(low * optimum, high * optimum)
            aim = (
                replace(goals, input_limit=value)
                if least == "input_limit"
                else replace(goals, input_energy=value)
            )
            # Of two templates with nearly the same optimum, the cheaper gives the simpler controller.
            order = low * optimum * (1 + 0.002 * (rung.cost / estimates[0][1].cost) ** 0.25)
            attempts.append(replace(rung, cost=order, attempt=partial(rung.attempt, goals=aim)))
    return climb.run(attempts, settings)
