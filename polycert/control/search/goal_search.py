"""Designs for [goals]: the box to argue on, and the search for the least value of a goal."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import inf

from polycert.algebra import as_number
from polycert.algebra.short_numbers import shortest_between
from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals
from polycert.control.search.frames import rescaled
from polycert.control.search.ladder import Climb, Rung
from polycert.control.search.shapes import Draft
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

# A value is certified this far above the numerical optimum: enough to round, and within 5%.
BACK_OFF = ((1.01, 1.03), (1.04, 1.049))
MOST_ESTIMATES = 40
# Larger templates seldom lower the optimum. A rung counts as costly, or is not tried, if it costs this many
# times as much as the last one that lowered the optimum by a percent.
COSTLY, TOO_COSTLY = 2, 20
# The search ends when costly rungs that gained nothing have together cost this many times the cheapest rung.
MOST_WASTED = 25


def goal_frames(family: Family, goals: Goals, rescale: bool) -> Iterator[tuple[Family, Targets, float]]:
    """Boxes to argue on: the user's limits, and boxes of a few times the start box inside them."""
    if rescale:
        family = family.in_coordinates(
            rescaled(family.coordinates, {x: 2 * float(b) for x, b in goals.start.items()})
        )
    boxes = [dict(goals.within)]
    for times in (4, 2, 10, 40, Fraction(5, 4)):
        box = {x: min(width * times, goals.within.get(x, width * times)) for x, width in goals.start.items()}
        if box not in boxes:
            boxes.append(box)
    for i, box in enumerate(boxes):
        yield family, Targets(goals, box), 1 + i / 2


def climb_for_goals(
    climb: Climb, first: Iterable[Rung], rungs: Iterable[Rung], goals: Goals, settings: Settings
) -> Proposal | None:
    """The `first` rungs need a start box. With many states they end before the others are even listed."""
    first = first if goals.start else []
    if "minimize" not in (goals.input_limit, goals.input_energy):
        return climb.run(first, settings.part(budget.QUADRATIC_REGION)) or climb.run(rungs, settings)
    # The first rungs find their own least value.
    key = "input_limit" if goals.input_limit == "minimize" else "input_energy"
    own = climb.run(first, settings.part(budget.FIRST_RUNG_OPTIMUM))
    estimates = _estimates(climb, rungs, goals, settings.part(budget.ALL_ESTIMATES))
    attempts = []
    for optimum, rung in estimates:
        # Of two templates with nearly the same optimum, the cheaper gives the simpler controller.
        handicap = 1 + 0.015 * rung.cost / estimates[-1][1].cost
        for low, high in BACK_OFF:
            aim = _aiming_at(goals, shortest_between(low * optimum, high * optimum))
            attempts.append(
                replace(rung, cost=low * optimum * handicap, attempt=partial(rung.attempt, goals=aim))
            )
    found = filter(None, [climb.run(attempts, settings), own])
    return min(found, key=lambda one: as_number(one.certificate.claim["goals"][key]), default=None)


def _aiming_at(goals: Goals, value: Fraction) -> Goals:
    if goals.input_limit == "minimize":
        return replace(goals, input_limit=value)
    return replace(goals, input_energy=value)


def _estimates(
    climb: Climb, rungs: Iterable[Rung], goals: Goals, settings: Settings
) -> list[tuple[float, Rung]]:
    """The numerical optimum of each rung that is worth the effort, from the cheapest on."""
    estimates: list[tuple[float, Rung]] = []
    best, best_cost, wasted = inf, inf, 0.0
    ladder: list[Rung] = []
    with suppress(OutOfTime), settings.clock.enforced():
        ladder = sorted(rungs, key=lambda rung: rung.cost)
    for rung in ladder:
        if len(estimates) >= MOST_ESTIMATES or rung.cost > TOO_COSTLY * best_cost:
            break
        if wasted > MOST_WASTED * ladder[0].cost:
            break
        assert rung.shape is not None
        waste = rung.cost if rung.cost > COSTLY * best_cost else 0
        wasted += waste
        own = settings.part(budget.ONE_ESTIMATE)
        try:
            own.clock.require_time()
            with own.clock.enforced():
                shape = rung.shape(goals)
                optimum = Draft(shape, shape.prices).design.least_goal(own)
            if optimum > 1.1 * best:
                # A much worse optimum comes from a looser condition, so a higher degree may still help.
                wasted -= waste
            estimates.append((optimum, rung))
            if optimum < 0.99 * best:
                # A program with no interior has an optimum too, but nothing near it can be certified.
                rung.attempt(own, goals=_aiming_at(goals, shortest_between(1.1 * optimum, 1.2 * optimum)))
                best, best_cost, wasted = optimum, rung.cost, 0.0
        except OutOfTime:
            climb.unfinished += 1
        except NoSolution as failure:
            climb.failed.append((rung, failure))
    return estimates
