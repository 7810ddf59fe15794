"""Aims beyond fixed goals: a goal to minimise, the longest period, or the largest region."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import ceil, floor

import numpy as np

from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.loop.claims import Claims
from polycert.control.conditions.loop.sparsity import patterns
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import LEAST_COST
from polycert.control.problem.problem import Goals
from polycert.control.search.loop_rounding import certify
from polycert.control.search.loop_search import ENOUGH, Aim, Candidate, LoopSearch
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

FIRST_STEP, FINEST_STEP, COARSE_STEP = 1.5, 1.015, 1.1  # factors by which a goal is tightened
FIRST_ENERGY_STEP = 10
MOST_STEPS = 30
FIRST_PERIODS = (0.02, 0.002, 0.0002)  # times the plant's unit of time
# Sizes of a box, in the states' units. A function may need a small one, and a disturbance a large one.
FIRST_SIZES = (1, 1 / 4, 4, 1 / 16, 16, 1 / 64, 64, 1 / 256, 256, 1e-3, 1e3, 1e-4, 1e4, 1e-5, 1e5)
LARGEST_SIZE = 16  # times the first that works, or 1

Found = tuple[Candidate, Aim]


class NotMet(NoSolution):
    """The search is kept, since it knows how near it came."""

    def __init__(self, search: LoopSearch) -> None:
        closest = search.closest
        if closest is None:
            super().__init__("no quadratic V was found to fall on any box")
        else:
            demands = "the start box and the disturbances" if search.disturbed else "the start box"
            percent = min(floor(100 * closest.load**-0.5), 99)
            super().__init__(f"it would meet the goals with {demands} at {percent}% of their size")
        self.search = search


def certify_loop(claims: Claims, settings: Settings, sizes: Mapping[str, float] | None = None) -> Proposal:
    """Raises NoSolution or OutOfTime. With no start box, the states' typical `sizes` say where to begin."""
    goals, states = claims.problem.goals or Goals(), claims.system.states
    typical = {x: to_digits(size, 1) for x, size in (sizes or {}).items()}
    units = goals.start or typical or {x: max(abs(claims.centre[x]), Fraction(1)) for x in states}
    search = LoopSearch(claims, units, settings.part(budget.LOOP_SEARCH))
    steps = [_first(search, goals)]
    with suppress(OutOfTime):
        _tighten(search, goals, steps)
    search.settings = settings
    # The tightest may be too near the edge to round.
    failure: Exception = OutOfTime()
    for found, aim in reversed(steps[-3:]):
        try:
            return certify(search, found, aim, replace(aim.goals, settle=goals.settle))
        except NoSolution as error:
            failure = error
    raise failure


def _first(search: LoopSearch, goals: Goals) -> Found:
    """A candidate for the goals that are numbers."""
    numbers = replace(
        goals,
        settle={x: b for x, b in goals.settle.items() if b != "minimize"},
        input_limit=None if goals.input_limit == "minimize" else goals.input_limit,
        input_energy=None if goals.input_energy == "minimize" else goals.input_energy,
    )
    period = search.claims.problem.loop.period
    trials = (
        [to_digits(share / search.speed, 1) for share in FIRST_PERIODS] if period == "maximize" else [period]
    )
    for pattern, trial in product(patterns(search.linearised), trials):
        assert not isinstance(trial, str)
        search.pattern, aim = pattern, Aim(numbers, trial)
        if not goals.start and (region := _largest_region(search, aim)):
            return region
        if goals.start and (found := search.find(aim)):
            return found, aim
    raise NotMet(search)


def _tighten(search: LoopSearch, goals: Goals, steps: list[Found]) -> None:
    """Add ever better candidates to `steps`."""
    first, states = steps[-1], search.system.states
    aims = [goals.input_limit, goals.input_energy, *goals.settle.values(), search.claims.problem.loop.period]
    is_asked = any(isinstance(aim, str) for aim in aims)
    if not (aim := _tightened(search, goals, first, 1)):
        return
    if "minimize" in (goals.input_limit, goals.input_energy):  # The first candidate makes no such claim.
        steps.clear()
        if not (stated := search.find(aim, first[0])):
            raise NotMet(search)
        steps.append((stated, aim))
    # The first bound on the energy is far too high where the rate is low.
    reached, step = 1.0, FIRST_ENERGY_STEP if goals.input_energy == "minimize" else FIRST_STEP
    for _ in range(MOST_STEPS):
        if step < (FINEST_STEP if is_asked else COARSE_STEP):
            return
        aim = _tightened(search, goals, first, reached * step) or aim
        # Unasked, the band is narrowed only under the same law. A higher gain is not what anyone wanted.
        if better := search.find(aim, _with_inner_level(steps[-1][0], aim, states), tune_gain=is_asked):
            steps.append((better, aim))
            reached *= step
        else:
            step **= 0.5


