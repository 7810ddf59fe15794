"""The plant of a loop, in the user's own equations: x' = f(x, u; θ), or the map x⁺ = f(x, u; θ)."""

from collections.abc import Mapping, Sequence
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.expressions import Node, named, negated, parse_expression, plus
from polycert.checker.core.names import appearance
from polycert.checker.core.outcome import require, within_limit
from polycert.checker.core.polynomial import Number, Poly, dot, show_decimal, variable


class Plant:
    def __init__(self, value: Any) -> None:
        self.is_map = isinstance(value, dict) and "next" in value
        table = "next" if self.is_map else "dynamics"
        reading.fields(value, "the system", ["states", "inputs", "unknowns", table], ["parameters"])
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
        dynamics = reading.fields(value[table], "the dynamics", self.states)
        self.dynamics = [self.expression(dynamics[x], f"the equation of {x}", variables) for x in self.states]
        self.lines = ["System:", *(f"  {self.left_side(x)} = {as_written(dynamics[x])}" for x in self.states)]
        self.lines += [f"  with {name} = {as_written(text)}" for name, text in parameters]

    def expression(self, text: Any, place: str, allowed: list[str]) -> Node:
        """Every declared name is in scope, so a `pi` that is declared is never π, even where it is barred."""
        require(isinstance(text, str), "shape", f"{place} must be a string")
        node = parse_expression(text, self.scope)
        strangers = sorted(node.names.difference(allowed))
        require(not strangers, "variables", f"{place} may not depend on {', '.join(strangers)}")
        return node

    def left_side(self, state: str) -> str:
        return f"next {state}" if self.is_map else f"{state}'"

    def changes(self, laws: Mapping[str, Node] | None = None) -> list[Node]:
        """x', or x⁺ − x, with any laws in place of their inputs."""
        done: dict[Node, Node] = {}
        rows = [node.with_nodes(laws or {}, done) for node in self.dynamics]
        if self.is_map:
            return [plus(row, negated(named(x))) for x, row in zip(self.states, rows, strict=True)]
        return rows

    def change(self, function: Poly, changes: Sequence[Poly]) -> Poly:
        """A function's derivative along solutions, or its change in one step."""
        if self.is_map:
            moved = {x: variable(x) + step for x, step in zip(self.states, changes, strict=True)}
            return function.substitute(moved) - function
        return dot([*map(function.derivative, self.states)], changes)

    def describe_point(self, centre: Mapping[str, Number]) -> list[str]:
        """The inputs are left out: nothing shows that a law gives their values there."""
        return ["Operating point:", "  " + ", ".join(f"{x} = {show_decimal(centre[x])}" for x in self.states)]


def as_written(text: str) -> str:
    """Text that has parsed holds only declared names, functions, numbers, operators and white space."""
    return " ".join(text.split())
