"""The one printer of formulas. It writes polycert's own syntax, and a subclass writes another system's."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

from polycert.algebra import format_number
from polycert.checker.core.formulas import COMPARISONS, Syntax

# How tightly each kind binds. Any other is an ATOM.
OR, AND, NOT, COMPARISON, SUM, PRODUCT, NEGATIVE, POWER, ATOM = range(9)
BINDING = {"or": OR, "and": AND, "not": NOT, "sum": SUM, "negative": NEGATIVE, "power": POWER}
BINDING |= {"product": PRODUCT, "quotient": PRODUCT} | dict.fromkeys(COMPARISONS, COMPARISON)


class Notation:
    """The grouping is kept, since -(a/b) and (-a)/b may differ where b is zero."""

    # What stands between the parts of a kind, or else a form that takes them.
    INFIX: ClassVar[Mapping[str, str]] = {
        **{kind: f" {kind} " for kind in (*COMPARISONS, "and", "or")},
        **{"sum": " + ", "product": "*", "quotient": "/"},
    }
    FORMS: ClassVar[Mapping[str, str]] = {
        "not": "not ({})",
        "negative": "-{}",
        "abs": "abs({})",
        "min": "min({}, {})",
        "max": "max({}, {})",
    }

    def text(self, syntax: Syntax) -> str:
        kind, parts = syntax.kind, syntax.parts
        if kind == "name":
            return self.name(syntax.name)
        if kind == "number":
            return self.number(Fraction(syntax.value))
        if kind == "power":
            return self.power(parts[0], Fraction(syntax.value))
        return self.operation(kind, parts)

    def name(self, name: str) -> str:
        return name

    def number(self, value: Fraction) -> str:
        text = format_number(value)
        return f"({text})" if "/" in text else text

    def power(self, base: Syntax, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2):
            return f"sqrt({self.text(base)})"
        return f"{self.operand(base, ATOM)}^{exponent if exponent.denominator == 1 else f'({exponent})'}"

    def operation(self, kind: str, parts: Sequence[Syntax]) -> str:
        if kind in self.FORMS:
            return self.FORMS[kind].format(
                *(self.operand(p, POWER if kind == "negative" else OR) for p in parts)
            )
        # a*b/c, a/b*c and a/b/c group to the left by themselves.
        is_left = BINDING[kind] == PRODUCT and "quotient" in (kind, parts[0].kind)
        texts = [self.operand(parts[0], PRODUCT if is_left else BINDING[kind] + 1)]
        for part in parts[1:]:
            subtracted = kind == "sum" and part.kind == "negative"
            text = self.operand(part.parts[0] if subtracted else part, BINDING[kind] + 1)
            texts += [" - " if subtracted else self.INFIX[kind]]
            texts += [f"({text})" if text.startswith("-") and BINDING[kind] >= SUM else text]
        return "".join(texts)

    def operand(self, syntax: Syntax, least: int) -> str:
        """In parentheses, unless it binds at least so tightly."""
        text = self.text(syntax)
        return text if BINDING.get(syntax.kind, ATOM) >= least else f"({text})"