def _tightened(search: LoopSearch, goals: Goals, first: Found, factor: float) -> Aim | None:
    """The aim that is better than the first candidate by this factor. None if there is nothing to improve."""
    (found, aim), states = first, search.system.states
    moves = found.extents[len(states) :]
    if search.claims.problem.loop.period == "maximize":
        return replace(aim, period=to_digits(float(aim.period or 0) * factor, 3, floor))
    if goals.input_limit == "minimize":
        offsets = [abs(float(search.claims.centre[u])) for u in search.system.inputs]
        sensors = np.array([float(search.loop.sensor_error.get(x, 0)) for x in states])
        noise = abs(found.inequality.slopes + found.answer.tuning.gain) @ sensors
        peak = max(1.02 * max(moves + noise + offsets), LEAST_COST)
        return replace(aim, goals=replace(aim.goals, input_limit=_up(peak / factor)))
    if goals.input_energy == "minimize":
        energy = max(100 * float(moves @ moves) / found.answer.tuning.rate, LEAST_COST)
        return replace(aim, goals=replace(aim.goals, input_energy=_up(energy / factor)))
    if not search.disturbed:
        return None
    names = [x for x, b in goals.settle.items() if b == "minimize"] or states
    bands = dict(zip(states, found.band / found.load**0.5, strict=True))
    narrower = {x: _up(min(bands[x], float(aim.goals.settle.get(x, np.inf))) / factor) for x in names}
    return replace(aim, goals=replace(aim.goals, settle=aim.goals.settle | narrower))


def _with_inner_level(near: Candidate, aim: Aim, states: tuple[str, ...]) -> Candidate:
    """The highest inner level at which the same region has the aim's band."""
    levels = [float(b) ** 2 / near.answer.Q.diagonal()[states.index(x)] for x, b in aim.goals.settle.items()]
    tuning = replace(near.answer.tuning, inner_level=min([near.answer.tuning.inner_level, *levels]))
    return replace(near, answer=replace(near.answer, tuning=tuning))


def _up(value: float) -> Fraction:
    return to_digits(value, 3, ceil)


def _largest_region(search: LoopSearch, aim: Aim) -> Found | None:
    """Under a law for the linearisation, the box of its region's shape that lets the region be largest."""
    states = search.system.states
    unit = {x: to_digits(b, 2) for x, b in zip(states, search.units, strict=True)}
    if not (linear := search.least_region(replace(aim, goals=replace(aim.goals, start=unit)))):
        return None
    extents = np.maximum(linear.extents, 1e-6) / (linear.extents[: len(states)] / search.units).max()
    tuning, tried = linear.answer.tuning, dict[float, tuple[float, Candidate | None]]()

    def covered(size: float) -> float:
        """The size of the start box that the region can hold, in a box of this size."""
        if size not in tried:
            search.units = extents[: len(states)] * size
            widths = zip(search.names, extents * size, strict=True)
            box = {
                x: to_digits(b if x in states else 2 * b, 3)
                for x, b in widths
                if x in (*states, *search.sides)
            }
            whole = replace(aim, goals=replace(aim.goals, start={x: box[x] for x in states}))
            shape = search.narrowest(box, search.claims.shapes[0][1])
            rates = search.rates(aim, tuning.gain)
            tunings = [replace(tuning, rate=rate) for rate in (rates if search.disturbed else rates[:1])]
            found = (
                [search.judged(box, shape, whole, one, fixed_disturbance=True) for one in tunings]
                if shape
                else []
            )
            best = min(filter(None, found), key=lambda one: one.load, default=None)
            tried[size] = (size / best.load**0.5 if best else 0), best
        return tried[size][0]

    size = next((size for size in FIRST_SIZES if (size <= 1 or search.disturbed) and covered(size)), 0)
    largest = LARGEST_SIZE * max(size, 1)
    with suppress(OutOfTime):
        for step in (2, 2**0.5, 2**0.25) if size else ():
            for factor in (step, 1 / step):
                while size * factor <= largest and covered(size * factor) > 1.01 * covered(size):
                    size *= factor
    if not size or not (best := tried[size][1]):
        return None
    search.units = extents[: len(states)] * size
    start = {x: to_digits(float(best.box[x]) * (ENOUGH / best.load) ** 0.5, 2, floor) for x in states}
    return best, replace(aim, goals=replace(aim.goals, start=start))
