"""Global stability of a map, or of a plant with functions: a few laws, and for each a V of rising degree."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import ceil, comb
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, dot, monomials_up_to
from polycert.algebra.linear import combination
from polycert.algebra.short_numbers import to_digits
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.level_sets import least_rate
from polycert.checker.claims.loop import Loop
from polycert.checker.core.naming import Namer
from polycert.control.conditions.loop.loop_claims import LoopClaims
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.relaxation import Relaxation, in_user_variables
from polycert.control.conditions.relaxed_lyapunov import RelaxedConditions, RelaxedDesign
from polycert.control.problem.problem import Goals, Sampling
from polycert.control.search.ladder import Rung
from polycert.control.search.lyapunov_rungs import KIND
from polycert.control.search.simplify import MOST_DIGITS
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker

REGULATOR_WEIGHTS = (1, 100, 10_000)
V_DEGREES = (2, 4, 6)
LARGEST_BASIS = 70


def global_rungs(claims: LoopClaims, regional_law: dict[str, str] | None) -> Iterator[Rung]:
    """There are none where a band or a start box makes the claim regional."""
    problem, goals = claims.problem, claims.problem.goals or Goals()
    if goals.start or claims.disturbance or problem.loop != Sampling():
        return
    base = claims.assumptions(None, None)
    laws = [regional_law, *_regulators(claims, Loop(base))] if claims.designs else [base["controller"]]
    rate = goals.decay_rate and to_digits(
        Fraction(least_rate(goals.decay_rate, claims.system.is_map)), 6, ceil
    )
    for k, law in enumerate(law for k, law in enumerate(laws) if law is not None and law not in laws[:k]):
        assumptions = base | {"controller": law}
        with suppress(Rejected, NotACertificate):  # A root or a logarithm needs a box.
            motion = claims.motion(Loop(assumptions))
            units = dict(zip(motion.states, motion.units, strict=True))
            loop = Relaxation(Loop(assumptions), claims.centre, units, claims.cover)
            if _rests(loop) and not motion.is_not_global():
                yield from _rungs(RelaxedConditions(loop, assumptions, goals, rate), 1 + k / 10)


def _rests(loop: Relaxation) -> bool:
    """Whether the dynamics vanish with the states and the functions' names."""
    rows = [loop.cleared(rate)[0] for rate in loop.rates]
    return not any(row.substitute(dict.fromkeys(row.variables - loop.parameters, 0)) for row in rows)


def _rungs(conditions: RelaxedConditions, weight: float) -> Iterator[Rung]:
    loop, count = conditions.relaxation, len(conditions.states)
    further = {name for rate in loop.rates for name in rate.variables}.difference(loop.states, loop.divisors)
    for top in V_DEGREES:
        for multiplier in (0, 1):
            half = (top * loop.degree if loop.is_map else top + loop.degree) // 2 + multiplier
            size = comb(count + half, count) - 1 + len(further) * comb(count + half - 1, count)
            if size <= LARGEST_BASIS or (top, multiplier) == (V_DEGREES[0], 0):
                attempt = partial(_attempt, conditions, top, multiplier)
                yield Rung(KIND, f"V of degree {top}, everywhere", weight * size**2, attempt)


def _attempt(conditions: RelaxedConditions, top: int, multiplier: int, settings: Settings) -> Proposal:
    def solved(V: Polynomial | None) -> tuple[RelaxedDesign, Any]:
        program = SosProgram()
        V = program.polynomial(monomials_up_to(conditions.states, top, 2)) if V is None else V
        with settings.clock.enforced():
            design = RelaxedDesign(conditions, program, V, multiplier=multiplier)
        return design, program.solve(settings)

    first, solution = solved(None)

    def shortened(settings: Settings) -> Proposal:
        for digits in range(1, MOST_DIGITS):
            with suppress(NoSolution):
                design, shorter = solved(solution.shortened(digits).value(first.V))
                return design.proposal(shorter, settings)
        raise NoSolution("V has no short form")

    return replace(first.proposal(solution, settings), refine=shortened)


def _regulators(claims: LoopClaims, loop: Loop) -> Iterator[dict[str, str]]:
    """Linear-quadratic regulators from gentle to firm, each also with the terms that cancel what it can."""
    from scipy.linalg import solve_continuous_are, solve_discrete_are

    system, n = claims.system, len(claims.system.states)
    motion = claims.motion(None)
    A, B = np.split(motion.jacobian(motion.centre[None])[0][:n], [n], axis=1)
    x, cancelling = [*map(Polynomial.variable, system.states)], _cancelling_terms(claims, loop)
    for weight in REGULATOR_WEIGHTS:
        Q, R = weight * np.eye(n), np.eye(B.shape[1])
        try:
            if system.is_map:
                P = solve_discrete_are(step := A + np.eye(n), B, Q, R)
                gains = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ step)
            else:
                gains = -B.T @ solve_continuous_are(A, B, Q, R)
        except (np.linalg.LinAlgError, ValueError):
            continue
        gains[abs(gains) < 1e-4 * abs(gains).max()] = 0
        for added in ([Polynomial()] * len(gains), cancelling):
            yield {
                u: in_user_variables(
                    dot(x, [to_digits(k, 3) for k in row]) + term + claims.centre[u], claims.centre
                )
                for u, row, term in zip(system.inputs, gains, added, strict=True)
            }


def _cancelling_terms(claims: LoopClaims, loop: Loop) -> list[Polynomial]:
    """For each input: its share in cancelling the nonlinear monomials that constant input gains can reach."""
    states, inputs = claims.system.states, claims.system.inputs
    terms = [Polynomial() for _ in inputs]
    with suppress(Rejected, NotACertificate):
        namer = Namer(claims.centre, "f")
        rows = [from_checker(namer.polynomial(node)) for node in loop.plant.changes()]
        # Each monomial's column of coefficients is written as a linear form in tags.
        tagged = dot(rows, [Polynomial.variable(f"@row{i}") for i in range(len(rows))])
        columns = tagged.collect({name for row in rows for name in row.variables})
        gains = [columns.get(((u, 1),), Polynomial()) for u in inputs]
        for monomial, column in columns.items():
            term = Polynomial({monomial: 1})
            if term.degree() > 1 and term.variables <= set(states) and (shares := combination(column, gains)):
                terms = [total - term * share for total, share in zip(terms, shares, strict=True)]
    return terms
