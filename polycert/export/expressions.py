"""A loop's expressions in another language."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from polycert.checker.core.expressions import Node
from polycert.checker.core.polynomial import Number


@dataclass(frozen=True)
class Printer:
    """`functions` has a format string for each function. That of "power" gets the base and the exponent."""

    name: Callable[[str], str]
    constant: Callable[[Node], str | None]  # the text of a node with no variable, or None to spell it out
    number: Callable[[Number], str]
    functions: Mapping[str, str]
    times: str = "*"
    quotient: str = "{}/({})"
    group: str = "({})"

    def text(self, node: Node) -> str:
        if node.kind == "name":
            return self.name(node.name)
        if node.kind == "number":
            return self.number(node.value)
        if not node.names and (constant := self.constant(node)):
            return constant
        if node.kind == "sum":
            first, *rest = map(self.text, node.parts)
            return first + "".join(
                f" - {part[1:]}" if part.startswith("-") else f" + {part}" for part in rest
            )
        if node.kind == "product" or (node.kind == "power" and node.value < 0):
            return self._product(node)
        if node.kind == "power":
            return self._power(node.parts[0], node.value)
        return self.functions[node.kind].format(*map(self.text, node.parts))

    def _product(self, node: Node) -> str:
        above, below, negative, waiting = [], [], False, [node]
        while waiting:
            factor = waiting.pop()
            if factor.kind == "product":
                waiting += reversed(factor.parts)
            elif factor.kind == "power" and factor.value < 0:
                base, exponent = factor.parts[0], -factor.value
                below.append(self._factor(base) if exponent == 1 else self._power(base, exponent))
            elif factor.kind == "number":
                negative ^= factor.value < 0
                size = factor.value if factor.value > 0 else -factor.value
                above += [] if size == 1 else [self.number(size)]
            else:
                above.append(self._factor(factor))
        text = self.times.join(above) or self.number(1)
        return ("-" if negative else "") + (
            self.quotient.format(text, self.times.join(below)) if below else text
        )

    def _factor(self, node: Node) -> str:
        text = self.text(node)
        return self.group.format(text) if node.kind == "sum" or text.startswith("-") else text

    def _power(self, base: Node, exponent: Number) -> str:
        text = self.text(base) if base.kind == "name" else self.group.format(self.text(base))
        if exponent.denominator == 1:
            return self.functions["power"].format(text, exponent) if exponent else self.number(1)
        return self.functions["root"].format(text, self.number(exponent))
