"""Whether a loop's claim about the unknowns is about this problem's ranges and log."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from polycert.algebra import Polynomial, as_number, as_polynomial, format_number
from polycert.certificate import Certificate
from polycert.checker.core.polynomial import Number
from polycert.control.design.agreement import compare_ranges
from polycert.control.problem.problem import Problem
from polycert.control.uncertainty.log_fit import FIT_FACTOR, LogFit
from polycert.control.uncertainty.sets import loop_claim
from polycert.errors import InputError

# Functions and splines are computed in floating point, where machines differ in the last digits. A residual
# may be off by this share of its bound, or by the second share of its own terms.
BOUND_TOLERANCE, TERM_TOLERANCE = Fraction(1, 10**4), Fraction(1, 10**9)


def unknowns_differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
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
    if chosen and log.window and not problem.data.window and log.window > log.possible_windows()[-1]:
        yield "[data] window: the certificate's is longer than any that would be chosen for this log"
    ours = loop_claim(log.fitting, log, [])["data"]
    for key in sorted(ours.keys() | data.keys()):
        if (key in ours) != (key in data):
            yield f"[data]: only the {'problem' if key in ours else 'certificate'} has {key}"
        elif key in ("window", "noise_norm", "noise_energy") and as_number(ours[key]) != as_number(data[key]):
            yield versus(f"[data] {key}", as_number(data[key]), as_number(ours[key]))
    listed: list[tuple[str, list[str], list[Polynomial], Fraction]] = []
    if log.bounds:
        fitted = {x: FIT_FACTOR * least * (1 - BOUND_TOLERANCE) for x, least in log.least.items()}
        noise = {x: as_number(bound) for x, bound in data["noise"].items()}
        yield from at_least("[data] noise.", noise, fitted if problem.data.noise == "fit" else log.bounds)
        for x, residuals in data["residuals"].items():
            for number, texts in residuals.items():
                own = log.residual(x, int(number) - 1)
                place = f"the error in {problem.system.left_side(x)} at {measurements.place(int(number) - 1)}"
                listed.append((place, texts, [own] if own else [], noise[x]))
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
            place = f"the noise at {measurements.place(int(number) - 1)}"
            listed.append((place, texts, nearest if distinct else [], fitting.bound))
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


def at_least(place: str, claimed: Mapping[str, Number], asked: Mapping[str, Number]) -> Iterator[str]:
    for name, bound in asked.items():
        if claimed.get(name, 0) < bound:
            yield versus(place + name, claimed.get(name, 0), bound)


def versus(subject: str, there: Number, here: Number) -> str:
    return f"{subject} is {format_number(there)} in the certificate, but {format_number(here)} in the problem"
