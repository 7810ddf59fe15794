"""What a statement says at one point: whether it fails there, or rests on a term that is undefined."""

from contextlib import suppress
from copy import copy

from polycert.algebra import format_number
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.meaning import Meaning, definition
from polycert.checker.claims.values import Values
from polycert.exposition.notation import Notation
from polycert.inequality.counterexample.facts import Point

PARTIAL = {"quotient": "!=", "power": ">="}  # how the last argument must compare with 0


def fails_at(meaning: Meaning, point: Point) -> bool:
    """As the checker will judge it."""
    try:
        return all(map(Values(meaning, point).surely, meaning.stated))
    except (Rejected, NotACertificate):
        return False


def undefined_at(meaning: Meaning, point: Point) -> str | None:
    """A message about the first term that is surely undefined at the point."""
    inner, text = copy(meaning), Notation().text
    inner.named = {}
    with suppress(Rejected, NotACertificate):
        for term, named in meaning.named.items():
            # The first part of such a definition says where the term is undefined.
            if term.kind in PARTIAL and Values(inner, point).surely(definition(named).parts[0]):
                at = ", ".join(f"{x} = {format_number(value)}" for x, value in point.items())
                needed = f"{text(term.parts[-1])} {PARTIAL[term.kind]} 0"
                advice = f" To leave such points out, assume {needed}." if at else ""
                return (
                    f"{text(term)} is undefined{f' at {at}' if at else ''}, where the goal may depend "
                    f"on its value. A proof must hold whatever that is.{advice}"
                )
            inner.named[term] = named
    return None
