"""The order in which the methods are tried on connected facts, and the work that each gets."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial

from polycert.algebra.numeric import Floats
from polycert.algebra.scaling import AffineChange, balancing_units
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.cylinders import decompose
from polycert.inequality.counterexample.equalities import eliminate, on_repeated_factors
from polycert.inequality.counterexample.facts import (
    Facts,
    Interval,
    Point,
    Search,
    box_of,
    size_of,
    variables_of,
)
from polycert.inequality.counterexample.lines import shortened
from polycert.inequality.counterexample.local_search import LocalSearch
from polycert.inequality.counterexample.projection import MOST_VARIABLES, Conditions, Projection
from polycert.inequality.counterexample.reduction import solve, substituted
from polycert.inequality.counterexample.refinement import refined
from polycert.inequality.counterexample.sampling import sample
from polycert.inequality.counterexample.snapping import snap
from polycert.inequality.statement import Fact

FLOAT_DIGITS = (1, 2, 3, 4, 6, 8, 10, 13, 15)
FEWEST_TO_PROJECT = 6  # variables, and facts in several variables
NEAR_MISS = -1e-5
VALLEY_DECADES = (10, 4, 30, 110, 450)
SHORTENING_WORK = 100_000


def descend(facts: Facts, budget: Budget) -> Point | None:
    steps: list[tuple[float, Search]] = [
        (0.2, partial(sample, count=2048)),
        (0.25, decompose),
        (0.6, _by_projection),
        (0.3, partial(on_repeated_factors, search=descend)),
        (0.5, partial(eliminate, search=descend)),
        (1, _local_search),
    ]
    return _first_found(steps, facts, budget)


def extended_search(facts: Facts, budget: Budget) -> Point | None:
    steps: list[tuple[float, Search]] = [
        (0.1, descend),
        (0.05, partial(sample, count=16384)),
        (0.3, decompose),
        (0.25, partial(_by_projection, starts=100)),
        (0.3, partial(on_repeated_factors, search=descend)),
        (0.5, partial(eliminate, search=extended_search)),
        (0.4, partial(_local_search, starts=3, bits=600)),
        (0.6, partial(_local_search, starts=40, bits=2400, extra_decades=(1, -2, 3))),
        (1, _along_valleys),
    ]
    return _first_found(steps, facts, budget)


def _first_found(steps: Iterable[tuple[float, Search]], facts: Facts, budget: Budget) -> Point | None:
    for part, search in steps:
        with budget.share(part):
            if (point := search(facts, budget)) is not None:
                return shortened(facts, point, Budget(SHORTENING_WORK, budget.clock))
    return None


def _local_search(
    facts: Facts, budget: Budget, starts: int = 10, bits: int = 400, extra_decades: tuple[int, ...] = ()
) -> Point | None:
    choices = _frames(facts, budget, extra_decades)
    for k, frame in enumerate(choices):
        with budget.share(1 if k == len(choices) - 1 else 0.6):
            local = LocalSearch(_in_frame(facts, frame, budget), budget)
            if (point := _multistart(local, local.starts(starts), bits, budget)) is not None:
                return frame.old_point(point)
    return None


def _by_projection(facts: Facts, budget: Budget, starts: int = 12) -> Point | None:
    """For sets that many facts cut out together. With few facts, pushing the last one does as well."""
    size, joint = len(variables_of(facts)), sum(len(fact.polynomial.variables) > 1 for fact in facts)
    if min(size, joint) < FEWEST_TO_PROJECT or size > MOST_VARIABLES:
        return None
    frame = _frames(facts, budget)[0]
    scaled = _in_frame(facts, frame, budget)
    projection = Projection(Conditions(scaled, budget), budget)
    point = projection.point_near(LocalSearch(scaled, budget).starts(starts))
    return None if point is None else frame.old_point(point)


def _frames(facts: Facts, budget: Budget, extra_decades: tuple[int, ...] = ()) -> list[AffineChange]:
    """Coordinates in which the points of interest may be of about unit size, the likeliest first."""
    budget.spend(500 + 10 * size_of(facts))
    *given, goal = (fact.polynomial for fact in facts)
    box = box_of(facts)
    # A constant term often says by how little the goal fails, and nothing of where.
    likeliest = balancing_units([*given, goal - goal.constant_term])
    choices = [likeliest, balancing_units([*given, goal]), {}]
    choices += [{x: likeliest.get(x, 1) * Fraction(10) ** k for x in box} for k in extra_decades]
    frames = [_fitted_to(box, units) for units in choices]
    return [frame for k, frame in enumerate(frames) if frame not in frames[:k]]


def _fitted_to(box: dict[str, Interval], proposed: dict[str, Fraction]) -> AffineChange:
    """Bounds on a variable overrule its proposed unit. A narrow interval far from zero becomes [0, 1]."""
    origin, units = {}, {}
    for x, (low, high) in box.items():
        if low is None or high is None or low >= high:
            unit = proposed.get(x, Fraction(1))
            units[x] = max(unit, low or unit, -(high or unit))
        elif 4 * (high - low) < max(-low, high):
            origin[x], units[x] = low, high - low
        else:
            units[x] = max(-low, high)
    return AffineChange(origin, units)


def _in_frame(facts: Facts, frame: AffineChange, budget: Budget) -> list[Fact]:
    """The facts in the new variables, each with 1 as its largest coefficient beside the constant."""
    budget.spend(5 * size_of(facts))
    formulas = frame.formulas
    moved = [(substituted(p, formulas, budget), relation) for p, relation in facts]
    return [Fact(p / max(abs(c) for m, c in p.terms.items() if m), relation) for p, relation in moved]


def _multistart(local: LocalSearch, starts: Iterable[Floats], bits: int, budget: Budget) -> Point | None:
    """Search from each start, then refine the best ends that floats cannot decide."""
    ends: list[tuple[float, Floats]] = []
    with budget.share(0.6 if local.dense else 1):
        for start in starts:
            x = local.maximise(start)
            margin = local.margin(x)
            if margin > NEAR_MISS and not any(abs(x - other).max() < 1e-4 for _, other in ends):
                ends.append((margin, x))
                if margin > (1e-14 if local.facts[-1].relation == ">" else NEAR_MISS):
                    inward = local.point(local.inward(x))
                    point = snap(local.facts, local.point(x), inward, FLOAT_DIGITS, budget)
                    if point is not None:
                        return point
    if not local.dense:
        return None
    for _, x in sorted(ends, key=lambda end: -end[0])[:4]:
        with budget.share(0.6):
            if (point := _refine_and_snap(local, x, bits, budget)) is not None:
                return point
    return None


def _refine_and_snap(local: LocalSearch, x: Floats, bits: int, budget: Budget) -> Point | None:
    facts, active = local.facts, local.active(x).tolist()
    inward = local.point(local.inward(x))
    goal, point = facts[-1].polynomial, local.point(x)
    with budget.share(0.7):
        point = refined(goal, [facts[i].polynomial for i in active], point, bits, budget)
    with budget.share(0.7):
        precisions = [digits for k in range(12) for digits in (2 << k, 3 << k) if digits < bits / 3]
        if (found := snap(facts, point, inward, precisions, budget)) is not None:
            return found
    if facts[-1].relation == ">" or local.margin(x) < -1e-10:
        return None
    # The goal only touches zero, perhaps along a curve: look for a rational point elsewhere on it.
    face = [Fact(p, "=" if i in active and r == ">=" else r) for i, (p, r) in enumerate(facts)]
    if face != facts:
        with budget.share(0.5):
            if (found := solve(face, descend, budget)) is not None:
                return found
    largest_first = sorted(point, key=lambda name: -abs(point[name]))
    sections = ({name: point[name].limit_denominator(d)} for d in (2, 100) for name in largest_first)
    return _in_sections(facts, sections, 0.5, budget)


def _along_valleys(facts: Facts, budget: Budget) -> Point | None:
    """Hold one variable ever farther out, or nearer to zero, and search the others at their new scales."""
    names = variables_of(facts)
    frame = _frames(facts, budget)[0]
    sections: Iterator[Point] = (
        {name: sign * frame.units[name] * Fraction(10) ** (way * decades)}
        for way in (1, -1)
        for sign in (1, -1)
        for decades in VALLEY_DECADES
        for name in names
    )
    return _in_sections(facts, sections, 0.06, budget)


def _in_sections(facts: Facts, sections: Iterable[Point], part: float, budget: Budget) -> Point | None:
    size = size_of(facts)
    for values in sections:
        budget.spend(100 + 3 * size)
        section = [Fact(p.substitute(values), relation) for p, relation in facts]
        with budget.share(part):
            if (found := solve(section, descend, budget)) is not None:
                return dict.fromkeys(variables_of(facts), Fraction(0)) | found | values
    return None
