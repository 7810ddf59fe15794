"""A loop's claim from one inequality, which covers the sampling, the disturbance and the sensors.

Let v(t) = u(t) − K(x(t) + nₖ). Then v(tₖ) = 0 and v' = −∇K x'. With κ = 0.4053 h²/(1 − αh), the inequality is

    V' + α (V − ρ) + Σ λᵤ (κ vᵤ'² − vᵤ²) ≤ 0,    for α > 0 and each λᵤ ≥ 0.

From tₖ to any later t of its interval, ∫ v² ≤ (2h/π)² ∫ v'² (Wirtinger), and 4/π² < 0.4053. The weight e^(αt)
raises that constant by at most e^(αh) ≤ 1/(1 − αh). So the λ terms have a nonnegative weighted integral, and

    V(t) − ρ ≤ e^(−αt) (V(0) − ρ)

for a solution that starts at an update, as long as it has stayed in the box. If V(0) ≤ level and ρ < level,
that keeps it in the region, which is compact and strictly inside the box. So it never leaves the box, and it
approaches {V ≤ ρ}.
"""

from fractions import Fraction
from typing import Any

from polycert.checker.claims.enclosed_loop import EnclosedLoop
from polycert.checker.claims.goals import faces
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.limits import limit
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, Poly, as_poly, auxiliary, dot, variable
from polycert.checker.core.proofs import Proofs

FIELDS = ["method", "box", "order", "degree", "rate", "margins", "proofs"]
WIRTINGER = Fraction(4053, 10000)


def sampling_factor(period: Number, rate: Number) -> Fraction:
    """κ"""
    require(rate * period < 1, "slow", "the rate is too fast for the period")
    return WIRTINGER * period**2 / Fraction(1 - rate * period)


def exact_polynomial(node: Node, centre: dict[str, Number], place: str) -> Poly:
    """An expression that is a polynomial, in the deviations from the centre. Other names stay as they are."""
    centre = dict.fromkeys(node.names, 0) | centre
    encloser = Encloser(centre, {}, {}, limit("exponent"), "e")
    polynomial = encloser.polynomial(node, limit("exponent"))
    require(not encloser.symbols, "polynomial", f"{place} must be a polynomial with rational coefficients")
    return polynomial


class LoopMethod:
    def __init__(self, claim: LoopClaim, witness: dict[str, Any], proofs: Proofs) -> None:
        needed = (
            FIELDS + (["weights"] if claim.period else []) + (["point", "ranges"] if claim.unknowns else [])
        )
        self.witness = reading.fields(witness, "the witness", needed, ["cover"] if claim.unknowns else [])
        require(claim.level, "shape", "this method needs a level")
        self.claim, self.proofs, self.level = claim, proofs, claim.level or 1
        self.loop = loop = EnclosedLoop(claim, witness)
        self.V = exact_polynomial(claim.lyapunov, claim.centre, "V")
        self.laws = {u: law.substitute(loop.sensed) for u, law in loop.laws.items()}
        self.v = auxiliary("v", len(self.laws)) if claim.period else [as_poly(0)] * len(self.laws)
        self.applied = {u: law + v for (u, law), v in zip(self.laws.items(), self.v, strict=True)}
        # What is known wherever the states are in the box. Nothing here may rest on a bound on an input.
        self.known = [face.substitute(loop.sensed) for b in loop.bounds.values() for face in b.faces]
        self.region = [*self.known, as_poly(self.level) - self.V]

    def verify(self) -> None:
        self.require_cover()
        self.require_region_in_box()
        self.require_decrease()
        self.require_goals()

    def require_cover(self) -> None:
        if unknowns := self.claim.unknowns:
            unknowns.require_member(self.witness["point"])
            for k, face in enumerate(face for bounded in self.loop.cover for face in bounded.faces):
                self.proofs.nonnegative(f"cover {k}", face, unknowns.constraints)

    def require_region_in_box(self) -> None:
        """An enclosure says nothing outside its box. So the region must lie strictly inside it, and so must
        every input that the law gives there. With V(0) = 0, V's margin makes the region compact."""
        claim, box = self.claim, self.loop.box
        require(self.V.at_origin == 0, "V-origin", "V does not vanish at the operating point")
        self.proofs.definite("V", self.V, claim.plant.states)
        for x in (x for x in claim.plant.states if x in box):
            self.proofs.positive(f"box {x}", _room(x, box[x]), self.region[-1:])
        for u in self.loop.input_bounds:
            for side, sign in (("low", -1), ("high", 1)):
                self.proofs.positive(
                    f"input_box {u} {side}", as_poly(box[u]) - self.laws[u] * sign, self.region
                )

    def require_decrease(self) -> None:
        claim, loop, V = self.claim, self.loop, self.V
        rate = reading.positive(self.witness["rate"], "the rate")
        require(rate >= 2 * (claim.decay_rate or 0), "decay", "the rate is slower than the claimed decay")
        require(claim.inner_level < self.level, "inner-level", "the band's level must be below the region's")
        field = [row.substitute(self.applied) for row in loop.rates]
        fall = (as_poly(claim.inner_level) - V) * rate - dot([*map(V.derivative, claim.plant.states)], field)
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

    def require_goals(self) -> None:
        claim = self.claim
        if claim.start:
            self.proofs.nonnegative("start", self.region[-1], faces(claim.start))
        for x, width in claim.within.items():
            require(
                self.loop.box.get(x, width + 1) <= width, "box-within", f"the box lets {x} pass its limit"
            )
        for x, width in claim.band.items():
            self.proofs.nonnegative(f"band {x}", _room(x, width), [as_poly(claim.inner_level) - self.V])
            require(width <= claim.settle.get(x, width), "settle", f"the band of {x} is wider than its goal")
        for u, (low, high) in claim.limits.items():
            values = self.loop.law_values[u]
            if values and low <= values.low and values.high <= high:  # as for a law that saturates
                continue
            law = self.laws[u] + claim.centre[u]
            self.proofs.nonnegative(f"input_limit {u} low", law - low, self.region)
            self.proofs.nonnegative(f"input_limit {u} high", as_poly(high) - law, self.region)


def _room(x: str, width: Number) -> Poly:
    return as_poly(width**2) - variable(x) * variable(x)
