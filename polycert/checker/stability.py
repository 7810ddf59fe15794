"""The claim that a controller makes the origin asymptotically stable, with V as Lyapunov function."""

from typing import Any, NamedTuple

from polycert.checker import reading
from polycert.checker.outcome import Statement, require
from polycert.checker.polynomial import Poly
from polycert.checker.proofs import Proofs
from polycert.checker.system import System
from polycert.checker.uncertainty import Family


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


class StabilityClaim:
    def __init__(self, claim: dict[str, Any], witness: dict[str, Any]) -> None:
        reading.fields(claim, "the claim", ["kind", "system", "controller", "lyapunov"], ["uncertainty"])
        self.system = System(claim["system"])
        self.controller = read_controller(claim["controller"], self.system)
        self.lyapunov = read_quotient(claim["lyapunov"], "V", self.system)
        require("proofs" in witness, "shape", "the witness has no proofs")
        self.proofs = Proofs(witness)
        self.family = Family(claim, witness, self.system, self.proofs)

    def statement(self) -> Statement:
        summary = "The origin is globally asymptotically stable"
        summary += " under the controller" if self.controller else ""
        summary += ", for every system in the claimed set." if self.system.unknowns else "."
        lines = self.system.describe() + self.family.lines
        lines += ["Controller:", *(f"  {u} = {k}" for u, k in self.controller.items())] * bool(
            self.controller
        )
        lines += ["Lyapunov function:", f"  V = {self.lyapunov}"]
        return Statement("proved", "stability", summary, lines)
