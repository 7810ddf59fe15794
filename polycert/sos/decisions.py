"""How decisions are named inside polynomials, and a common unit for them."""

from collections.abc import Iterable
from fractions import Fraction
from statistics import median

from polycert.algebra import Monomial, PolyMatrix, Polynomial
from polycert.algebra.scaling import magnitude

# It sorts before '@' and before every letter, so a monomial's decisions come first.
MARK = "?"


def decision_name(index: int) -> str:
    return f"{MARK}{index}"


def split_decision(monomial: Monomial) -> tuple[list[int], Monomial]:
    """The numbers of a monomial's decisions, repeated as their exponents say, and the rest of it."""
    decisions: list[int] = []
    for position, (name, exponent) in enumerate(monomial):
        if name[0] != MARK:
            return decisions, monomial[position:]
        decisions += [int(name[1:])] * exponent
    return decisions, ()


def support(polynomial: Polynomial) -> set[Monomial]:
    """The monomials that can occur, whatever the decisions are."""
    return {split_decision(monomial)[1] for monomial in polynomial.terms}


def is_known(monomial: Monomial) -> bool:
    return not monomial or monomial[0][0][0] != MARK


def decision_scale(constraints: Iterable[PolyMatrix]) -> Fraction:
    """A power of ten whose square is about the decisions' size: the ratio of known terms to the others."""
    ratios = []
    for matrix in constraints:
        terms = [term for entry in matrix.entries() for term in entry.terms.items()]
        known = [magnitude(c) for m, c in terms if is_known(m)]
        unknown = [magnitude(c) for m, c in terms if not is_known(m)]
        if known and unknown:
            ratios.append(max(known) - max(unknown))
    middle = median(ratios or [0])
    return Fraction(10) ** (round(middle / 2) if abs(middle) > 2 else 0)


def scaled_down(polynomial: Polynomial, scale: Fraction) -> Polynomial:
    """With the polynomial and its decisions both in units of scale², which keeps a square a square."""
    return Polynomial({m: c / scale**2 if is_known(m) else c for m, c in polynomial.terms.items()})
