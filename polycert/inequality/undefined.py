"""What a statement says at one point: whether it fails there, or rests on a term that is undefined."""

from contextlib import suppress
from copy import copy

from polycert.algebra import format_number
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.meaning import Meaning, definition
from polycert.checker.claims.values import Values
from polycert.checker.core.formulas import Syntax
from polycert.inequality.counterexample.facts import Point

PARTIAL = {"quotient": "!=", "power": ">="}  # how the last argument must compare with 0
# How tightly each kind of term binds. All others are atoms.
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)


def fails_at(meaning: Meaning, point: Point) -> bool:
    """As the checker will judge it."""
    try:
        return all(map(Values(meaning, point).surely, meaning.stated))
    except (Rejected, NotACertificate):
        return False


def undefined_at(meaning: Meaning, point: Point) -> str | None:
    """A message about the first term that is surely undefined at the point."""
    inner = copy(meaning)
    inner.named = {}
    with suppress(Rejected, NotACertificate):
        for term, named in meaning.named.items():
            # The first part of such a definition says where the term is undefined.
            if term.kind in PARTIAL and Values(inner, point).surely(definition(named).parts[0]):
                at = ", ".join(f"{x} = {format_number(value)}" for x, value in point.items())
                needed = f"{_text(term.parts[-1], SUM)} {PARTIAL[term.kind]} 0"
                return (
                    f"{_text(term, SUM)} is undefined{f' at {at}' if at else ''}, where the goal may depend "
                    f"on its value. A proof must hold whatever that is. "
                    f"To leave such points out, assume {needed}."
                )
            inner.named[term] = named
    return None


def _text(term: Syntax, least: int) -> str:
    """In parentheses, unless it binds at least so tightly."""
    text, binding = _bare(term)
    return text if binding >= least else f"({text})"


def _bare(term: Syntax) -> tuple[str, int]:
    kind, parts = term.kind, term.parts
    if kind in ("number", "name"):
        return term.name or format_number(term.value), ATOM
    if kind == "sum":
        return " + ".join(_text(part, PRODUCT) for part in parts).replace(" + -", " - "), SUM
    if kind == "product":
        return "*".join(_text(part, PRODUCT if k == 0 else POWER) for k, part in enumerate(parts)), PRODUCT
    if kind == "quotient":
        return f"{_text(parts[0], PRODUCT)}/{_text(parts[1], POWER)}", PRODUCT
    if kind == "negative":
        return f"-{_text(parts[0], PRODUCT)}", SIGN
    if kind == "power" and term.value * 2 != 1:
        exponent = term.value if term.value.denominator == 1 else f"({term.value})"
        return f"{_text(parts[0], ATOM)}^{exponent}", POWER
    return f"{'sqrt' if kind == 'power' else kind}({', '.join(_text(part, SUM) for part in parts)})", ATOM
