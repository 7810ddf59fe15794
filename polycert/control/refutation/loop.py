"""Refutations for a map or a plant with functions. They are drafted in floating point."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from polycert import checker
from polycert.algebra import Polynomial, as_number, format_number
from polycert.algebra.flint_bridge import to_fmpq_mat
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.certificate import Certificate
from polycert.checker.claims.loop import Loop
from polycert.checker.claims.loop_refutations import Intervals, jacobian, least_rise
from polycert.checker.core.intervals import Interval
from polycert.checker.core.naming import Namer
from polycert.control.conditions.loop.claims import written
from polycert.control.conditions.loop.loop_claims import LoopClaims
from polycert.control.conditions.loop.proofs import Proof
from polycert.control.conditions.proposal import Proposal
from polycert.control.design.refutation_comparison import refutation_difference
from polycert.control.plant.system import System
from polycert.control.problem.problem import Goals
from polycert.control.refutation.linearisation import fractions, unreachable_rows
from polycert.control.refutation.second_equilibrium import second_equilibrium
from polycert.control.uncertainty.decimals import round_to
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker

Draft = tuple[dict[str, Any], dict[str, Any]]  # what a reason adds to the claim, and its witness
BOXES = (Fraction(1, 10**3), Fraction(1, 10**6), Fraction(1, 10**10))  # in the states' units
NEWTON_STARTS, MOST_EQUILIBRIA = 64, 4
DIGITS = 12


def refute_loop_claim(claims: LoopClaims, settings: Settings) -> Proposal | None:
    """The first draft that the checker accepts, and that rules out what the problem asks for."""
    problem, assumptions = claims.problem, claims.assumptions(None, None)
    if claims.system.unknowns:
        return None
    base = {"kind": "loop_refutation", **{key: assumptions[key] for key in ("system", "operating_point")}}
    base |= {} if claims.designs else {"controller": assumptions["controller"]}
    loop, start = Loop(assumptions), (problem.goals or Goals()).start
    reasons = [_unreachable(loop) if claims.designs else _unstable(claims, loop)]
    if start:
        reasons.append(
            _at_rest_always(claims, loop, start, settings)
            if claims.designs
            else _at_rest(claims, loop, start)
        )
    for drafts in reasons:
        with suppress(checker.Rejected, checker.NotACertificate, np.linalg.LinAlgError):
            for fields, witness in drafts:
                settings.clock.require_time()
                with suppress(checker.Rejected):
                    checker.verify(
                        checker.loads((certificate := Certificate(base | fields, witness)).to_text())
                    )
                    if refutation_difference(certificate, problem) is None:
                        return Proposal(certificate, [])
    return None


def _unstable(claims: LoopClaims, loop: Loop) -> Iterator[Draft]:
    motion, states = claims.motion(loop), loop.plant.states
    nodes = loop.plant.changes(loop.laws)
    for size in BOXES:
        box = {
            x: to_digits(unit, 1) * size
            for x, unit in zip(states, motion.units + abs(motion.centre), strict=True)
        }
        with suppress(NoSolution):
            J = jacobian(nodes, states, loop.centre, box)
            yield (
                {"reason": "unstable", "within": written(box)},
                _growth(loop, J, np.eye(len(states), dtype=object)),
            )


def _unreachable(loop: Loop) -> Iterator[Draft]:
    plant, nodes = loop.plant, loop.plant.changes()
    J, inputs = (jacobian(nodes, names, loop.centre, {}) for names in (plant.states, plant.inputs))
    A, B = (to_fmpq_mat([entry.middle for entry in row] for row in M) for M in (J, inputs))
    if (C := unreachable_rows(A, B)).nrows():
        with suppress(NoSolution):
            yield {"reason": "unreachable_mode"}, _growth(loop, J, np.array(fractions(C), dtype=object))


def _growth(loop: Loop, J: Intervals, C: Any) -> dict[str, Any]:
    """A quadratic W in the coordinates C z, from the Lyapunov equation less a part of the growth."""
    from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

    plant, rows = loop.plant, C.astype(float)
    A = rows @ np.array([[float(entry.middle) for entry in row] for row in J]) @ np.linalg.pinv(rows)
    one, poles = np.eye(len(A)), np.linalg.eigvals(A)
    growths = 2 * poles.real + abs(poles) ** 2 * plant.is_map
    if growths.max() <= 1e-9 * abs(poles).max():
        raise NoSolution("no mode grows")
    # An odd share keeps clear of a rate at which the equation has no solution.
    rate = to_digits(0.437 * growths[growths > 1e-9 * abs(poles).max()].min(), 3)
    if plant.is_map:
        S = solve_discrete_lyapunov((one + A).T / np.sqrt(1 + float(rate)), -one)
    else:
        S = solve_continuous_lyapunov(A.T - one * float(rate) / 2, one)
    S = np.vectorize(lambda entry: to_digits(entry, DIGITS), otypes=[object])((S + S.T) / 2)
    form = C.T @ S @ C
    rise = from_checker(least_rise(plant, [[*map(Interval, row)] for row in form], J, rate))
    # In echelon form, each row of C has a state of its own.
    own = [plant.states[next(j for j, entry in enumerate(row) if entry)] for row in C]
    hessian = np.array([[rise.derivative(x).derivative(y).constant_term / 2 for x in own] for y in own])
    z = [*(C @ np.array([*map(Polynomial.variable, plant.states)], dtype=object))]
    direction = np.linalg.pinv(rows) @ np.linalg.eigh(S.astype(float))[1][:, -1]
    return {
        "form": [[*map(format_number, row)] for row in form],
        "direction": {
            x: format_number(to_digits(v, DIGITS)) for x, v in zip(plant.states, direction, strict=True)
        },
        "rate": format_number(rate),
        "margins": {},
        "proofs": {"rise": Proof().add_form(hessian, z).to_json()},
    }


def _at_rest(claims: LoopClaims, loop: Loop, start: Mapping[str, Fraction]) -> Iterator[Draft]:
    """At a short fraction exactly, or else in a small box. The furthest is the likeliest to miss a band."""
    motion, states = claims.motion(loop), loop.plant.states
    shares = np.random.default_rng(0).uniform(-1, 1, (NEWTON_STARTS, len(states)))
    found = motion.equilibria(motion.centre + motion.units * shares)
    distinct = {
        tuple(np.round(point / motion.units, 6)): point for point in found if motion.distance(point) < 1.001
    }
    for point in list(distinct.values())[: -MOST_EQUILIBRIA - 1 : -1]:
        at = {x: Fraction(value) for x, value in zip(states, point, strict=True)}
        yield (
            {
                "reason": "second_equilibrium",
                "point": written({x: at[x].limit_denominator(1000) for x in at}),
            },
            {},
        )
        box = {x: power_of_ten_below((start[x] + abs(at[x])) / 10**8) for x in states}
        near = {x: round_to(at[x], box[x] / 100) for x in states}
        inverse = [
            [format_number(to_digits(v, 8)) for v in row]
            for row in np.linalg.inv(motion.jacobian(point[None])[0])
        ]
        yield (
            {"reason": "second_equilibrium", "point": written(near), "within": written(box)},
            {"inverse": inverse},
        )


def _at_rest_always(
    claims: LoopClaims, loop: Loop, start: Mapping[str, Fraction], settings: Settings
) -> Iterator[Draft]:
    """For a polynomial plant: a rational zero of f and g, found in the deviations."""
    system, namer = claims.system, Namer(claims.centre, "f")
    if system.is_polynomial:
        rows = [from_checker(namer.polynomial(node)) for node in loop.plant.changes()]
        shifted = System(dict(zip(system.states, rows, strict=True)), system.inputs)
        if all(row.degree(system.inputs) <= 1 for row in rows) and (
            found := second_equilibrium(shifted, settings, start)
        ):
            point = {
                x: as_number(value) + claims.centre[x]
                for x, value in found.certificate.claim["point"].items()
            }
            yield {"reason": "second_equilibrium", "point": written(point)}, {}
