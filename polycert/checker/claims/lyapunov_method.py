"""A loop's claim from a polynomial V, everywhere or on a level set, where the input follows its law exactly.

Write ΔV for V', or for V(x⁺) − V(x). With a rate, ΔV ≤ −α (V − ρ). With none, ΔV < 0 away from the operating
point, and no band or rate of decay is claimed. Either is needed on the region alone: it makes ΔV negative on
the region's edge, and so near it, since the edge and all further variables are bounded. A flow therefore
cannot cross the edge, and a map takes the region into itself.
"""

from math import prod
from typing import Any

from polycert.checker.claims.cover import require_cover
from polycert.checker.claims.level_sets import read_rate, require_level_sets
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.claims.relaxed_loop import RelaxedLoop, witness_fields
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import as_poly, dot, variable
from polycert.checker.core.proofs import Proofs

HIGHEST_MULTIPLIER = 10


def verify_lyapunov_method(claim: LoopClaim, witness: dict[str, Any], proofs: Proofs) -> None:
    needed, optional = witness_fields(claim, witness)
    reading.fields(
        witness, "the witness", ["method", "margins", "proofs", *needed], ["rate", "multiplier", *optional]
    )
    beyond = claim.period or claim.sensor_error or claim.energy
    require(not beyond, "exact-loop", "this method covers no period, sensor error or bound on the energy")
    loop, states = RelaxedLoop(claim, claim.centre, witness, ["decrease"]), claim.plant.states
    require_cover(claim.unknowns, witness, proofs)
    V = require_level_sets(claim, loop.box, proofs)
    region = [] if claim.level is None else [as_poly(claim.level) - V]
    loop.require_defined(region, proofs)
    where = region + loop.facts

    # The fall may be multiplied by a power of 1 + |x|², which is positive.
    x = [*map(variable, states)]
    power = reading.whole(witness.get("multiplier", 0), "the multiplier", 0, HIGHEST_MULTIPLIER)
    multiplier = prod([dot(x, x) + 1] * power, start=as_poly(1))
    if "rate" in witness:
        fall = (as_poly(claim.inner_level) - V) * read_rate(claim, witness["rate"]) - loop.change(V)
        proofs.nonnegative("decrease", multiplier * loop.cleared("decrease", fall), where)
    else:
        require(not claim.band and not claim.decay_rate, "needs-rate", "a band and a decay need a rate")
        proofs.definite("decrease", multiplier * loop.cleared("decrease", loop.change(V) * -1), states, where)

    for u, (low, high) in claim.limits.items():
        for side, room in (("low", loop.laws[u] - low), ("high", as_poly(high) - loop.laws[u])):
            proofs.nonnegative(f"input_limit {u} {side}", loop.namer.cleared(room), where)
