"""Quotients of polynomials: the form of controllers and Lyapunov functions."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from polycert.algebra import flint_bridge
from polycert.algebra.polynomial import Polynomial


@dataclass(frozen=True)
class Quotient:
    numerator: Polynomial
    denominator: Polynomial = field(default_factory=lambda: Polynomial.constant(1))

    def cancelled(self) -> tuple[Quotient, Polynomial]:
        """The quotient in lowest terms, and the factor that was taken out of both parts.

        A constant denominator becomes 1. Any other keeps its value at the origin.
        """
        parts = [self.numerator.terms, self.denominator.terms]
        top, bottom = flint_bridge.to_flint(parts, self.numerator.variables | self.denominator.variables)
        common = top.gcd(bottom)
        factor, numerator, denominator = (
            Polynomial(flint_bridge.from_flint(part)) for part in (common, top / common, bottom / common)
        )
        scale = 1 / (factor.constant_term or Fraction(1))
        if denominator.is_constant:
            scale = denominator.constant_term
        return Quotient(numerator / scale, denominator / scale), factor * scale

    def __str__(self) -> str:
        if self.denominator == 1:
            return str(self.numerator)
        return f"({self.numerator})/({self.denominator})"

    def to_json(self) -> dict[str, str]:
        return {"numerator": str(self.numerator), "denominator": str(self.denominator)}

    def to_sympy(self) -> Any:
        return self.numerator.to_sympy() / self.denominator.to_sympy()
