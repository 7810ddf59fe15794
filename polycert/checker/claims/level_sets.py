"""What both methods for a loop require of V and its level sets, apart from its fall."""

from collections.abc import Mapping
from fractions import Fraction

from polycert.checker.claims.goals import faces
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.functions import taylor_coefficient
from polycert.checker.core.intervals import Interval
from polycert.checker.core.limits import limit
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, Poly, as_poly, variable
from polycert.checker.core.proofs import Proofs


def exact_polynomial(node: Node, centre: Mapping[str, Number], place: str) -> Poly:
    """An expression that is a polynomial, in the deviations from the centre. Other names stay as they are."""
    encloser = Encloser({**dict.fromkeys(node.names, 0), **centre}, {}, {}, limit("exponent"), "e")
    polynomial = encloser.polynomial(node, limit("exponent"))
    require(not encloser.symbols, "polynomial", f"{place} must be a polynomial with rational coefficients")
    return polynomial


def least_rate(decay_rate: Number, is_map: bool) -> Number:
    """The α for which V falls as exp(−2 `decay_rate` t). A map multiplies V by 1 − α at each step."""
    if is_map:
        return 1 - Fraction(taylor_coefficient("exp", 0, Interval(-2 * decay_rate)).low)
    return 2 * decay_rate


def read_rate(claim: LoopClaim, value: object) -> Number:
    """α in V' ≤ −α (V − ρ), or for a map in V(x⁺) − ρ ≤ (1 − α)(V − ρ)."""
    rate, is_map = reading.positive(value, "the rate"), claim.plant.is_map
    require(
        rate >= least_rate(claim.decay_rate or 0, is_map),
        "decay",
        "the rate is slower than the claimed decay",
    )
    # With 1 − α < 0, a V below ρ would be allowed to jump above it.
    require(rate <= 1 or not is_map, "contraction", "a map's rate cannot exceed 1")
    return rate


def require_level_sets(claim: LoopClaim, box: Mapping[str, Number], proofs: Proofs) -> Poly:
    """Returns V. With V(0) = 0, its margin makes each level set compact.

    An enclosure says nothing outside its box, and a map can jump. So all of the region, and not only the part
    that holds the operating point, must lie strictly inside the box.
    """
    V, states = exact_polynomial(claim.lyapunov, claim.centre, "V"), claim.plant.states
    require(V.at_origin == 0, "V-origin", "V does not vanish at the operating point")
    proofs.definite("V", V, states)
    if claim.level is None:
        regional = [box, claim.band, claim.start, claim.within, claim.settle, claim.limits]
        require(not any(regional), "needs-level", "a box, a band and these goals need a level")
        return V
    require(claim.inner_level < claim.level, "inner-level", "the band's level must be below the region's")
    region = as_poly(claim.level) - V
    for x in (x for x in states if x in box):
        proofs.positive(f"box {x}", _room(x, box[x]), [region])
    if claim.start:
        proofs.nonnegative("start", region, faces(claim.start))
    for x, width in claim.within.items():
        require(box.get(x, width + 1) <= width, "box-within", f"the box lets {x} pass its limit")
    for x, width in claim.band.items():
        proofs.nonnegative(f"band {x}", _room(x, width), [as_poly(claim.inner_level) - V])
        require(width <= claim.settle.get(x, width), "settle", f"the band of {x} is wider than its goal")
    return V


def _room(x: str, width: Number) -> Poly:
    return as_poly(width**2) - variable(x) * variable(x)
