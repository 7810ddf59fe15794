"""Values of an SOS program's decisions, and an exact solution's squares as a certificate writes them."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from math import inf
from typing import Any

from polycert.algebra import Monomial, PolyMatrix, Polynomial, dot, format_number
from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.monomials import degree, multiply, value_at
from polycert.algebra.numeric import as_float
from polycert.algebra.printing import format_integer
from polycert.algebra.short_numbers import to_digits
from polycert.rounding.gram_system import ExactPoint, GramSystem
from polycert.rounding.linear import Rational, evaluate
from polycert.rounding.optimum import Estimate
from polycert.rounding.witness import Integers, Positivity, Squares
from polycert.sos.decisions import split_decision
from polycert.sos.gram_program import GramProgram

Rewrite = Callable[[Polynomial], Polynomial]
# The numbers of some hypotheses, and of the SOS constraint whose squares multiply their product.
Term = tuple[list[int], int]


def unchanged(polynomial: Polynomial) -> Polynomial:
    return polynomial


class Values:
    """Rational values that meet the program's linear equations, though perhaps not its other constraints."""

    def __init__(self, program: GramProgram, free: Mapping[int, Rational]) -> None:
        self._program, self._free = program, dict(free)
        dependent = {v: evaluate(form, self._free) for v, form in program.elimination.formulas.items()}
        self._decisions = {
            v: to_fraction(to_fmpq(0) + value) for v, value in (self._free | dependent).items()
        }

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

    def number(self, scalar: Polynomial) -> Fraction:
        return self.value(scalar).constant_term

    def matrix(self, matrix: PolyMatrix) -> PolyMatrix:
        return matrix.map(self.value)

    def shortened(self, digits: int) -> "Values":
        """The free decisions to this many significant digits, and the others as the equations then need."""
        return Values(self._program, {v: to_fmpq(to_digits(self._decisions[v], digits)) for v in self._free})


class Numerical(Values):
    """A solver's answer to an optimisation. Nothing in it is proved."""

    def __init__(self, program: GramProgram, system: GramSystem, estimate: Estimate) -> None:
        super().__init__(program, estimate.decisions)
        self._system, self.estimate, self.narrowed_by = system, estimate, program.narrowed_by

    def moments(self, constraint: int, highest: float = inf) -> dict[Monomial, float]:
        """The dual's value on each monomial of a constraint's squares, up to this degree."""
        program, owner, blocks = self._program, constraint, self._system[constraint].blocks
        if program.averaged:
            owner, blocks = program.averaged.labels(constraint)
        values, found = self.estimate.moments[owner].tolist(), {}
        for basis, labels in zip(program.identities[constraint].bases, blocks, strict=True):
            low = [(k, monomial, degree(monomial)) for k, monomial in enumerate(basis)]
            for (i, m, a), (j, n, b) in combinations_with_replacement(
                [own for own in low if own[2] <= highest], 2
            ):
                if a + b <= highest:
                    found[multiply(m, n)] = values[labels[i, j]]
        if not program.units:
            return found
        return {
            monomial: value * as_float(value_at(monomial, program.units)) for monomial, value in found.items()
        }

    def between_blocks(self, constraint: int) -> set[Monomial]:
        """Products across a constraint's blocks, if none is also within one. Their moments may then be 0."""
        identity = self._program.identities[constraint]
        pairs = () if identity.squares else combinations(identity.bases, 2)  # Those squares join the blocks.
        across = {multiply(m, n) for one, other in pairs for m in one for n in other}
        return across if across.isdisjoint(self.moments(constraint)) else set()


class Solution(Values):
    def __init__(self, program: GramProgram, point: ExactPoint) -> None:
        super().__init__(program, point.decisions)
        self._blocks = point.blocks

    def squares(self, constraint: int, rewrite: Rewrite = unchanged) -> list[dict[str, Any]]:
        identity, units = self._program.identities[constraint], self._program.units

        def element(terms: Mapping[Monomial, int]) -> Polynomial:
            return Polynomial(
                {m: value / value_at(m, units) for m, value in terms.items()} if units else terms
            )

        averaged = self._program.averaged
        grams = averaged.mean(self._blocks, constraint) if averaged else self._blocks[constraint]
        own = zip(identity.bases, grams, strict=True)
        blocks = [([element({monomial: 1}) for monomial in basis], block) for basis, block in own]
        blocks += [
            ([element(root)], block) for weight, root in identity.squares for block in self._blocks[weight]
        ]
        return [written for elements, block in blocks for written in write_block(elements, block, rewrite)]

    def proof(self, terms: Iterable[Term], rewrite: Rewrite = unchanged) -> list[dict[str, Any]]:
        written = ({"times": times, "squares": self.squares(sos, rewrite)} for times, sos in terms)
        return [term for term in written if term["squares"]]


def write_block(
    elements: list[Polynomial], block: Positivity, rewrite: Rewrite = unchanged
) -> list[dict[str, Any]]:
    if block.span is not None:
        elements = [dot(elements, column) for column in zip(*block.span, strict=True)]
    if isinstance(block, Squares):
        roots = [(weight, dot(elements, vector)) for weight, vector in block.terms]
        return [{"weight": format_number(weight), "square": str(rewrite(root))} for weight, root in roots]
    written = {
        "basis": [str(rewrite(element)) for element in elements],
        "denominator": format_integer(block.denominator),
        "gram": _lower_triangle(block.gram),
        "factor": _lower_triangle(block.factor),
        "factor_weight": format_number(block.weight),
    }
    return [written]


def _lower_triangle(matrix: Integers) -> list[str]:
    return [" ".join(map(format_integer, row[: i + 1])) for i, row in enumerate(matrix.tolist())]
