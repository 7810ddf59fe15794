"""Feedback laws u = N/d, and the closed loop that they give."""

from math import prod
from typing import Any, NamedTuple

from polycert.checker.claims.system import System
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Poly, as_poly, dot
from polycert.checker.core.proofs import Proofs


class Quotient(NamedTuple):
    numerator: Poly
    denominator: Poly

    def __str__(self) -> str:
        return str(self.numerator) if self.denominator == 1 else f"({self.numerator})/({self.denominator})"


def read_quotient(value: Any, place: str, system: System) -> Quotient:
    reading.fields(value, place, Quotient._fields)
    return Quotient(*(reading.polynomial(value[part], place, system.states) for part in Quotient._fields))


def read_controller(value: Any, system: System) -> dict[str, Quotient]:
    laws = reading.fields(value, "the controller", system.inputs)
    return {u: read_quotient(laws[u], f"the law for {u}", system) for u in system.inputs}


def describe_controller(controller: dict[str, Quotient]) -> list[str]:
    return ["Controller:", *(f"  {u} = {law}" for u, law in controller.items())] if controller else []


class ClosedLoop:
    """D x' = field and D u = inputs, where D > 0 is the product of the laws' distinct denominators."""

    def __init__(self, system: System, controller: dict[str, Quotient], proofs: Proofs) -> None:
        distinct: list[Poly] = []
        for u, law in controller.items():
            if law.denominator != 1 and law.denominator not in distinct:
                proofs.positive(f"denominator {u}", law.denominator)
                distinct.append(law.denominator)
        self.system, self.D = system, prod(distinct, start=as_poly(1))
        self.inputs = [prod((e for e in distinct if e != d), start=N) for N, d in controller.values()]
        self.field = [self.D * f + dot(g, self.inputs) for f, g in zip(system.f, system.g, strict=True)]
        origin = dict.fromkeys(system.states, 0)
        at_rest = all(row.substitute(origin) == 0 for row in self.field)
        require(at_rest, "equilibrium", "the origin is not an equilibrium of the closed loop")

    def rate(self, function: Poly) -> Poly:
        """D times the function's derivative along solutions."""
        return dot(self.system.gradient(function), self.field)
