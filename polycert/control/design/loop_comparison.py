"""Whether a loop's claim, which the checker has accepted, is about a given problem.

The claim may say more than the problem asks, such as a longer period or a narrower band, but never less.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

from polycert.algebra import Polynomial, as_number, as_polynomial, as_quotient, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core.expressions import Node
from polycert.checker.core.polynomial import Number
from polycert.control.design.agreement import compare_ranges
from polycert.control.plant.equations import Scope
from polycert.control.plant.validation import shown
from polycert.control.problem.operating_point import may_move
from polycert.control.problem.problem import Goals, Problem
from polycert.control.uncertainty.log_fit import FIT_FACTOR, LogFit
from polycert.control.uncertainty.sets import loop_claim
from polycert.errors import ExpressionError, InputError

# Functions and splines are computed in floating point, where machines differ in the last digits. A residual
# may be off by this share of its bound, or by the second share of its own terms.
BOUND_TOLERANCE, TERM_TOLERANCE = Fraction(1, 10**4), Fraction(1, 10**9)


def loop_difference(certificate: Certificate, problem: Problem) -> str | None:
    claim = LoopClaim(certificate.claim)
    return next(_differences(claim, certificate, problem), None)


def _differences(claim: LoopClaim, certificate: Certificate, problem: Problem) -> Iterator[str]:
    yield from _equations(claim, problem)
    for name, there in claim.centre.items():
        here = problem.operating_point.get(name, Fraction(0))
        is_named = name in problem.system.states or name in problem.operating_point
        if is_named and abs(there - here) > (0 if problem.system.unknowns else may_move(problem, name)):
            yield _versus(f"[operating_point] {name}", there, here)
    disturbance = problem.disturbance or {}
    if problem.system.unknowns:
        yield from _unknowns(certificate, problem)
        if problem.data and problem.data.noise == "fit" and problem.disturbance is None:
            noise = certificate.claim["uncertainty"]["data"]["noise"]
            disturbance = {x: as_number(bound) for x, bound in noise.items()}
    yield from _at_least("[disturbance] ", claim.disturbance, disturbance)
    yield from _at_least("[loop] sensor_error.", claim.sensor_error, problem.loop.sensor_error)
    period = problem.loop.period
    if (period is None) != (claim.period is None):
        yield f"[loop] period: only the {'problem' if period else 'certificate'} has one"
    elif isinstance(period, Fraction) and claim.period and claim.period < period:
        yield _versus("[loop] period", claim.period, period)
    yield from _goals(claim, problem)


def _equations(claim: LoopClaim, problem: Problem) -> Iterator[str]:
    system, written = problem.system, claim.fields["system"]
    scope = Scope(system.states + system.inputs + system.unknowns, dict(written.get("parameters", [])))

    def agree(there: str, node: Node, here: str) -> bool:
        if _same(node, system.scope.parse(here)):
            return True
        with suppress(ExpressionError):
            a, b = as_quotient(scope.with_numbers(there)), as_quotient(system.scope.with_numbers(here))
            return a.numerator * b.denominator == b.numerator * a.denominator
        return False

    for x, node in zip(claim.plant.states, claim.plant.dynamics, strict=True):
        if not agree(there := written["dynamics"][x], node, here := system.equations[x]):
            cause = "its parameters differ" if there == here else f"the problem has {shown(here)}"
            yield f"[dynamics] {x}: the certificate has {shown(there)}, but {cause}"
    for u, law in (problem.controller or {}).items():
        if not agree(claim.fields["controller"][u], claim.laws[u], law.text):
            yield f"[controller] {u}: the certificate is about another feedback law"


def _same(first: Node, second: Node) -> bool:
    @cache  # Parameters are shared branches.
    def same(a: Node, b: Node) -> bool:
        alike = (a.kind, a.value, a.name, len(a.parts)) == (b.kind, b.value, b.name, len(b.parts))
        return alike and all(map(same, a.parts, b.parts))

    return same(first, second)


def _goals(claim: LoopClaim, problem: Problem) -> Iterator[str]:
    goals, inputs = problem.goals or Goals(), problem.system.inputs
    if problem.asks_for_global_design and claim.level is not None:
        yield "the certificate is regional, and a problem without a start box asks for global stability"
    if claim.band and problem.is_standard:
        yield "the certificate claims only a band, and the problem asks for stability"
    yield from _at_least("[goals] start.", claim.start, goals.start)
    yield from _at_least(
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
            yield _versus(f"[goals] {goal}", there, here)
    for u, (low, high) in goals.limits(inputs).items():
        if u not in claim.limits:
            yield f"[goals] input_limit: the certificate makes no such claim about {u}"
        elif claim.limits[u][0] < low or claim.limits[u][1] > high:
            yield f"[goals] input_limit: the certificate allows {u} a wider range than the problem"


def _unknowns(certificate: Certificate, problem: Problem) -> Iterator[str]:
    claim = certificate.claim["uncertainty"]
    ranges = {
        name: (None if low is None else as_number(low), None if high is None else as_number(high))
        for name, (low, high) in claim.get("ranges", {}).items()
    }
    if cause := compare_ranges(ranges, problem.ranges):
        yield cause
    if ("data" in claim) != (problem.data is not None):
        yield f"only the {'problem' if problem.data else 'certificate'} has data"
    elif problem.data is not None:
        reach = {
            name: max(abs(as_number(end)) for end in ends)
            for name, ends in certificate.witness["ranges"].items()
        }
        yield from _data(claim["data"], reach, problem)


def _data(data: Mapping[str, Any], reach: Mapping[str, Fraction], problem: Problem) -> Iterator[str]:
    """`reach` bounds the size of each unknown in the claimed set."""
    assert problem.data is not None
    measurements = problem.data.measurements
    if (data["count"], data["digest"]) != (measurements.count, measurements.digest):
        yield "the certificate rests on other samples than the problem's: their digests differ"
    chosen = bool(measurements.times) and problem.data.noise is not None and "window" in data
    try:
        log = LogFit(problem, as_number(data["window"]), data.get("held")) if chosen else LogFit(problem)
    except InputError as error:
        if not chosen:
            raise
        yield f"the certificate's window does not suit the problem's log: {error}"
        return
    ours = loop_claim(log.fitting, log, [])["data"]
    for key in sorted(ours.keys() | data.keys()):
        if (key in ours) != (key in data):
            yield f"[data]: only the {'problem' if key in ours else 'certificate'} has {key}"
        elif key in ("window", "noise_norm", "noise_energy") and as_number(ours[key]) != as_number(data[key]):
            yield _versus(f"[data] {key}", as_number(data[key]), as_number(ours[key]))
    listed: list[tuple[str, list[str], list[Polynomial], Fraction]] = []
    if log.bounds:
        fitted = {x: FIT_FACTOR * least * (1 - BOUND_TOLERANCE) for x, least in log.least.items()}
        noise = {x: as_number(bound) for x, bound in data["noise"].items()}
        yield from _at_least("[data] noise.", noise, fitted if problem.data.noise == "fit" else log.bounds)
        for x, residuals in data["residuals"].items():
            for number, texts in residuals.items():
                own = log.residual(x, int(number) - 1)
                listed.append((f"the error of {x} at sample {number}", texts, [own] if own else [], noise[x]))
    else:
        fitting, states = log.fitting, problem.system.states
        listed.append(("the energy", [data["energy"]], [fitting.regression.energy], fitting.phi))
        for number, texts in data.get("residuals", {}).items():
            noises = dict(zip(states, fitting.regression.noise(int(number) - 1), strict=True))
            # The states may be listed in another order, which leaves the norm as it is.
            nearest = [
                min(noises.values(), key=lambda w: _size(w - as_polynomial(text), reach)) for text in texts
            ]
            distinct = sorted(map(str, nearest)) == sorted(map(str, noises.values()))
            listed.append(
                (f"the noise at sample {number}", texts, nearest if distinct else [], fitting.bound)
            )
    for place, texts, polynomials, bound in listed:
        gaps = (
            _size(as_polynomial(text) - own, reach) - TERM_TOLERANCE * _size(own, reach)
            for text, own in zip(texts, polynomials, strict=True)
        )
        if len(texts) != len(polynomials) or any(gap > BOUND_TOLERANCE * bound for gap in gaps):
            yield f"{place} is not the one that the problem's log gives"


def _size(polynomial: Polynomial, reach: Mapping[str, Fraction]) -> Fraction:
    sizes = Polynomial({monomial: abs(value) for monomial, value in polynomial.terms.items()})
    return sizes.evaluate(reach)


def _at_least(place: str, claimed: Mapping[str, Number], asked: Mapping[str, Number]) -> Iterator[str]:
    for name, bound in asked.items():
        if claimed.get(name, 0) < bound:
            yield _versus(place + name, claimed.get(name, 0), bound)


def _versus(subject: str, there: Number, here: Number) -> str:
    return f"{subject} is {format_number(there)} in the certificate, but {format_number(here)} in the problem"
