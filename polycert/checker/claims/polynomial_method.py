"""Stability from a polynomial V, by Lyapunov's theorem."""

from typing import Any

from polycert.checker.claims.feedback import ClosedLoop
from polycert.checker.claims.goals import faces
from polycert.checker.claims.stability import StabilityClaim
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import as_poly, dot, variable


def verify_polynomial_method(claim: StabilityClaim, witness: dict[str, Any]) -> None:
    reading.fields(
        witness, "the witness", ["method", "multiplier", "margins", "proofs"], ["point", "cover", "box"]
    )
    states, proofs, family, goals = claim.system.states, claim.proofs, claim.family, claim.goals
    V, loop = claim.lyapunov.numerator, ClosedLoop(claim.system, claim.controller, proofs)
    require(claim.lyapunov.denominator == 1, "V-polynomial", "this method needs V to be a polynomial")
    # With V(0) = 0 the margin cannot be a constant, so it is radially unbounded: each {V ≤ c} is compact.
    require(V.at_origin == 0, "V-origin", "V does not vanish at the origin")
    proofs.definite("V", V, states)

    # {V ≤ level} lies in the box, and so inside `within`. All that follows is needed only there.
    region = [] if goals.level is None else [as_poly(goals.level) - V]
    for x, width in goals.box.items():
        proofs.nonnegative(f"box {x}", as_poly(width**2) - variable(x) * variable(x), region)
    where = region + faces(goals.box)

    # s ≥ 0 and −s D V' > 0 give V' < 0, for x ≠ 0.
    multiplier, fall = reading.polynomial(witness["multiplier"], "the multiplier", states), loop.rate(V) * -1
    proofs.nonnegative("multiplier", multiplier)
    family.semidefinite("decrease", [[multiplier * fall - proofs.margin("decrease", states)]], where)

    if goals.start:
        proofs.nonnegative("start", region[0], faces(goals.start))
    if limit := goals.promises.get("input_limit"):
        for u, (N, d) in claim.controller.items():
            proofs.nonnegative(f"input_limit {u}", d * d * limit**2 - N * N, where)
    if energy := goals.promises.get("input_energy"):
        # level |u|² ≤ −γ V', and V falls by at most the level.
        effort = dot(loop.inputs, loop.inputs) * (goals.level or 0)
        family.semidefinite("input_energy", [[fall * loop.D * energy - effort]], where)
    if rate := goals.promises.get("decay_rate"):
        family.semidefinite("decay_rate", [[fall - V * loop.D * (2 * rate)]], where)
