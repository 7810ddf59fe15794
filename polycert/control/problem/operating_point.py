"""The point that a claim is about: the one that the user names, with the other inputs solved for."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from polycert.algebra import format_number
from polycert.algebra.numeric import Floats, as_float
from polycert.algebra.short_numbers import to_digits
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.intervals import Interval
from polycert.control.plant.equations import as_input_errors
from polycert.control.plant.evaluation import evaluate
from polycert.control.problem.problem import Goals, Problem
from polycert.control.problem.tables import POINT_DIGITS
from polycert.errors import InputError
from polycert.runtime.clock import poll

NEAR, SHARE_OF_A_GOAL = Fraction(1, 1000), Fraction(1, 10)
NEWTON_STEPS = 60
UNCERTAIN_DIGITS = 6  # of an input that only balances the estimates of unknowns
Point = dict[str, Fraction]


def _may_move(problem: Problem, x: str) -> Fraction:
    """How far an equilibrium may be from the point that was named: about 0.1%, and little beside any goal."""
    goals = problem.goals or Goals()
    widths = [width for box in (goals.start, goals.settle) if isinstance(width := box.get(x), Fraction)]
    near = NEAR * (abs(problem.operating_point.get(x, Fraction(0))) + min([Fraction(1), *widths]))
    return min([near, *(SHARE_OF_A_GOAL * width for width in widths)])


def operating_point(
    problem: Problem, ranges: Mapping[str, Interval], estimate: Mapping[str, Fraction]
) -> Point:
    """A value for each state and input. `ranges` and `estimate` are those of the unknowns."""
    system, asked = problem.system, problem.operating_point
    laws = {u: system.scope.parse(law.text) for u, law in (problem.controller or {}).items()}
    free = [u for u in system.inputs if u not in asked and u not in laws]
    named = {name: asked.get(name, Fraction(0)) for name in system.states + system.inputs}
    nodes, theta = system.changes, {name: as_float(v) for name, v in estimate.items()}

    def completed(point: Mapping[str, float]) -> dict[str, float]:
        return {**point, **dict(zip(laws, evaluate([*laws.values()], point).tolist(), strict=True))}

    def rates(point: Mapping[str, float]) -> Floats:
        return evaluate(nodes, completed(point) | theta)

    point = _balanced(problem, rates, {name: as_float(value) for name, value in named.items()}, free)
    for u in laws.keys() & asked.keys():
        if not np.isclose(given := completed(point)[u], as_float(asked[u]), rtol=float(NEAR), atol=1e-9):
            raise InputError(f"[operating_point] {u}: the [controller] gives {given + 0.0:.6g} there")
    if not (defined := np.isfinite(rates(point))).all():
        raise InputError(
            f"[{system.table}] {system.states[defined.argmin()]}: it is undefined at the operating point"
        )
    if exact := _exactly_at_rest(nodes, named, completed(point), ranges):
        return exact
    if system.unknowns:
        return _rounded(named, completed(point), UNCERTAIN_DIGITS)
    rest, converged = _newton(rates, point, [*system.states, *free])
    if converged and all(abs(rest[x] - point[x]) <= _may_move(problem, x) for x in system.states):
        point = completed(rest)
        return _exactly_at_rest(nodes, named, point, ranges) or _rounded(named, point, POINT_DIGITS)
    stated = _rounded(named, completed(point), POINT_DIGITS)
    if problem.disturbance or all(_may_vanish(node, stated) for node in nodes):
        return stated
    worst = int(abs(rates(point)).argmax())
    value = rates(point)[worst] + (point[system.states[worst]] if system.is_map else 0)
    there = f"there {system.left_side(system.states[worst])} = {value:.4g}" + (" at best" if free else "")
    # An equilibrium that keeps what the user named is the more likely to be meant.
    others = [x for x in system.states if x not in asked]
    tries = (_newton(rates, point | dict.fromkeys(others, guess), [*others, *free]) for guess in (0.0, 1.0))
    rest, converged = next((found for found in tries if found[1] and asked), (rest, converged))
    nearby = ", ".join(f"{x} = {value:.6g}" for x, value in completed(rest).items())
    advice = f"There is one at {nearby}" if converged else "None was found nearby"
    listed = ", ".join(f"{x} = {format_number(named[x])}" for x in system.states)
    raise InputError(f"[operating_point]: {listed} is not an equilibrium: {there}. {advice}")


def _balanced(
    problem: Problem, rates: Callable[[Mapping[str, float]], Floats], point: dict[str, float], free: list[str]
) -> dict[str, float]:
    """The free inputs that come nearest to rest. An input such as u² or √u needs a start other than 0."""
    limits = (problem.goals or Goals()).limits(problem.system.inputs)
    shares = [
        {u: float(a + (b - a) * share) for u, (a, b) in limits.items() if u in free} for share in (0.5, 0.75)
    ]
    found = []
    for start in (shares[0], dict.fromkeys(free, 1.0) | shares[1]):
        balanced, converged = _newton(rates, point | start, free)
        if converged:
            return balanced
        found.append(balanced)
    return min(found, key=lambda one: np.nan_to_num(np.linalg.norm(rates(one)), nan=np.inf))


def _newton(
    rates: Callable[[Mapping[str, float]], Floats], start: dict[str, float], names: Sequence[str]
) -> tuple[dict[str, float], bool]:
    """Gauss-Newton steps of least relative size in the named variables, and whether they end at rest."""

    def at(values: Floats) -> dict[str, float]:
        return start | dict(zip(names, values.tolist(), strict=True))

    x = np.array([start[name] for name in names])
    f, slopes = rates(at(x)), np.zeros((1, 0))
    for _ in range(NEWTON_STEPS if names else 0):
        poll()
        units = 1 + abs(x)
        with np.errstate(invalid="ignore"):
            changes = [rates(at(x + h)) - rates(at(x - h)) for h in np.diag(1e-7 * units)]
        slopes = np.column_stack(changes) / 2e-7
        if not (np.isfinite(slopes).all() and np.isfinite(f).all()):
            return at(x), False
        step = -np.linalg.lstsq(slopes, f, rcond=1e-9)[0] * units
        trials = (x + step / 2**k for k in range(20))
        better = next((y for y in trials if np.linalg.norm(rates(at(y))) < np.linalg.norm(f)), None)
        if better is None:
            break
        x, f = better, rates(at(better))
    return at(x), bool((abs(f) <= 1e-12 * abs(slopes).sum(axis=1)).all())


def _rounded(named: Point, point: Mapping[str, float], digits: int) -> Point:
    """A value that has not moved stays as it was written."""

    def short(name: str, value: float) -> Fraction:
        if abs(value - as_float(named[name])) <= 1e-14 * max(abs(value), 1 if named[name] else 100):
            return named[name]
        return to_digits(value, digits)

    return {name: short(name, point[name]) for name in named}


def _exactly_at_rest(
    nodes: Sequence[Node], named: Point, point: Mapping[str, float], ranges: Mapping[str, Interval]
) -> Point | None:
    """Short fractions near the point, if they make an equilibrium for every value of the unknowns."""
    plain = _rounded(named, point, POINT_DIGITS)
    for digits in (3, 7):
        near = {
            name: value if value == named[name] else value.limit_denominator(10**digits)
            for name, value in plain.items()
        }
        close = all(abs(near[name] - value) <= (abs(value) + 1) / 10**12 for name, value in plain.items())
        if close and all(_constant_term(node, near, ranges).size == 0 for node in nodes):
            return near
    return None


def _may_vanish(node: Node, point: Point) -> bool:
    """As friction that sticks can make it."""
    value = _constant_term(node, point, {})
    return value.low <= 0 <= value.high


def _constant_term(node: Node, point: Point, ranges: Mapping[str, Interval]) -> Interval:
    with as_input_errors():
        values = Encloser(point, dict.fromkeys(point, 0), ranges, 1, "e").enclose(node).values
    assert values is not None
    return values
