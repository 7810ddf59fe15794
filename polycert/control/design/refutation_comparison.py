"""Whether a refutation of a loop, which the checker has accepted, rules out what a given problem asks for."""

from collections.abc import Iterator
from fractions import Fraction

from polycert.algebra import as_number
from polycert.certificate import Certificate
from polycert.control.design.loop_agreement import versus
from polycert.control.design.loop_comparison import (
    POINT_TOLERANCE,
    ROUNDING_BAND,
    equation_differences,
    point_differences,
    scale,
)
from polycert.control.plant.validation import located
from polycert.control.problem.operating_point import operating_point
from polycert.control.problem.problem import Goals, Problem


def refutation_difference(certificate: Certificate, problem: Problem) -> str | None:
    return next(_differences(certificate, problem), None)


def _differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
    claim, designs = certificate.claim, problem.system.inputs and problem.controller is None
    if designs and "controller" in claim:
        yield "the certificate rules out one controller, and a problem without [controller] allows any"
    yield from equation_differences(certificate, problem)
    yield from point_differences(certificate, problem)
    with located(problem.source):  # The certificate's own point is only known to be near this one.
        centre = operating_point(problem, {}, {})
    claimed, box = (
        {x: as_number(v) for x, v in claim.get(key, {}).items()} for key in ("operating_point", "within")
    )
    if claim["reason"] == "second_equilibrium":
        yield from _equilibrium(
            {x: abs(as_number(v) - centre[x]) for x, v in claim["point"].items()}, box, centre, problem
        )
        return
    if problem.may_have_a_band:
        yield "an unstable operating point does not rule out a band, and the problem may have one"
    if problem.loop.period:
        yield "[loop] period: the certificate is about an input that is not held"
    if claim["reason"] == "unreachable_mode":
        if problem.controller:
            yield "[controller]: the certificate is only about smooth laws that keep the operating point"
        # At another equilibrium, however near, or under another input, the linearisation is another one.
        for name in (name for name in centre if claimed[name] != centre[name]):
            yield versus(f"[operating_point] {name}", claimed[name], centre[name])
    for x, width in box.items():
        if width <= abs(claimed[x] - centre[x]) + POINT_TOLERANCE * (abs(centre[x]) + scale(problem, x)):
            yield f"the certificate's box is so narrow in {x} that it may miss the problem's equilibrium"


def _equilibrium(
    gaps: dict[str, Fraction], box: dict[str, Fraction], centre: dict[str, Fraction], problem: Problem
) -> Iterator[str]:
    """`gaps` are from the operating point to the middle of the `box` that holds the equilibrium."""
    goals = problem.goals or Goals()
    if not goals.start:
        yield "a second equilibrium still leaves a region, and the problem has no start box"
    for x in (x for x, gap in gaps.items() if gap + box.get(x, 0) > goals.start[x]):
        yield f"[goals] start.{x}: the equilibrium may lie outside the start box"
    bands = {x: b for x, b in goals.settle.items() if isinstance(b, Fraction)}
    if not problem.may_have_a_band:
        bands = {x: ROUNDING_BAND * (abs(centre[x]) + scale(problem, x)) for x in gaps}
    if not any(gaps[x] - box.get(x, 0) > band for x, band in bands.items()):
        yield "the equilibrium may lie within the band that the problem allows"
