"""Nonnegativity on a set that inequalities and equations describe, as constraints of an SOS program."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.inequality.statement import Fact
from polycert.modelling.affine import variables_of
from polycert.sos.obligations import Obligations, Region
from polycert.sos.program import SosProgram
from polycert.sos.solution import Term

MOST_PRODUCTS = 200


@dataclass(frozen=True)
class OnSet:
    """target = Σ (squares) · (a product of inequalities) + Σ multiplier · equation"""

    terms: list[Term]
    multipliers: dict[int, PolyMatrix]  # by the number of the fact

    @classmethod
    def require(cls, program: SosProgram, target: PolyMatrix, given: Sequence[Fact], degree: int) -> "OnSet":
        """No multiplier times its facts has a higher degree than `degree`."""
        polynomials = [fact.polynomial for fact in given]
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
        # Squares times a fact of odd degree cannot reach an even degree. The product of two such facts can.
        odd = [i for i in degrees if degrees[i] % 2]
        pairs = (pair for pair in combinations(odd, 2) if sum(map(degrees.__getitem__, pair)) <= degree)
        region = Region(polynomials, [*((i,) for i in degrees), *islice(pairs, MOST_PRODUCTS)])
        extra = degree - least_degree(target, [given[i] for i in degrees])
        return cls(Obligations(program).on_set(target, region, extra), multipliers)


def least_degree(target: PolyMatrix, given: Sequence[Fact]) -> int:
    """The least even degree that holds the target and every fact."""
    polynomials: list[Polynomial] = [*target.entries(), *(fact.polynomial for fact in given)]
    variables = variables_of(polynomials)
    highest = max(0, *(polynomial.degree(variables) for polynomial in polynomials))
    return highest + highest % 2
