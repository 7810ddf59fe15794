"""The system of a claim: x' = f(x; θ) + g(x; θ) u."""

from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.names import appearance
from polycert.checker.core.outcome import require, within_limit
from polycert.checker.core.polynomial import Poly


class System:
    def __init__(self, value: Any) -> None:
        reading.fields(value, "the system", ["states", "inputs", "unknowns", "dynamics"])
        self.states: list[str] = reading.items(value["states"], "states")
        self.inputs: list[str] = reading.items(value["inputs"], "inputs")
        self.unknowns: list[str] = reading.items(value["unknowns"], "unknowns")
        within_limit("names", len(self.states + self.inputs + self.unknowns))
        names = reading.names(self.states + self.inputs + self.unknowns)
        self.appearances = set(map(appearance, names))
        require(self.states, "shape", "a system needs a state")
        dynamics = reading.fields(value["dynamics"], "the dynamics", self.states)
        self.set_dynamics(
            [reading.polynomial(dynamics[x], f"the derivative of {x}", names) for x in self.states]
        )

    def set_dynamics(self, dynamics: list[Poly]) -> None:
        self.dynamics = dynamics
        self.f = [row.substitute(dict.fromkeys(self.inputs, 0)) for row in self.dynamics]
        self.g = [[row.derivative(u) for u in self.inputs] for row in self.dynamics]
        affine = all(entry.variables.isdisjoint(self.inputs) for row in self.g for entry in row)
        require(affine, "affine-inputs", "the dynamics must be affine in the inputs")
        self.unactuated = [x for x, row in zip(self.states, self.g, strict=True) if all(e == 0 for e in row)]

    def gradient(self, function: Poly) -> list[Poly]:
        return [function.derivative(x) for x in self.states]

    def describe(self) -> list[str]:
        return ["System:", *(f"  {x}' = {row}" for x, row in zip(self.states, self.dynamics, strict=True))]
