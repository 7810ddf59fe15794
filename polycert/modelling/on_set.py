"""Nonnegativity on a set that inequalities and equations describe, as constraints of an SOS program."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, starmap
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.algebra.monomials import multiply
from polycert.errors import InputError
from polycert.inequality.statement import Fact
from polycert.modelling.affine import variables_of, whole
from polycert.modelling.sparsity import Pattern, generator, products
from polycert.sos.obligations import Obligations, Region
from polycert.sos.program import SosProgram
from polycert.sos.solution import Term


@dataclass(frozen=True)
class OnSet:
    """target = Σ (squares) · (a product of inequalities) + Σ multiplier · equation"""

    terms: list[Term]
    multipliers: dict[int, PolyMatrix]  # by the number of the fact

    @classmethod
    def require(cls, program: SosProgram, target: PolyMatrix, given: Sequence[Fact], degree: int) -> "OnSet":
        """No multiplier times its facts has a higher degree than `degree`."""
        polynomials = [fact.polynomial for fact in given]
        program.weigh(polynomials)
        variables = variables_of([*target.entries(), *polynomials])
        multipliers = {
            i: program.symmetric(
                len(target.rows), monomials_up_to(variables, degree - h.degree() if h else -1)
            )
            for i, (h, relation) in enumerate(given)
            if relation == "="
        }
        for i, multiplier in multipliers.items():
            target -= multiplier * polynomials[i]
        degrees = {i: g.degree() for i, g in enumerate(polynomials) if g and i not in multipliers}
        region = Region(polynomials, [*((i,) for i in degrees), *products(degrees, degree)])
        extra = degree - least_degree(target, [given[i] for i in degrees])
        return cls(Obligations(program).on_set(target, region, extra), multipliers)

    @classmethod
    def in_pattern(
        cls, program: SosProgram, target: Polynomial, given: Sequence[Fact], pattern: Pattern
    ) -> "OnSet":
        program.weigh(fact.polynomial for fact in given)
        multipliers = {i: program.polynomial(monomials) for i, monomials in sorted(pattern.multiples.items())}
        parts, terms = [-multiplier * given[i].polynomial for i, multiplier in multipliers.items()], []
        for times, bases in pattern.squares.items():
            if times:
                pairs = (pair for basis in bases for pair in combinations_with_replacement(basis, 2))
                squares = program.polynomial(dict.fromkeys(starmap(multiply, pairs)))
                terms.append((list(times), program.sos(squares, bases)))
                parts.append(-squares * generator(given, times))
        # Without multipliers, Newton's polytope knows better than the degree.
        bases_if_any = pattern.squares[()] if given or pattern.sparsity else None
        plain = program.sos(Polynomial.sum([target, *parts]), bases_if_any)
        return cls([([], plain), *terms], {i: PolyMatrix([[own]]) for i, own in multipliers.items()})


def least_degree(target: PolyMatrix, given: Sequence[Fact]) -> int:
    """The least even degree that holds the target and every fact."""
    highest = _highest_degree([*target.entries(), *(fact.polynomial for fact in given)])
    return highest + highest % 2


def read_degree(value: Any, polynomials: Sequence[Polynomial]) -> int:
    """A user's bound on the degree of an identity for these polynomials."""
    degree, highest = whole(value, "degree"), _highest_degree(polynomials)
    if degree < highest:
        raise InputError(
            f"degree: {degree} is too low, since the polynomial and its hypotheses reach {highest}"
        )
    return degree


def _highest_degree(polynomials: Sequence[Polynomial]) -> int:
    variables = variables_of(polynomials)
    return max(0, *(polynomial.degree(variables) for polynomial in polynomials))
