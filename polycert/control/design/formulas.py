"""The exact formulas of a checked claim about a closed loop, for whatever evaluates or prints them."""

import sys
from collections.abc import Mapping
from fractions import Fraction

from polycert.algebra import Polynomial, Quotient, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.goals import Goals
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.core.polynomial import Number
from polycert.control.plant.validation import shown
from polycert.errors import InputError
from polycert.sos.written import read_polynomial

CLOSED_LOOPS = ("stability", "loop")  # the kinds of claim that have a law and a Lyapunov function


class Formulas:
    """What both kinds of claim state. Each box is given by half-widths about the `centre`."""

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    unknowns: tuple[str, ...]
    centre: Mapping[str, Number]
    level: Number | None
    start: Mapping[str, Number]
    within: Mapping[str, Number]
    limits: Mapping[str, list[Number]]
    inner_level: Number = 0
    period: Number | None = None
    is_map = False

    @staticmethod
    def of(certificate: Certificate) -> "Formulas":
        return (
            LoopFormulas(certificate)
            if certificate.claim["kind"] == "loop"
            else StabilityFormulas(certificate)
        )

    def _read_names(self, certificate: Certificate) -> None:
        system = certificate.claim["system"]
        self.states, self.inputs, self.unknowns = (
            tuple(system[key]) for key in ("states", "inputs", "unknowns")
        )


class StabilityFormulas(Formulas):
    """Where `P` has rows, u = L P⁻¹ Z and V = Zᵀ P⁻¹ Z. `laws` and `lyapunov` are always the claim's."""

    def __init__(self, certificate: Certificate) -> None:
        # The checker's own parser reads them, so that these are the very polynomials that were verified.
        claim, witness = certificate.claim, certificate.witness
        self._read_names(certificate)
        self.dynamics = [read_polynomial(claim["system"]["dynamics"][x]) for x in self.states]
        self.laws = [_quotient(claim["controller"][u]) for u in self.inputs]
        self.lyapunov = _quotient(claim["lyapunov"])
        goals = self.goals = Goals(claim, witness, list(self.states))
        self.centre = dict.fromkeys(self.states + self.inputs, 0)
        self.level, self.start, self.within = goals.level, goals.start, goals.within
        limit = goals.promises.get("input_limit")
        self.limits = {u: [-limit, limit] for u in self.inputs} if limit else {}
        factors = witness if witness["method"] == "matrix" else dict.fromkeys("PLZ", ())
        self.P, self.L = ([[*map(read_polynomial, row)] for row in factors[key]] for key in "PL")
        self.Z: list[Polynomial] = [*map(read_polynomial, factors["Z"])]


class LoopFormulas(Formulas):
    """`claim` holds the dynamics, the laws and V as expressions."""

    def __init__(self, certificate: Certificate) -> None:
        self._read_names(certificate)
        claim = self.claim = LoopClaim(certificate.claim)
        self.centre, self.level, self.start, self.within = (
            claim.centre,
            claim.level,
            claim.start,
            claim.within,
        )
        self.limits, self.inner_level, self.period = claim.limits, claim.inner_level, claim.period
        self.is_map = claim.plant.is_map


def as_double(value: Fraction | int) -> float:
    """The nearest double. A number that would become infinite, or lose its digits, is refused."""
    if value and not sys.float_info.min <= abs(Fraction(value)) <= sys.float_info.max:
        raise InputError(f"the number {shown(format_number(value))} is beyond double precision's range")
    return float(value)


def _quotient(parts: Mapping[str, str]) -> Quotient:
    return Quotient(read_polynomial(parts["numerator"]), read_polynomial(parts["denominator"]))
