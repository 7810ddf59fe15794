"""A polynomial and its set, in coordinates that suit the solver: moved to a centre, and rescaled."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from polycert.algebra import Polynomial
from polycert.algebra.scaling import balancing_units
from polycert.algebra.short_numbers import to_digits
from polycert.inequality.statement import Fact

CENTRE_DIGITS = 4
NEGLIGIBLE = 1e-3


class Frame:
    def __init__(
        self,
        p: Polynomial,
        given: Sequence[Fact] = (),
        centre: Mapping[str, Fraction] | None = None,
        *,
        for_bound: bool = False,
    ) -> None:
        self._centre = centre or {}
        moved = {x: Polynomial.variable(x) + value for x, value in self._centre.items()}
        p, given = p.substitute(moved), [Fact(g.substitute(moved), relation) for g, relation in given]
        # If a bound is to be subtracted, the constant term says nothing about the variables' scale.
        telling = p - p.constant_term if for_bound else p
        self.units = balancing_units([telling, *(fact.polynomial for fact in given)], least_gain=1) or {}
        larger = {x: Polynomial.variable(x) * unit for x, unit in self.units.items()}
        self.p = p.substitute(larger)
        self.given = [Fact(g.substitute(larger), relation) for g, relation in given]

    def restore(self, polynomial: Polynomial) -> Polynomial:
        """The same polynomial, in the user's coordinates."""
        return polynomial.substitute(
            {
                x: (Polynomial.variable(x) - self._centre.get(x, 0)) / self.units.get(x, 1)
                for x in {*self._centre, *self.units}
            }
        )

    def short_point(self, point: Mapping[str, float]) -> dict[str, Fraction]:
        """The way from the centre to about this point, in the user's units, without its zeros."""
        return {
            x: to_digits(value, CENTRE_DIGITS) * self.units.get(x, 1)
            for x, value in point.items()
            if abs(value) > NEGLIGIBLE
        }
