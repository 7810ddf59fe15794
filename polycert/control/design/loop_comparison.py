"""Whether a loop's claim, which the checker has accepted, is about a given problem.

The claim may say more than the problem asks, such as a longer period or a narrower band, but never less.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

from polycert.algebra import as_number, as_quotient
from polycert.certificate import Certificate
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.claims.plant import Plant
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.intervals import Interval
from polycert.control.design.loop_agreement import at_least, unknowns_differences, versus
from polycert.control.plant.equations import Scope, as_input_errors
from polycert.control.plant.validation import located, shown
from polycert.control.problem.operating_point import operating_point
from polycert.control.problem.problem import Goals, Problem
from polycert.errors import ExpressionError

POINT_TOLERANCE, ROUNDING_BAND = Fraction(1, 10**12), Fraction(1, 10**6)


def loop_difference(certificate: Certificate, problem: Problem) -> str | None:
    claim = LoopClaim(certificate.claim)
    return next(_differences(claim, certificate, problem), None)


def _differences(claim: LoopClaim, certificate: Certificate, problem: Problem) -> Iterator[str]:
    yield from equation_differences(certificate, problem)
    if problem.candidate is not None:
        yield "[candidate]: the certificate has no P and L"
    yield from point_differences(certificate, problem)
    yield from doubt_differences(certificate, problem)
    yield from at_least("[loop] sensor_error.", claim.sensor_error, problem.loop.sensor_error)
    period = problem.loop.period
    if (period is None) != (claim.period is None):
        yield f"[loop] period: only the {'problem' if period else 'certificate'} has one"
    elif isinstance(period, Fraction) and claim.period and claim.period < period:
        yield versus("[loop] period", claim.period, period)
    yield from _goals(claim, certificate, problem)


def point_differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
    system, named = problem.system, problem.operating_point
    with located(problem.source):
        centre = named if system.unknowns else operating_point(problem, {}, {})
    for name in (*system.states, *(u for u in system.inputs if u in named)):
        there, here = as_number(certificate.claim["operating_point"][name]), centre.get(name, Fraction(0))
        if abs(there - here) > POINT_TOLERANCE * (abs(here) + scale(problem, name)):
            yield versus(f"[operating_point] {name}", there, here)


def doubt_differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
    """In the set of unknowns and in the disturbance."""
    claim, disturbance = certificate.claim, problem.disturbance or {}
    if problem.system.unknowns:
        yield from unknowns_differences(certificate, problem)
        if problem.data and problem.data.noise == "fit" and problem.disturbance is None:
            disturbance = {x: as_number(bound) for x, bound in claim["uncertainty"]["data"]["noise"].items()}
    covered = {x: as_number(bound) for x, bound in claim.get("disturbance", {}).items()}
    yield from at_least("[disturbance] ", covered, disturbance)


def equation_differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
    """In the plant, and in the laws where both have some."""
    system, written = problem.system, certificate.claim["system"]
    plant, laws = Plant(written), certificate.claim.get("controller", {})
    scope = Scope(system.states + system.inputs + system.unknowns, dict(written.get("parameters", [])))

    def agree(there: str, node: Node, here: str) -> bool:
        if _same(node, system.scope.parse(here)):
            return True
        with suppress(ExpressionError):
            a, b = as_quotient(scope.with_numbers(there)), as_quotient(system.scope.with_numbers(here))
            return a.numerator * b.denominator == b.numerator * a.denominator
        return False

    for x, node in zip(plant.states, plant.dynamics, strict=True):
        if not agree(there := written[system.table][x], node, here := system.equations[x]):
            cause = "its parameters differ" if there == here else f"the problem has {shown(here)}"
            yield f"[{system.table}] {x}: the certificate has {shown(there)}, but {cause}"
    for u, law in (problem.controller or {}).items():
        if laws and not agree(laws[u], plant.expression(laws[u], "a law", plant.states), law.text):
            yield f"[controller] {u}: the certificate is about another feedback law"


def _same(first: Node, second: Node) -> bool:
    @cache  # Parameters are shared branches.
    def same(a: Node, b: Node) -> bool:
        alike = (a.kind, a.value, a.name, len(a.parts)) == (b.kind, b.value, b.name, len(b.parts))
        return alike and all(map(same, a.parts, b.parts))

    return same(first, second)


def _goals(claim: LoopClaim, certificate: Certificate, problem: Problem) -> Iterator[str]:
    goals, inputs = problem.goals or Goals(), problem.system.inputs
    if problem.asks_for_global_design and claim.level is not None:
        yield "the certificate is regional, and a problem without a start box asks for global stability"
    widest = max(
        (b / (abs(Fraction(claim.centre[x])) + scale(problem, x)) for x, b in claim.band.items()), default=0
    )
    if widest > ROUNDING_BAND and not _may_have_a_band(problem, certificate):
        yield "the certificate claims only a band, and the problem asks for stability"
    if claim.level is not None:  # A global claim holds every start.
        yield from at_least("[goals] start.", claim.start, goals.start)
    yield from at_least(
        "[goals] ", {"decay_rate": claim.decay_rate or 0}, {"decay_rate": goals.decay_rate or 0}
    )
    bounds: list[tuple[str, Any, Any]] = [
        (f"within.{x}", claim.within.get(x), b) for x, b in goals.within.items()
    ]
    bounds += [(f"settle.{x}", claim.band.get(x, 0), b) for x, b in goals.settle.items()]
    bounds += [("input_energy", claim.energy, goals.input_energy)] if goals.input_energy else []
    bounds += [
        ("input_limit", claim.limits.get(u), "minimize") for u in inputs if goals.input_limit == "minimize"
    ]
    for goal, there, here in bounds:
        if there is None:
            yield f"[goals] {goal}: the certificate makes no such claim"
        elif here != "minimize" and there > here:
            yield versus(f"[goals] {goal}", there, here)
    for u, (low, high) in goals.limits(inputs).items():
        if u not in claim.limits:
            yield f"[goals] input_limit: the certificate makes no such claim about {u}"
        elif claim.limits[u][0] < low or claim.limits[u][1] > high:
            yield f"[goals] input_limit: the certificate allows {u} a wider range than the problem"


def scale(problem: Problem, name: str) -> Fraction:
    return (problem.goals or Goals()).start.get(name, Fraction(1))


def _may_have_a_band(problem: Problem, certificate: Certificate) -> bool:
    """Whether anything but rounding may keep the state from its operating point."""
    system = problem.system
    fitted = problem.data and problem.data.noise == "fit" and problem.disturbance is None
    if fitted or problem.may_have_a_band:
        return True
    return bool(system.unknowns) and not _rests_for_all_values(problem, certificate.witness["ranges"])


def _rests_for_all_values(problem: Problem, ends: Mapping[str, list[str]]) -> bool:
    """Whether the problem's own operating point is an equilibrium, with each unknown between its `ends`."""
    ranges = {name: Interval(*map(as_number, pair)) for name, pair in ends.items()}
    with located(problem.source), as_input_errors():
        point = operating_point(problem, ranges, {name: own.middle for name, own in ranges.items()})
        encloser = Encloser(point, dict.fromkeys(point, 0), ranges, 1, "e")
        changes = [encloser.enclose(node).values for node in problem.system.changes]
    return all(change is not None and change.size == 0 for change in changes)
