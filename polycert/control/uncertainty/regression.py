"""The noise that each choice of the unknowns implies: wₜ(θ) = x'ₜ − f(xₜ; θ) − g(xₜ; θ) uₜ = Yₜ − Xₜ θ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

from polycert.algebra import Monomial, Polynomial
from polycert.algebra.monomials import multiply
from polycert.control.logs.measurements import Column, Measurements
from polycert.control.plant.system import System

Point = Mapping[str, Fraction]


@dataclass(frozen=True)
class Equation:
    """One state's rows of Y and X. An unknown that is not in its dynamics has no column."""

    target: Column
    regressors: dict[str, Column]

    def residuals(self, point: Point) -> Column:
        terms = [(-point[name], column) for name, column in self.regressors.items()]
        return Column.combination([(Fraction(1), self.target), *terms], len(self.target.numerators))


class Regression:
    """Y and X, exactly."""

    def __init__(self, unknowns: Sequence[str], equations: Sequence[Equation]) -> None:
        self.unknowns, self.equations = tuple(unknowns), equations
        self.count = len(equations[0].target.numerators)

    @classmethod
    def of(cls, system: System, measurements: Measurements) -> "Regression":
        """For a polynomial system, and samples of every state's derivative."""
        equations = []
        for state, derivative in system.dynamics.items():
            parts = derivative.collect(system.unknowns)
            known = _evaluate(parts.pop((), Polynomial()), measurements)
            terms = [(Fraction(1), measurements.derivatives[state]), (Fraction(-1), known)]
            regressors = {monomial[0][0]: _evaluate(part, measurements) for monomial, part in parts.items()}
            equations.append(Equation(Column.combination(terms, measurements.count), regressors))
        return cls(system.unknowns, equations)

    def part(self, slices: Sequence[slice]) -> "Regression":
        def cut(column: Column) -> Column:
            return Column.joined([column.part(rows) for rows in slices])

        equations = [
            Equation(cut(e.target), {name: cut(x) for name, x in e.regressors.items()})
            for e in self.equations
        ]
        return Regression(self.unknowns, equations)

    @cached_property
    def energy(self) -> Polynomial:
        """|Y − X θ|², as a polynomial in the unknowns."""
        terms: dict[Monomial, Fraction] = {}
        for equation in self.equations:
            parts: list[tuple[Monomial, int, Column]] = [((), 1, equation.target)]
            parts += [(((name, 1),), -1, column) for name, column in equation.regressors.items()]
            for (left, left_sign, a), (right, right_sign, b) in combinations_with_replacement(parts, 2):
                monomial = multiply(left, right)
                weight = left_sign * right_sign * (1 if left == right else 2)
                terms[monomial] = terms.get(monomial, 0) + weight * a.dot(b)
        return Polynomial(terms)

    def squared_noise(self, point: Point, sample: int) -> Fraction:
        return sum((residual.evaluate(point) ** 2 for residual in self.noise(sample)), Fraction(0))

    def noise(self, sample: int) -> list[Polynomial]:
        """wₜ(θ), as polynomials in the unknowns."""
        return [
            Polynomial(
                {(): e.target[sample]} | {((name, 1),): -x[sample] for name, x in e.regressors.items()}
            )
            for e in self.equations
        ]

    def noise_polynomial(self, sample: int) -> Polynomial:
        """|wₜ(θ)|²"""
        return Polynomial.sum(residual**2 for residual in self.noise(sample))

    def worst_sample(self, point: Point) -> tuple[int, Fraction]:
        """The sample, counted from 0, where |wₜ(θ)|² is largest, and that value."""
        residuals = (equation.residuals(point) for equation in self.equations)
        squares = Column.combination(((Fraction(1), column * column) for column in residuals), self.count)
        sample = squares.numerators.index(max(squares.numerators))
        return sample, squares[sample]


def _evaluate(polynomial: Polynomial, measurements: Measurements) -> Column:
    """A polynomial in the states and inputs, at every sample."""
    columns = {**measurements.states, **measurements.inputs}
    terms = []
    for monomial, coefficient in polynomial.terms.items():
        product = Column([1] * measurements.count)
        for name, exponent in monomial:
            product *= columns[name] ** exponent
        terms.append((coefficient, product))
    return Column.combination(terms, measurements.count)
