"""An exact solution of an SOS program, and its squares as a certificate writes them."""

from fractions import Fraction
from typing import Any

from polycert.algebra import Monomial, PolyMatrix, Polynomial, format_number
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.printing import format_integer, format_monomial
from polycert.rounding.gram_system import ExactPoint
from polycert.rounding.linear import evaluate
from polycert.rounding.witness import Integers, Positivity, Squares
from polycert.sos.decisions import split_decision
from polycert.sos.gram_program import Basis, GramProgram


class Solution:
    def __init__(self, program: GramProgram, point: ExactPoint) -> None:
        self._program, self._blocks = program, point.blocks
        formulas = program.elimination.formulas
        values = point.decisions | {v: evaluate(form, point.decisions) for v, form in formulas.items()}
        self._decisions = {variable: to_fraction(to_fmpq(0) + value) for variable, value in values.items()}

    @property
    def sizes(self) -> list[int]:
        return self._program.sizes

    def value(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial with the decisions put in. One that no constraint mentions is zero."""
        terms: dict[Monomial, Fraction] = {}
        for monomial, coefficient in polynomial.terms.items():
            decisions, rest = split_decision(monomial)
            for decision in decisions:
                coefficient *= self._decisions.get(decision, 0)
            terms[rest] = terms.get(rest, 0) + coefficient
        return Polynomial(terms)

    def matrix(self, matrix: PolyMatrix) -> PolyMatrix:
        return matrix.map(self.value)

    def squares(self, constraint: int) -> list[dict[str, Any]]:
        bases = self._program.identities[constraint].bases
        blocks = zip(bases, self._blocks[constraint], strict=True)
        return [written for basis, block in blocks for written in _write(basis, block)]


def _write(basis: Basis, block: Positivity) -> list[dict[str, Any]]:
    if isinstance(block, Squares):
        return [
            {
                "weight": format_number(weight),
                "square": str(Polynomial(dict(zip(basis, vector, strict=True)))),
            }
            for weight, vector in block.terms
        ]
    written = {
        "basis": [format_monomial(monomial) for monomial in basis],
        "denominator": format_integer(block.denominator),
        "gram": _lower_triangle(block.gram),
        "factor": _lower_triangle(block.factor),
        "factor_weight": format_number(block.weight),
    }
    return [written]


def _lower_triangle(matrix: Integers) -> list[str]:
    return [" ".join(map(format_integer, row[: i + 1])) for i, row in enumerate(matrix.tolist())]
