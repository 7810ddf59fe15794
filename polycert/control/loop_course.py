"""The course of a problem whose claim is of kind "loop": find its operating point, then certify a region."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polycert.algebra import Polynomial, Quotient, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.centred import recentred
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core.intervals import Interval
from polycert.control.conditions.loop.cover import Cover
from polycert.control.conditions.loop.loop_claims import LoopClaims, assumed_disturbance
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.domain import require_defined
from polycert.control.problem.operating_point import operating_point
from polycert.control.problem.problem import Goals, Law, Problem
from polycert.control.refutation.loop import refute_loop_claim
from polycert.control.search import loop_region
from polycert.control.search.global_loop import global_rungs
from polycert.control.search.ladder import Climb
from polycert.control.search.loop_aims import certify_loop
from polycert.control.search.loop_search import LoopSearch
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.log_fit import LogFit
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

# The doubt in the model is named as the cause when it takes this share of what the inputs can do.
MUCH_OF_THE_INPUT = 0.3
SMALLER_STARTS = (Fraction(1, 2), Fraction(1, 10))


def loop_claims(problem: Problem, fitting: FittingSet | None, log: LogFit | None) -> LoopClaims:
    """Raises InputError if there is no operating point, or the loop is undefined in its start box."""
    cover = Cover(fitting, log) if fitting else None
    slabs = zip(problem.system.unknowns, cover.slabs if cover else (), strict=False)
    ranges = {name: Interval(slab.low, slab.high) for name, slab in slabs}
    with located(problem.source):
        centre = operating_point(problem, ranges, {name: ends.middle for name, ends in ranges.items()})
        require_defined(problem, centre, ranges)
        for u, (low, high) in (problem.goals or Goals()).limits(problem.system.inputs).items():
            if not low < centre[u] < high and not problem.system.unknowns:
                raise InputError(
                    f"[goals] input_limit: the operating point needs {u} = {float(centre[u]):.6g}, which is "
                    f"not strictly inside [{format_number(low)}, {format_number(high)}]"
                )
    return LoopClaims(problem, centre, assumed_disturbance(problem, log), cover)


def settle_loop(claims: LoopClaims, settings: Settings) -> Proposal:
    """A refutation, or a region at once and then a better claim where one can be found.

    Raises NoSolution or OutOfTime.
    """
    part = settings.part(budget.REFUTATION)
    with suppress(OutOfTime), part.clock.enforced():
        if refutation := refute_loop_claim(claims, part):
            return refutation
    goals, first = claims.problem.goals or Goals(), None
    try:
        first = certify_loop(claims, settings)
    except NoSolution as error:
        failure = error
    if first and goals.start:
        return first
    # A start box that is too large for a quadratic V may still lie in a region that has grown from one.
    seed = _any_region(claims, settings) if goals.start else first
    claim = seed.certificate.claim if seed else None
    with suppress(OutOfTime):
        part = settings.part(budget.GLOBAL_ANALYSIS)
        if proposal := Climb().run(global_rungs(claims, claim and claim["controller"]), part):
            return proposal
    if loop_region.suits(claims) and (seed or not claims.designs):
        with suppress(NoSolution, OutOfTime):
            return loop_region.polynomial_region(claims, claim, settings)
    if first is None:
        raise failure
    return first


def _any_region(claims: LoopClaims, settings: Settings) -> Proposal | None:
    goals = claims.problem.goals or Goals()
    if not loop_region.suits(claims):
        return None
    for share in SMALLER_STARTS:
        smaller = replace(goals, start={x: width * share for x, width in goals.start.items()})
        milder = LoopClaims(replace(claims.problem, goals=smaller), claims.centre, {}, claims.cover)
        with suppress(NoSolution, OutOfTime):
            return certify_loop(milder, settings.part(budget.QUADRATIC_REGION))
    return None


def centred(claims: LoopClaims) -> Problem | None:
    """The problem in its deviations from the operating point, if that is a standard one with no start box."""
    problem, system, centre = claims.problem, claims.system, claims.centre
    if not system.is_polynomial or system.is_map or problem.data or (problem.goals or Goals()).start:
        return None
    shift = {name: Polynomial.variable(name) + c for name, c in centre.items()}
    rows = {x: row.substitute(shift) for x, row in system.dynamics.items()}
    laws = None if problem.controller is None else dict(problem.controller)
    for u, law in problem.quotients.items():
        top, bottom = law.numerator.substitute(shift), law.denominator.substitute(shift)
        if top.constant_term != centre[u] * bottom.constant_term or not bottom.constant_term:
            return None
        laws = (laws or {}) | {u: Law("", Quotient(top - bottom * centre[u], bottom))}
    shifted = replace(
        problem, system=System(rows, system.inputs, system.unknowns), controller=laws, operating_point={}
    )
    return shifted if shifted.is_standard else None


def uncentred(claims: LoopClaims, proposal: Proposal) -> Proposal:
    """A global claim about the deviations, as one about the user's own variables."""
    inner = proposal.certificate
    claim = claims.assumptions(None, None) | recentred(inner.claim, claims.centre)
    witness = {"method": "centred", "claim": inner.claim, "witness": inner.witness}
    return Proposal(Certificate(claim, witness), proposal.blocks)


