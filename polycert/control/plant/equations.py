"""Equations as people write them: with functions, division and known parameters.

They are read by the checker's own parser, so the text that a claim holds is the one that was searched on.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from polycert.algebra import Expression, format_number
from polycert.algebra.convert import as_text
from polycert.algebra.parser import HINTS
from polycert.checker import NotACertificate, Rejected
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import SYNONYMS, TOKEN, Node, derivative, named, parse_expression
from polycert.checker.core.intervals import Interval
from polycert.checker.core.limits import EXPANSION_PER_CHARACTER, excess, limit
from polycert.checker.core.outcome import at_most
from polycert.control.plant.validation import by_name, located, require_known, require_unlike
from polycert.errors import ExpressionError, InputError, LimitError


@contextmanager
def as_input_errors() -> Iterator[None]:
    """What the checker's core refuses in a user's text is bad input, not a bad certificate."""
    try:
        yield
    except Rejected as error:
        cause = str(error).rpartition(" [rule: ")[0]
        slip = re.search("found '(.)'$", cause)
        hint = HINTS.get(slip[1], "") if slip else ""
        raise ExpressionError(cause + hint) from None
    except NotACertificate as error:
        raise LimitError(str(error).replace("the certificate", "this expression")) from None
    except RecursionError:
        raise LimitError("this expression is nested more deeply than Python allows") from None


class Scope:
    """The names that a plant's expressions may use. `parameters` holds each parameter's text."""

    def __init__(self, variables: Sequence[str], parameters: Mapping[str, Expression]) -> None:
        self.nodes = {name: named(name) for name in variables}
        self.parameters: dict[str, str] = {}
        with located("[parameters]"):
            given = by_name(parameters)
            if twice := [name for name in given if name in self.nodes]:
                raise InputError(f"{twice[0]!r} is also a state, an input or an unknown")
            require_unlike([*variables, *given])
        self.nodes |= {name: named(name) for name in given}
        for name, value in given.items():
            with located(f"[parameters] {name}"):
                text = self.text(value)
                node = self.parse(text)
                if name in node.names:
                    raise InputError("it is defined by itself")
                if later := sorted(node.names.intersection(given)):
                    raise InputError(f"it uses {later[0]}, but a parameter may use only those before it")
                constant_value(node)
            self.parameters[name], self.nodes[name] = text, node

    def text(self, expression: Expression) -> str:
        # Where `pi` is declared, SymPy's π needs another spelling.
        return as_text(expression, pi="(4*atan(1))" if "pi" in self.nodes else "pi")

    def parse(self, text: str) -> Node:
        if message := excess("text", len(text)):
            raise LimitError(f"this expression is {message}")
        try:
            with as_input_errors(), at_most(limit("work") + EXPANSION_PER_CHARACTER * len(text)):
                return parse_expression(text, self.nodes)
        except ExpressionError as error:
            if stranger := re.search("'([^']*)' is not declared$", str(error)):
                kinds = (
                    "states, inputs, unknowns and parameters"
                    if self.parameters
                    else "states, inputs and unknowns"
                )
                require_known([stranger[1]], self.nodes, f"declared {kinds}")
            raise

    def with_numbers(self, text: str) -> str:
        """The text with rational parameters put in, and with our own spelling of MATLAB's operators."""

        def spelt(token: re.Match[str]) -> str:
            node = self.nodes.get(token[0])
            if node and node.kind == "number":
                return f"({format_number(node.value)})"
            return SYNONYMS.get(token[0], token[0])

        return TOKEN.sub(spelt, text)


def constant_value(node: Node) -> Interval:
    """A narrow interval around the value of an expression with no variable."""
    if node.names:
        raise InputError(f"expected a constant, but this depends on {min(node.names)}")
    with as_input_errors():
        values = Encloser({}, {}, {}, 1, "e").enclose(node).values
    assert values is not None
    return values


def regressors(node: Node, unknowns: Sequence[str]) -> dict[str, Node]:
    """What each unknown multiplies, in an expression that must be affine in them."""
    found = {}
    for name in (name for name in unknowns if name in node.names):
        with suppress(Rejected):
            found[name] = derivative(node, name)
        if name not in found or not found[name].names.isdisjoint(unknowns):
            raise InputError(
                f"it is not affine in the unknown {name}, which [data] needs. "
                "Make an unknown of each product or quotient, such as b for 1/m"
            )
    return found


def has_sign(node: Node) -> bool:
    """Whether the expression can jump."""
    return bool(node.names) and (node.kind == "sign" or any(map(has_sign, node.parts)))
