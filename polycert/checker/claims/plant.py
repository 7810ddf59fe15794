"""The plant of a loop, in the user's own equations: x' = f(x, u; θ)."""

from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.expressions import Node, named, parse_expression
from polycert.checker.core.names import appearance
from polycert.checker.core.outcome import require, within_limit


class Plant:
    def __init__(self, value: Any) -> None:
        reading.fields(value, "the system", ["states", "inputs", "unknowns", "dynamics"], ["parameters"])
        self.states: list[str] = reading.items(value["states"], "states")
        self.inputs: list[str] = reading.items(value["inputs"], "inputs")
        self.unknowns: list[str] = reading.items(value["unknowns"], "unknowns")
        require(self.states, "shape", "a system needs a state")
        # A list, since each parameter may use those before it, and JSON's objects have no order.
        listed = reading.items(value.get("parameters", []), "the parameters")
        parameters = [reading.items(entry, "a parameter", 2) for entry in listed]
        variables = self.states + self.inputs + self.unknowns
        within_limit("names", len(variables + parameters))
        names = reading.names(variables + [name for name, _ in parameters])
        reading.names([*{*names, "pi"}])  # A name may be `pi`, but may not merely look like it.
        self.appearances = set(map(appearance, names))
        self.scope = {name: named(name) for name in names}
        for name, text in parameters:
            self.scope[name] = self.expression(text, f"the parameter {name}", [])
        dynamics = reading.fields(value["dynamics"], "the dynamics", self.states)
        self.dynamics = [
            self.expression(dynamics[x], f"the derivative of {x}", variables) for x in self.states
        ]
        self.lines = ["System:", *(f"  {x}' = {as_written(dynamics[x])}" for x in self.states)]
        self.lines += [f"  with {name} = {as_written(text)}" for name, text in parameters]

    def expression(self, text: Any, place: str, allowed: list[str]) -> Node:
        """Every declared name is in scope, so a `pi` that is declared is never π, even where it is barred."""
        require(isinstance(text, str), "shape", f"{place} must be a string")
        node = parse_expression(text, self.scope)
        strangers = sorted(node.names.difference(allowed))
        require(not strangers, "variables", f"{place} may not depend on {', '.join(strangers)}")
        return node


def as_written(text: str) -> str:
    """Text that has parsed holds only declared names, functions, numbers, operators and white space."""
    return " ".join(text.split())
