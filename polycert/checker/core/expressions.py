"""Expressions with functions and division, as people write them, and their derivatives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from polycert.checker.core.outcome import require, spend, within_limit
from polycert.checker.core.parser import integer
from polycert.checker.core.polynomial import Number, as_poly

FUNCTIONS = ("sin", "cos", "tan", "tanh", "atan", "exp", "log", "sqrt", "abs", "sign", "min", "max")
NUMBER = re.compile(r"(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([-+]?)([0-9]+))?")
TOKEN = re.compile(NUMBER.pattern + r"|\*\*|\.[*/^]|[^\W\d](?:\w|[^\x00-\x7f\s−–×·])*|\S")
SYNONYMS = {"**": "^", ".*": "*", "./": "/", ".^": "^"}


class Node:
    """`kind` is "number", "name", "pi", "sum", "product", "power", or a function other than sqrt.

    `value` is the number, or a power's exponent. Branches may be shared, so nodes compare by identity.
    """

    def __init__(self, kind: str, *parts: Node, value: Number = 0, name: str = "") -> None:
        self.kind, self.parts, self.value, self.name = kind, parts, value, name
        self.names: frozenset[str] = frozenset([name] if name else []).union(*(p.names for p in parts))
        self.has_corner: bool = kind in ("abs", "sign", "min", "max") or any(p.has_corner for p in parts)
        spend(1 + len(self.names) // 16)

    def with_nodes(self, nodes: Mapping[str, Node], done: dict[Node, Node] | None = None) -> Node:
        """The expression with these in place of some names. Branches that were shared stay so."""
        done = {} if done is None else done
        if self.kind == "name" or self.names.isdisjoint(nodes):
            return nodes.get(self.name, self)
        if self not in done:
            done[self] = Node(self.kind, *(p.with_nodes(nodes, done) for p in self.parts), value=self.value)
        return done[self]


def number(value: Number) -> Node:
    within_limit("digits", max(abs(value.numerator), value.denominator).bit_length() * 3 // 10)
    spend(as_poly(value).cost)  # A parameter's short name may stand for a long fraction.
    return Node("number", value=value)


def decimal(token: str) -> Fraction:
    """The value of a token that matches NUMBER."""
    match = NUMBER.fullmatch(token)
    assert match is not None
    whole, decimals, sign, digits = match.groups("")
    within_limit("digits", shift := integer(digits or "0"))
    up, down = ("", decimals + "0" * shift) if sign == "-" else ("0" * shift, decimals)
    within_limit("digits", max(len(whole + decimals + up), 1 + len(down)))
    return Fraction(integer(whole + decimals) * 10 ** len(up), 10 ** len(down))


def named(name: str) -> Node:
    return Node("name", name=name)


def plus(*parts: Node) -> Node:
    if all(part.kind == "number" for part in parts):
        return reduce(lambda a, b: number(a.value + b.value), parts, number(0))
    return parts[0] if len(parts) == 1 else Node("sum", *parts)


def times(*parts: Node) -> Node:
    if all(part.kind == "number" for part in parts):
        return reduce(lambda a, b: number(a.value * b.value), parts)
    return parts[0] if len(parts) == 1 else Node("product", *parts)


def negated(node: Node) -> Node:
    return times(number(-1), node)


def raised(base: Node, exponent: Number) -> Node:
    within_limit("exponent", abs(int(exponent)))
    if base.kind != "number" or not base.value or exponent.denominator != 1:
        return Node("power", base, value=exponent)
    factor = base if exponent > 0 else number(1 / Fraction(base.value))
    return times(number(1), *[factor] * abs(int(exponent)))


def parse_expression(text: str, scope: Mapping[str, Node]) -> Node:
    """`scope` says what each name stands for. A name before '(' is a function, whatever the scope says."""
    parser = _Parser(text, scope)
    node = parser.sum(0)
    parser.expect("", "an operator or the end")
    return node


class _Parser:
    def __init__(self, text: str, scope: Mapping[str, Node]) -> None:
        self.text, self.scope = text, scope
        found = [(SYNONYMS.get(match[0], match[0]), match.start()) for match in TOKEN.finditer(text)]
        self.tokens = [("", len(text)), *reversed(found)]

    @property
    def next(self) -> str:
        return self.tokens[-1][0]

    def take(self) -> str:
        return self.tokens.pop()[0]

    def demand(self, holds: object, cause: str) -> None:
        if not holds:
            at = self.tokens[-1][1]
            require(
                False, "syntax", f"character {at + 1} of {self.text[max(at - 30, 0) : at + 30]!r}: {cause}"
            )

    def expect(self, token: str, wanted: str) -> None:
        found = repr(self.next[:20]) if self.next else "the end"
        hint = " (a product needs '*')" if self.next == "(" or self.next[:1].isalnum() else ""
        self.demand(self.next == token, f"expected {wanted}, found {found}{hint}")
        self.take()

    def sum(self, depth: int) -> Node:
        parts = [self.product(depth)]
        while self.next in ("+", "-"):  # The sign is read as part of the term.
            parts.append(self.product(depth))
        return plus(*parts)

    def product(self, depth: int) -> Node:
        parts = [self.signed(depth)]
        while self.next in ("*", "/"):
            operator, factor = self.take(), self.signed(depth)
            parts.append(factor if operator == "*" else raised(factor, -1))
        return times(*parts)

    def signed(self, depth: int, is_exponent: bool = False) -> Node:
        within_limit("nesting", depth)
        negative = False
        while self.next in ("+", "-"):
            negative ^= self.take() == "-"
        node = self.atom(depth)
        if self.next == "^":
            self.demand(not is_exponent, "a^b^c needs parentheses, as MATLAB and Python read it differently")
            self.take()
            exponent = self.signed(depth + 1, is_exponent=True)
            if exponent.kind == "number":
                node = raised(node, exponent.value)
            else:
                node = Node("exp", times(exponent, Node("log", node)))
        return negated(node) if negative else node

    def atom(self, depth: int) -> Node:
        token = self.next
        if NUMBER.fullmatch(token):
            return number(decimal(self.take()))
        if not token.isidentifier():
            self.expect("(", "a number, a name or '('")
            node = self.sum(depth + 1)
            self.expect(")", "')'")
            return node
        if self.tokens[-2][0] == "(":
            return self.call(depth + 1)
        self.demand(token in self.scope or token == "pi", f"{token[:40]!r} is not declared")
        return self.scope.get(self.take()) or Node("pi")

    def call(self, depth: int) -> Node:
        hint = (
            "a product needs '*'" if self.next in self.scope else f"the functions are {', '.join(FUNCTIONS)}"
        )
        self.demand(self.next in FUNCTIONS, f"unknown function {self.next[:40]!r}; {hint}")
        function, _, arguments = self.take(), self.take(), [self.sum(depth)]
        if function not in ("min", "max"):
            self.expect(")", f"')' after the one argument of {function}")
            return raised(arguments[0], Fraction(1, 2)) if function == "sqrt" else Node(function, *arguments)
        while len(arguments) < 2 or self.next == ",":
            self.expect(",", f"',' and a second argument of {function}")
            arguments.append(self.sum(depth))
        self.expect(")", "')'")
        return reduce(lambda a, b: Node(function, a, b), arguments)


def derivative(node: Node, name: str) -> Node:
    """At a corner of abs, min or max this holds sign(0), which stands for every value from −1 to 1.

    Wherever the result is defined on a box, the expression is Lipschitz there, and the chain rule holds at
    almost all times along any Lipschitz path.
    """
    if name not in node.names or node.kind == "name":
        return number(int(name in node.names))
    require(node.kind != "sign", "lipschitz", "a law with `sign` jumps, so no period can be certified for it")
    parts, slopes = node.parts, [derivative(part, name) for part in node.parts]
    if node.kind == "sum":
        return plus(*slopes)
    if node.kind == "product":
        varying = [i for i, part in enumerate(parts) if name in part.names]
        spend(len(varying) * len(parts))
        return plus(*(times(*parts[:i], slopes[i], *parts[i + 1 :]) for i in varying))
    if node.kind in ("min", "max"):
        # They are (a + b ∓ |a − b|)/2.
        gap = times(Node("sign", plus(parts[0], negated(parts[1]))), plus(slopes[0], negated(slopes[1])))
        return times(number(Fraction(1, 2)), plus(*slopes, gap if node.kind == "max" else negated(gap)))
    a, one = parts[0], number(1)
    outer = {
        "power": lambda: times(number(node.value), raised(a, node.value - 1)),
        "sin": lambda: Node("cos", a),
        "cos": lambda: negated(Node("sin", a)),
        "tan": lambda: plus(one, raised(node, 2)),
        "tanh": lambda: plus(one, negated(raised(node, 2))),
        "atan": lambda: raised(plus(one, raised(a, 2)), -1),
        "exp": lambda: node,
        "log": lambda: raised(a, -1),
        "abs": lambda: Node("sign", a),
        "sign": lambda: number(0),
    }
    return times(outer[node.kind](), slopes[0])
