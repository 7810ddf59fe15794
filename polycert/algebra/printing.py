"""Exact values as text in the input syntax."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from polycert.algebra.monomials import Monomial, graded_order
from polycert.runtime.clock import polled


def format_integer(value: int) -> str:
    # str() refuses integers of more than 4,300 digits; Decimal does not.
    return str(value) if value.bit_length() < 10_000 else format(Decimal(value), "f")


def format_number(value: Fraction | int) -> str:
    """An exact number, as a decimal where that is about as short as the fraction."""
    numerator, denominator = value.numerator, value.denominator
    if denominator == 1:
        return format_integer(numerator)
    fraction = f"{format_integer(numerator)}/{format_integer(denominator)}"
    places = denominator.bit_length()
    scaled, remainder = divmod(abs(numerator) * 10**places, denominator)
    if remainder:
        return fraction
    digits = format_integer(scaled).zfill(places + 1)
    decimal = f"{'-' if numerator < 0 else ''}{digits[:-places]}.{digits[-places:].rstrip('0')}"
    return decimal if len(decimal) <= len(fraction) + 2 else fraction


def format_terms(terms: Mapping[Monomial, Fraction]) -> str:
    """A polynomial, lowest degree first."""
    parts = []
    for monomial in polled(sorted(terms, key=graded_order)):
        size = abs(terms[monomial])
        factors = [format_number(size)] if size != 1 or not monomial else []
        factors += [name if k == 1 else f"{name}^{k}" for name, k in monomial]
        parts += ["-" if terms[monomial] < 0 else "+", "*".join(factors)]
    if not parts:
        return "0"
    return parts[0].strip("+") + " ".join(parts[1:])
