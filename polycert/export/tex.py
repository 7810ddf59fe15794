"""Names, numbers, polynomials and text in LaTeX, and the document around them."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

from polycert.algebra import Polynomial, format_number
from polycert.algebra.monomials import graded_order
from polycert.checker.core.expressions import FUNCTIONS
from polycert.checker.core.formulas import Syntax
from polycert.checker.core.polynomial import show_decimal
from polycert.export.expressions import Printer
from polycert.export.wording import greek_name, in_ascii
from polycert.exposition.notation import ATOM, Notation

GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
SIGNS = {">=": r"\ge", "<=": r"\le", ">": ">", "<": "<", "=": "=", "!=": r"\ne"}
# A fraction, a root or a matrix cannot be broken across lines. A longer one is written otherwise.
WIDEST = 60


def part(title: str, paragraphs: list[str]) -> list[str]:
    return [rf"\medskip\textbf{{{title}}}\nopagebreak", *paragraphs] if paragraphs else []


def document(blocks: list[str]) -> str:
    body = "\n\n".join(textwrap.fill(b, 100, break_long_words=False, break_on_hyphens=False) for b in blocks)
    opening = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}", r"\begin{flushleft}"]
    closing = [r"\end{flushleft}", r"\end{document}", ""]
    return "\n".join([*opening, r"\setlength{\parskip}{1ex}", body, *closing])


def polynomial(p: Polynomial) -> str:
    written = ""
    for monomial in sorted(p.terms, key=graded_order):
        value = p.terms[monomial]
        factors = [number(abs(value))] if abs(value) != 1 or not monomial else []
        factors += [symbol(x) + (f"^{{{k}}}" if k > 1 else "") for x, k in monomial]
        written += ((" + ", " - ") if written else ("", "-"))[value < 0] + r"\,".join(factors)
    return written or "0"


def number(value: Fraction | int) -> str:
    top, _, bottom = format_number(value).partition("/")
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top


def symbol(name: str) -> str:
    """x1 as x₁ and θ as \\theta. Any other name is spelt out, so no two look the same."""
    match = re.fullmatch(f"([A-Za-z{GREEK}])([0-9]*)", name)
    if not match:
        return rf"\text{{\texttt{{{text(name)}}}}}"
    letter = match[1] if match[1].isascii() else f"\\{greek_name(match[1])}"
    return f"{letter}_{{{match[2]}}}" if match[2] else letter


def text(words: str) -> str:
    # The typewriter font has each of these at its ASCII code.
    plain = re.sub(r"[\\{}$&#^_%~<>|`]", lambda match: rf"\symbol{{{ord(match[0])}}}", in_ascii(words))
    # A digest is wider than a line.
    return re.sub("[0-9a-f]{32}", r"\g<0>\\allowbreak{}", plain)


PRINTER = Printer(
    name=symbol,
    constant=lambda node: r"\mathrm{\pi}" if node.kind == "pi" else None,
    number=lambda value: (
        number(value) if "/" in (decimal := show_decimal(value)) or "e" in decimal else decimal
    ),
    functions={name: rf"\operatorname{{{{{name}}}}}({{}})" for name in FUNCTIONS}
    | {"min": r"\min({}, {})", "max": r"\max({}, {})", "abs": r"\lvert {} \rvert"}
    | dict.fromkeys(("power", "root"), "{{{}}}^{{{}}}"),
    times=r" \cdot ",
    quotient=r"\dfrac{{{}}}{{{}}}",
)


class Latex(Notation):
    INFIX: ClassVar[Mapping[str, str]] = {
        **{kind: f" {sign} " for kind, sign in SIGNS.items()},
        **{word: rf" \mathrel{{\text{{ {word} }}}} " for word in ("and", "or")},
        **{"sum": " + ", "product": r" \cdot ", "quotient": " / "},
    }
    FORMS: ClassVar[Mapping[str, str]] = {
        "not": r"\text{{not }}({})",
        "negative": "-{}",
        "abs": r"\lvert {} \rvert",
        "min": r"\min({}, {})",
        "max": r"\max({}, {})",
    }

    def name(self, name: str) -> str:
        return symbol(name)

    def power(self, base: Syntax, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2) and _is_short(base):
            return rf"\sqrt{{{self.text(base)}}}"
        return f"{self.operand(base, ATOM)}^{{{exponent}}}"

    def operation(self, kind: str, parts: Sequence[Syntax]) -> str:
        if kind == "quotient" and all(map(_is_short, parts)):
            return r"\frac{{{}}}{{{}}}".format(*map(self.text, parts))
        return super().operation(kind, parts)


def _is_short(term: Syntax) -> bool:
    return len(Notation().text(term)) <= WIDEST
