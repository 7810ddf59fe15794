"""Claims that a polynomial is a sum of squares of polynomials, or that it is none."""

from itertools import combinations
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, in_time, require, spend, timed
from polycert.checker.core.polynomial import Monomial, Poly, as_poly, form
from polycert.checker.core.proofs import Proofs


def _read_claim(claim: dict[str, Any]) -> tuple[Poly, list[str]]:
    reading.fields(claim, "the claim", ["kind", "variables", "polynomial"])
    variables = reading.names(reading.items(claim["variables"], "the variables"))
    p = reading.polynomial(claim["polynomial"], "the polynomial", variables)
    return p, ["Polynomial:", f"  {reading.as_written(claim['polynomial'])}"]


def sum_of_squares(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    p, lines = _read_claim(claim)
    reading.fields(witness, "the witness", ["proofs"])
    proofs.nonnegative("squares", p)
    return Statement("proved", "sum_of_squares", "The polynomial is a sum of squares.", lines)


def not_sum_of_squares(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """A linear functional L is negative on p, but not on any square that could be a part of p.

    L(m) is the coefficient of m in `moments`. For q = Σ vᵢ mᵢ, L(q²) is vᵀ M v with Mᵢⱼ = L(mᵢ mⱼ).
    """
    p, lines = _read_claim(claim)
    reading.fields(witness, "the witness", ["moments", "proofs"])
    L = reading.polynomial(witness["moments"], "the moments", p.variables).terms
    value = sum(c * L.get(m, 0) for m, c in timed(p.terms.items()))
    require(value < 0, "functional", "the functional is not negative on the polynomial")
    basis = possible_monomials(p)
    spend(len(basis) ** 2)
    proofs.nonnegative("moments", form([[as_poly(L.get(_times(a, b), 0)) for a in basis] for b in basis]))
    summary = "The polynomial is not a sum of squares of real polynomials."
    return Statement("refuted", "not_sum_of_squares", summary, lines)


def possible_monomials(p: Poly) -> list[Monomial]:
    """If p = Σ q², then every monomial of every q is among these."""
    # Squares of real polynomials cannot cancel. So the q reach half of p's highest degree, and half of its
    # lowest, and no further: in each variable, and in all together.
    basis: list[Monomial] = [()]
    highest, lowest = p.degree, min(map(len, p.terms), default=0)
    for x in sorted(p.variables):
        powers = [m.count(x) for m in p.terms]
        own = range((min(powers) + 1) // 2, max(powers) // 2 + 1)
        spend(len(powers) + len(basis) * len(own) * (1 + highest // 32))
        basis = [_times(m, (x,) * k) for m in basis for k in own if 2 * (len(m) + k) <= highest]
    basis = [m for m in basis if 2 * len(m) >= lowest]
    # If m² is no product of two different monomials that are left, its coefficient in p is the sum of the
    # squares of m's coefficients in the q. If that is zero, no q holds m.
    while True:
        spend(len(basis) ** 2 * (1 + highest // 32) // 4)
        possible = {*p.terms, *(_times(a, b) for a, b in combinations(basis, 2))}
        kept = [m for m in basis if _times(m, m) in possible]
        if kept == basis:
            return basis
        basis = kept


def _times(a: Monomial, b: Monomial) -> Monomial:
    in_time()
    return tuple(sorted(a + b))
