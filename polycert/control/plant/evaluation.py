"""Expressions in floating point, at many points at once, and in SymPy. Nothing here is part of a proof."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from polycert.algebra.numeric import Floats, as_float
from polycert.checker.core.expressions import Node

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pi": lambda: np.pi,
    "sum": lambda *parts: reduce(np.add, parts),
    "product": lambda *parts: reduce(np.multiply, parts),
    "atan": np.arctan,
    "min": np.minimum,
    "max": np.maximum,
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "exp", "log", "abs", "sign")},
}


def evaluate(nodes: Sequence[Node], point: Mapping[str, Any]) -> Floats:
    """Each expression's value along the last axis. One that is undefined there is not finite."""
    known: dict[Node, Any] = {}

    def value(node: Node) -> Any:
        if node.kind == "name":
            return point[node.name]
        if node.kind == "number":
            return as_float(node.value)
        if node not in known:
            parts = [value(part) for part in node.parts]
            is_power = node.kind == "power"
            known[node] = np.power(parts[0], float(node.value)) if is_power else FUNCTIONS[node.kind](*parts)
        return known[node]

    values = np.empty((*np.broadcast_shapes(*map(np.shape, point.values())), len(nodes)))
    with np.errstate(all="ignore"):
        for k, node in enumerate(nodes):
            values[..., k] = value(node)
    return values


def to_sympy(node: Node) -> Any:
    import sympy

    parts = [*map(to_sympy, node.parts)]
    if node.kind == "name":
        return sympy.Symbol(node.name)
    if node.kind in ("number", "power"):
        value = sympy.Rational(node.value.numerator, node.value.denominator)
        return parts[0] ** value if parts else value
    names = {"sum": "Add", "product": "Mul", "abs": "Abs", "min": "Min", "max": "Max"}
    return sympy.pi if node.kind == "pi" else getattr(sympy, names.get(node.kind, node.kind))(*parts)
