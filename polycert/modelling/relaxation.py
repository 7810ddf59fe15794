"""One program for a lower bound:  d · (p − bound) = Σ squares · inequalities + Σ multipliers · equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, isqrt
from typing import Any

from polycert.algebra import Polynomial, format_number
from polycert.algebra.scaling import AffineChange, balancing_units
from polycert.algebra.short_numbers import to_digits
from polycert.inequality.counterexample.facts import box_of
from polycert.inequality.identity import written_step
from polycert.inequality.presolve import ONE
from polycert.inequality.statement import Fact
from polycert.modelling.on_set import OnSet
from polycert.modelling.shear import Shear
from polycert.modelling.sparsity import Pattern
from polycert.sos.program import SosProgram
from polycert.sos.solution import Solution


class Frame:
    """The polynomial and its set around a centre, in units that suit their box, ball or coefficients."""

    def __init__(self, p: Polynomial, given: Sequence[Fact], centre: Mapping[str, Fraction]) -> None:
        half_axes, shift = _half_axes(given, centre), AffineChange(centre).apply
        p, given = shift(p), [Fact(shift(g), relation) for g, relation in given]
        box = box_of(given).items()
        ends = {
            x: max(-low, high)
            for x, (low, high) in box
            if low is not None and high is not None and low < high
        }
        # A bound will be subtracted, so the constant term says nothing about the variables' scale.
        units = balancing_units([p - p.constant_term, *(g for g, _ in given)], least_gain=1)
        units |= {x: to_digits(end, 1, ceil) for x, end in (half_axes | ends).items()}
        scale = AffineChange(units=units).apply
        self.change = AffineChange(centre, units)
        self.p, self.given = scale(p), [Fact(scale(g), relation) for g, relation in given]


def _half_axes(given: Sequence[Fact], centre: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """About the least, for each variable, among the facts  c ≥ Σ aᵢ xᵢ²  and  c = Σ aᵢ xᵢ².

    A ball is often far larger than need be. So it counts only if the centre is a tenth of the way out.
    """
    squares: dict[str, Fraction] = {}
    for g, relation in given:
        c, terms = g.constant_term, [(monomial, a) for monomial, a in g.terms.items() if monomial]
        is_ball = (c > 0 or relation == "=") and all(m == ((m[0][0], 2),) and a * c < 0 for m, a in terms)
        if c and is_ball and g.evaluate({x: centre.get(x, 0) for x in g.variables}) / c < Fraction(99, 100):
            for ((x, _),), a in terms:
                squares[x] = min(-c / a, squares.get(x, -c / a))
    return {x: Fraction(isqrt(v.numerator * v.denominator), v.denominator) for x, v in squares.items()}


@dataclass(frozen=True)
class Shape:
    degree: int
    pattern: Pattern
    denominator: Polynomial = ONE


class Relaxation:
    """`bound` is a decision, unless a `value` is given for it."""

    def __init__(self, frame: Frame, shape: Shape, value: Fraction | None = None) -> None:
        self.frame, self.shape, self.program = frame, shape, SosProgram()
        # The constant is kept out of the decision: a large one would cost the solver its accuracy.
        self.bound = self.program.scalar() + frame.p.constant_term if value is None else Polynomial.of(value)
        target = shape.denominator * (frame.p - self.bound)
        self.part = OnSet.in_pattern(self.program, target, frame.given, shape.pattern)

    def witness(self, solution: Solution, lowered_by: Fraction, shear: Shear) -> dict[str, Any]:
        """With s = bound − p > 0, the identity is the contradiction s + (d − 1) s + (its right side) = 0."""

        def undo(polynomial: Polynomial) -> Polynomial:
            return shear.undo(self.frame.change.undo(polynomial))

        failure, denominator = len(self.frame.given), self.shape.denominator
        proof = solution.proof(self.part.terms, undo)
        for times, monomial_squares in (([], denominator * lowered_by), ([failure], denominator - 1)):
            squares = [
                {"weight": format_number(weight), "square": str(undo(Polynomial({root: 1})))}
                for monomial, weight in sorted(monomial_squares.terms.items())
                for root in [tuple((x, k // 2) for x, k in monomial)]
            ]
            proof += [{"times": times, "squares": squares}] if squares else []
        multipliers = {i: undo(solution.value(matrix[0, 0])) for i, matrix in self.part.multipliers.items()}
        step = written_step([ONE], strict=(failure,), multipliers=multipliers)
        return {"cases": [[step]], "proofs": {"case 0 step 0": proof}}
