"""With a constant P, u = L P⁻¹ Z has the determinant of P in its numbers. Where that cannot be rounded away,
because u cancels terms exactly, round V and design a polynomial controller for it afresh."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from fractions import Fraction
from functools import partial

from polycert.algebra import Polynomial, Quotient, dot
from polycert.algebra.monomials import degree
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import PolynomialDesign
from polycert.control.search.backstepping import terms_to_cancel
from polycert.control.search.shapes import Draft, Key, Shape, Solved
from polycert.control.search.simplify import MOST_DIGITS
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


def restated(
    family: Family, V: Polynomial, laws: dict[str, Polynomial], settings: Settings
) -> tuple[Shape, Solved] | None:
    """V is a quadratic form in the family's states. None if the laws are short already, or rounding fails."""
    if all(c == to_digits(c, MOST_DIGITS) for law in laws.values() for c in law.terms.values()):
        return None
    system = family.system
    driven_first = sorted(system.states, key=lambda x: x in system.unactuated)
    # Rounding V may change what there is to cancel.
    cancelling = terms_to_cancel(system, sorted(V.terms))
    prices: dict[Key, float] = {
        (u, m): degree(m) for u, law in laws.items() for m in sorted({*law.terms, *cancelling})
    }
    for digits in range(1, MOST_DIGITS):
        pose = partial(_pose, family, _rounded_squares(V, driven_first, digits))
        shape = Shape(prices, pose, floors=(Fraction(1, 2), Fraction(1, 100)))
        for support in ([(u, m) for u, law in laws.items() for m in law.terms], prices):
            with suppress(NoSolution):
                return shape, Draft(shape, support).solve(settings)
    return None


def _pose(
    family: Family, V: Polynomial, program: SosProgram, part: Callable[[Hashable], Polynomial]
) -> PolynomialDesign:
    return PolynomialDesign(family, program, V, {u: Quotient(part(u)) for u in family.system.inputs})


def _rounded_squares(V: Polynomial, order: list[str], digits: int) -> Polynomial:
    """Complete the squares and round within them: the ratios that the input has to cancel are then short."""
    weights, squares = [], []
    for x in order:
        weight = V.terms[((x, 2),)]
        root = V.derivative(x) / (2 * weight)
        V -= root**2 * weight
        weights.append(weight)
        squares.append(Polynomial({m: to_digits(c, digits) for m, c in root.terms.items()}) ** 2)
    return dot(squares, [to_digits(weight / weights[0], digits) for weight in weights])
