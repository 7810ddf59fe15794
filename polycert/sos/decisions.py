"""How decisions are named inside polynomials."""

from polycert.algebra import Monomial, Polynomial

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
