"""A loop's claim from one inequality, which covers the sampling, the disturbance and the sensors.

Let v(t) = u(t) − K(x(t) + nₖ). Then v(tₖ) = 0 and v' = −∇K x'. With κ = 0.4053 h²/(1 − αh), the inequality is

    V' + α (V − ρ) + Σ λᵤ (κ vᵤ'² − vᵤ²) ≤ 0,    for α > 0 and each λᵤ ≥ 0.

From tₖ to any later t of its interval, ∫ v² ≤ (2h/π)² ∫ v'² (Wirtinger), and 4/π² < 0.4053. The weight e^(αt)
raises that constant by at most e^(αh) ≤ 1/(1 − αh). So the λ terms have a nonnegative weighted integral, and

    V(t) − ρ ≤ e^(−αt) (V(0) − ρ)

for a solution that starts at an update, as long as it has stayed in the box. If V(0) ≤ level and ρ < level,
that keeps it in the region, which is compact and strictly inside the box. So it never leaves the box, and it
approaches {V ≤ ρ}.

A map has no v, and V(x⁺) − V(x) in place of V'. So V(x⁺) − ρ ≤ (1 − α)(V − ρ), with the same consequences.
"""

from fractions import Fraction
from typing import Any

from polycert.checker.claims.cover import require_cover
from polycert.checker.claims.enclosed_loop import EnclosedLoop
from polycert.checker.claims.level_sets import read_rate, require_level_sets
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, as_poly, auxiliary, dot, variable
from polycert.checker.core.proofs import Proofs

FIELDS = ["method", "box", "order", "degree", "rate", "margins", "proofs"]
WIRTINGER = Fraction(4053, 10000)


def sampling_factor(period: Number, rate: Number) -> Fraction:
    """κ"""
    require(rate * period < 1, "slow", "the rate is too fast for the period")
    return WIRTINGER * period**2 / Fraction(1 - rate * period)


class LoopMethod:
    def __init__(self, claim: LoopClaim, witness: dict[str, Any], proofs: Proofs) -> None:
        needed = (
            FIELDS + (["weights"] if claim.period else []) + (["point", "ranges"] if claim.unknowns else [])
        )
        self.witness = reading.fields(witness, "the witness", needed, ["cover"] if claim.unknowns else [])
        require(claim.level, "shape", "this method needs a level")
        self.claim, self.proofs, self.level = claim, proofs, claim.level or 1
        self.loop = loop = EnclosedLoop(claim, witness)
        require_cover(claim.unknowns, witness, proofs)
        self.V = require_level_sets(claim, loop.box, proofs)
        self.laws = {u: law.substitute(loop.sensed) for u, law in loop.laws.items()}
        self.v = auxiliary("v", len(self.laws)) if claim.period else [as_poly(0)] * len(self.laws)
        self.applied = {u: law + v for (u, law), v in zip(self.laws.items(), self.v, strict=True)}
        # What is known wherever the states are in the box. Nothing here may rest on a bound on an input.
        self.known = [face.substitute(loop.sensed) for b in loop.bounds.values() for face in b.faces]
        self.region = [*self.known, as_poly(self.level) - self.V]

    def verify(self) -> None:
        self.require_inputs_in_box()
        self.require_decrease()
        self.require_limits()

    def require_inputs_in_box(self) -> None:
        """An enclosure says nothing outside its box, so no input that the law gives in the region may be."""
        box = self.loop.box
        for u in self.loop.input_bounds:
            for side, sign in (("low", -1), ("high", 1)):
                self.proofs.positive(
                    f"input_box {u} {side}", as_poly(box[u]) - self.laws[u] * sign, self.region
                )

    def require_decrease(self) -> None:
        claim, loop, V = self.claim, self.loop, self.V
        rate = read_rate(claim, self.witness["rate"])
        field = [row.substitute(self.applied) for row in loop.rates]
        fall = (as_poly(claim.inner_level) - V) * rate - claim.plant.change(V, field)
        if claim.period:
            kappa = sampling_factor(claim.period, rate)
            weights = reading.items(self.witness["weights"], "the weights", len(self.v))
            for v, weight, gradient in zip(self.v, weights, loop.gradients.values(), strict=True):
                drift = dot([entry.substitute(loop.sensed) for entry in gradient], field)
                fall += (v * v - drift * drift * kappa) * reading.positive(weight, "a weight")
        if claim.energy:
            # level |u|² ≤ −γ V', and V falls by at most the level. With a band, |u|² never stops adding up.
            plain = not claim.period and not claim.inner_level
            require(plain, "energy", "the input's energy cannot be bounded with a period or a band")
            fall -= dot([*self.laws.values()], [*self.laws.values()]) * Fraction(self.level, claim.energy)
        facts = [face for bounded in loop.input_bounds.values() for face in bounded.faces]
        facts += [variable(sign) * argument for sign, argument in loop.signs.items()]
        where = self.known + [fact.substitute(self.applied).substitute(loop.sensed) for fact in facts]
        self.proofs.nonnegative("decrease", fall, where)

    def require_limits(self) -> None:
        claim = self.claim
        for u, (low, high) in claim.limits.items():
            values = self.loop.law_values[u]
            if values and low <= values.low and values.high <= high:  # as for a law that saturates
                continue
            law = self.laws[u] + claim.centre[u]
            self.proofs.nonnegative(f"input_limit {u} low", law - low, self.region)
            self.proofs.nonnegative(f"input_limit {u} high", as_poly(high) - law, self.region)
