"""Terms and formulas as a graph, in which what is written twice, or bound by `let`, is one node."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from polycert.control.logs.decoding import require_within

OPPOSITES = {"and": "or", "<": ">=", "<=": ">", "=": "!="}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}


@dataclass(eq=False, frozen=True, repr=False, slots=True)
class Term:
    """The kinds are those of the checker's `Syntax`, with "ite" for reals, and no "not".

    `true` is an "and" of nothing, and `false` an "or" of nothing. A term's parts have a lower `serial`.
    """

    serial: int
    kind: str
    parts: tuple[Term, ...]
    value: Fraction | int
    name: str

    @property
    def sort(self) -> str:
        return "Bool" if self.kind in OPPOSITES else "Real"


class Terms:
    """Makes each term once, and each formula together with its negation."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Term] = {}
        self.negation: dict[Term, Term] = {}

    def make(self, kind: str, *parts: Term, value: Fraction | int = 0, name: str = "") -> Term:
        is_junction = kind in ("and", "or")
        if is_junction:
            parts = tuple(dict.fromkeys(part for part in parts if part.parts or part.kind != kind))
            if decisive := [part for part in parts if not part.parts]:
                return decisive[0]
        if len(parts) == 1 and kind in ("and", "or", "sum", "product"):
            return parts[0]
        term = self._node(kind, parts, value, name)
        if kind in OPPOSITES and term not in self.negation:
            opposite = self._node(
                OPPOSITES[kind], tuple(self.negation[p] for p in parts) if is_junction else parts
            )
            self.negation |= {term: opposite, opposite: term}
        return term

    def _node(self, kind: str, parts: tuple[Term, ...], value: Fraction | int = 0, name: str = "") -> Term:
        if (key := (kind, parts, value, name)) not in self._made:
            if len(self._made) % 1024 == 0:
                require_within("terms", len(self._made), "the number of the script's terms")
            self._made[key] = Term(len(self._made), *key)
        return self._made[key]

    def variable(self, name: str, sort: str) -> Term:
        """A Boolean b is the formula b > 0."""
        real = self.make("name", name=name)
        return real if sort == "Real" else self.make(">", real, self.make("number"))

    def choice(self, condition: Term, then: Term, otherwise: Term) -> Term:
        if then.sort == "Real":
            return self.make("ite", condition, then, otherwise)
        return self.make(
            "or", self.make("and", condition, then), self.make("and", self.negation[condition], otherwise)
        )

    def equal(self, left: Term, right: Term) -> Term:
        return (
            self.make("=", left, right)
            if left.sort == "Real"
            else self.choice(left, right, self.negation[right])
        )

    def substituted(self, body: Term, arguments: Mapping[Term, Term]) -> Term:
        new = dict(arguments) | {
            self.negation[p]: self.negation[a] for p, a in arguments.items() if p.sort == "Bool"
        }
        for term in below([body]):
            if term not in new:
                new[term] = self.make(
                    term.kind, *(new[p] for p in term.parts), value=term.value, name=term.name
                )
        return new[body]


def below(
    roots: Iterable[Term], parts: Callable[[Term], Sequence[Term]] = lambda term: term.parts
) -> list[Term]:
    """The roots and all that they are made of, each after its parts."""
    found, waiting = set[Term](), list(roots)
    while waiting:
        if (term := waiting.pop()) not in found:
            found.add(term)
            waiting += parts(term)
    return sorted(found, key=lambda term: term.serial)


def _times(a: Fraction, b: Fraction) -> Fraction:
    # A few nested squares would make a number that no memory holds.
    bits = sum(part.bit_length() for x in (a, b) for part in (x.numerator, x.denominator))
    require_within("digits", bits // 4, "the length of a value")
    return a * b


OPERATIONS: dict[str, Any] = {
    "and": lambda *parts: all(parts),
    "or": lambda *parts: any(parts),
    "sum": lambda *parts: sum(parts),
    "product": lambda *parts: reduce(_times, parts),
    # SMT-LIB leaves x/0 to the model. No assertion depends on it, so zero will do.
    "quotient": lambda a, b: _times(a, 1 / b) if b else Fraction(0),
    "ite": lambda condition, then, otherwise: then if condition else otherwise,
    "negative": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


def value_of(root: Term, model: Mapping[str, Fraction]) -> Fraction | bool:
    """A variable that the model does not name is zero, or false."""
    values: dict[Term, Any] = {}
    for term in below([root]):
        if term.kind in OPERATIONS:
            values[term] = OPERATIONS[term.kind](*(values[part] for part in term.parts))
        else:
            values[term] = Fraction(model.get(term.name, 0) if term.kind == "name" else term.value)
    return values[root]
