"""The exact formulas of a checked stability certificate, for whatever evaluates or prints them."""

import sys
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from polycert.algebra import Polynomial, Quotient, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.goals import Goals
from polycert.checker.core.parser import parse
from polycert.control.plant.validation import shown
from polycert.errors import InputError


class Formulas:
    """Where `P` has rows, u = L P⁻¹ Z and V = Zᵀ P⁻¹ Z. `laws` and `lyapunov` are always the claim's."""

    def __init__(self, certificate: Certificate) -> None:
        claim, witness = certificate.claim, certificate.witness
        system = claim["system"]
        self.states, self.inputs, self.unknowns = (
            tuple(system[key]) for key in ("states", "inputs", "unknowns")
        )
        self.dynamics = [_polynomial(system["dynamics"][x]) for x in self.states]
        self.laws = [_quotient(claim["controller"][u]) for u in self.inputs]
        self.lyapunov = _quotient(claim["lyapunov"])
        self.goals = Goals(claim, witness, list(self.states))
        factors = witness if witness["method"] == "matrix" else dict.fromkeys("PLZ", ())
        self.P, self.L = ([[*map(_polynomial, row)] for row in factors[key]] for key in "PL")
        self.Z = [*map(_polynomial, factors["Z"])]


def as_double(value: Fraction | int) -> float:
    """The nearest double. A number that would become infinite, or lose its digits, is refused."""
    if value and not sys.float_info.min <= abs(Fraction(value)) <= sys.float_info.max:
        raise InputError(f"the number {shown(format_number(value))} is beyond double precision's range")
    return float(value)


def _polynomial(text: str) -> Polynomial:
    # The checker's own parser, so that this is the very polynomial that was verified.
    return Polynomial({tuple(Counter(names).items()): value for names, value in parse(text).terms.items()})


def _quotient(parts: Mapping[str, str]) -> Quotient:
    return Quotient(_polynomial(parts["numerator"]), _polynomial(parts["denominator"]))