def obstacles(search: LoopSearch) -> list[str]:
    """What the linearised loop shows to stand in the way."""
    return [*_doubt_uses_up_the_input(search), *_linearisation_does_not_decay(search)]


def _doubt_uses_up_the_input(search: LoopSearch) -> list[str]:
    model, centre = search.linearised, search.claims.centre
    limits = (search.claims.problem.goals or Goals()).limits(model.inputs)
    rooms = {u: min(high - centre[u], centre[u] - low) for u, (low, high) in limits.items()}
    if outside := [u for u, room in rooms.items() if room <= 0]:
        return [
            f"The operating point needs {outside[0]} = {float(centre[outside[0]]):.4g}, which is not inside "
            "its limits."
        ]
    causes = []
    for x, rate in zip(model.states, model.rates, strict=True):
        ports = {u: port for u, port in zip(model.inputs, model.ports, strict=True) if port in rate}
        if not ports or not ports.keys() <= rooms.keys():
            continue
        doubt = sum(abs(rate.get(channel.index, Fraction(0))) for channel in model.disturbances)
        reliable = sum(_least_gain(search, rate, port) * rooms[u] for u, port in ports.items())
        if doubt > MUCH_OF_THE_INPUT * reliable:
            verb = "uses up" if doubt >= reliable else "uses up much of"
            causes.append(
                f"The doubt in the model {verb} the input's range: the disturbance, friction and what is "
                f"unknown at the operating point may add {float(doubt):.3g} to {search.system.left_side(x)}, "
                f"and within its limits the input can be relied on for {float(reliable):.3g}."
            )
    return causes


def _least_gain(search: LoopSearch, rate: Mapping[int, Fraction], port: int) -> Fraction:
    sources = ((rate.get(c.index), (c.source or {}).get(port)) for c in search.linearised.channels)
    spread = sum(abs(effect * share) for effect, share in sources if effect and share)
    return max(abs(rate[port]) - spread, Fraction(0))


def _linearisation_does_not_decay(search: LoopSearch) -> list[str]:
    if search.claims.designs:
        return []
    if search.decay(search.no_gain) > 0:
        return []
    poles = np.linalg.eigvals(search.linear_part(search.no_gain))
    size = (
        f"size is {abs(1 + poles).max():.3g}"
        if search.system.is_map
        else f"real part is {poles.real.max():.3g}"
    )
    return [f"The linearised loop has a mode that does not decay: its {size}."]


def loop_warnings(problem: Problem, claim: LoopClaim) -> list[str]:
    """Where a claim that meets the problem may still be less than was meant."""
    found, asked = [], problem.operating_point
    moved = [
        f"{x} = {float(claim.centre[x]):.9g}"
        for x in claim.plant.states
        if abs(Fraction(claim.centre[x] - asked.get(x, 0))) > abs(asked.get(x, Fraction(0))) / 10**9
    ]
    if moved:
        found.append(
            f"The operating point was moved to the nearest equilibrium, which has {', '.join(moved)}."
        )
    if claim.start and claim.band and all(claim.band[x] >= width for x, width in claim.start.items()):
        found.append(
            "The band holds the whole start box, so the claim does not say that the state comes any nearer. "
            "The disturbance may be large, or the operating point far from an equilibrium."
        )
    return found
