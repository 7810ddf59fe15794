"""The claim that a controller makes the origin asymptotically stable, with V as Lyapunov function."""

from typing import Any

from polycert.checker.claims.feedback import describe_controller, read_controller, read_quotient
from polycert.checker.claims.goals import Goals
from polycert.checker.claims.system import System
from polycert.checker.claims.uncertainty import Family
from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.proofs import Proofs


class StabilityClaim:
    def __init__(self, claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> None:
        optional = ["uncertainty", "level", "goals"]
        reading.fields(claim, "the claim", ["kind", "system", "controller", "lyapunov"], optional)
        self.system = System(claim["system"])
        self.controller = read_controller(claim["controller"], self.system)
        self.lyapunov = read_quotient(claim["lyapunov"], "V", self.system)
        self.goals = Goals(claim, witness, self.system.states)
        require("proofs" in witness, "shape", "the witness has no proofs")
        self.proofs = proofs
        self.family = Family(claim, witness, self.system, self.proofs)

    def statement(self) -> Statement:
        regional = self.goals.level is not None
        summary = f"The origin is {'' if regional else 'globally '}asymptotically stable"
        summary += " under the controller" if self.controller else ""
        summary += ", and attracts every start in the region" if regional else ""
        summary += ", for every system in the claimed set." if self.system.unknowns else "."
        lines = self.system.describe() + self.family.lines + describe_controller(self.controller)
        V = "V"
        while V in self.system.appearances:  # or "V <= 1" would read as a claim about a state
            V += "_"
        lines += ["Lyapunov function:", f"  {V} = {self.lyapunov}", *self.goals.describe(V)]
        return Statement("proved", "stability", summary, lines)
