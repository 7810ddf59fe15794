"""Assertions as hypotheses for `prove`, which have a solution exactly if the assertions do."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

from polycert.checker.core.formulas import CONNECTIVES, Syntax
from polycert.checker.core.names import appearance, is_name
from polycert.exposition.notation import Notation
from polycert.smtlib.terms import Term, Terms, below

ASSOCIATIVE = ("and", "or", "sum", "product")
# A new variable makes the search harder, so a part gets one only if it is shared and larger than this, or
# so deep that its text would come near the limit on nesting.
LARGEST_COPY, DEEPEST = 200, 64
ZERO = Syntax("number")


class Part(NamedTuple):
    syntax: Syntax
    size: int = 1
    depth: int = 0


class Translation:
    """`names` gives each of the script's variables its name in the `hypotheses`."""

    def __init__(self, assertions: Sequence[Term], terms: Terms) -> None:
        self._terms = terms
        conjuncts = below(assertions, lambda term: term.parts if term.kind == "and" else ())
        roots = [term for term in conjuncts if term.kind != "and"]
        self._uses = Counter(
            [*roots, *(part for term in below(roots, self._needs) for part in self._needs(term))]
        )
        needed = below(roots, self._operands)

        self._taken = {*CONNECTIVES}
        variables = [term.name for term in needed if term.kind == "name"]
        # Those that need no renaming choose first.
        self.names = {x: self._new_name(x) for x in sorted(variables, key=lambda x: _readable(x) != x)}

        self._definitions: list[Syntax] = []
        self._parts: dict[Term, Part] = {}
        for term in needed:
            self._parts[term] = self._translated(term)
        self.hypotheses = [
            *map(Notation().text, [*(self._parts[r].syntax for r in roots), *self._definitions])
        ]

    def _needs(self, term: Term) -> Sequence[Term]:
        return (*term.parts, self._terms.negation[term.parts[0]]) if term.kind == "ite" else term.parts

    def _operands(self, term: Term) -> list[Term]:
        """What it needs, with (+ a (+ b c)) read as a + b + c."""
        operands, waiting = [], [*reversed(self._needs(term))]
        while waiting:
            part = waiting.pop()
            if part.kind == term.kind and term.kind in ASSOCIATIVE and self._uses[part] == 1:
                waiting += reversed(part.parts)
            else:
                operands.append(part)
        return operands

    def _translated(self, term: Term) -> Part:
        if term.kind in ("name", "number"):
            return Part(
                Syntax(term.kind, value=term.value, name=self.names[term.name] if term.kind == "name" else "")
            )
        if not term.parts:
            return Part(Syntax("<=" if term.kind == "and" else "<", (ZERO, ZERO)))
        parts, sizes, depths = zip(*(self._parts[part] for part in self._operands(term)), strict=True)
        if term.kind == "ite":
            t, (holds, then, otherwise, fails) = self._variable("ite"), parts
            cases = (
                _joined("and", [c, Syntax("=", (t, value))])
                for c, value in ((holds, then), (fails, otherwise))
            )
            self._definitions.append(Syntax("or", tuple(cases)))
            return Part(t)
        # The limit on nesting counts a sign or a division, and its parentheses too.
        depth = max(depths) + 1 + (term.kind in ("negative", "quotient"))
        part = Part(_joined(term.kind, parts), 1 + sum(sizes), depth)
        if part.depth <= DEEPEST and (self._uses[term] == 1 or part.size <= LARGEST_COPY):
            return part
        t = self._variable("part")
        if term.sort == "Real":
            self._definitions.append(Syntax("=", (t, part.syntax)))
            return Part(t)
        # No formula stands under a negation, so it is enough that t > 0 implies it.
        self._definitions.append(_joined("or", [Syntax("<=", (t, ZERO)), part.syntax]))
        return Part(Syntax(">", (t, ZERO)))

    def _variable(self, stem: str) -> Syntax:
        return Syntax("name", name=self._new_name(f"{stem}{len(self._definitions) + 1}"))

    def _new_name(self, wanted: str) -> str:
        stem = _readable(wanted)
        candidates = chain([stem], (f"{stem}_{k}" for k in count(2)))
        name = next(name for name in candidates if appearance(name) not in self._taken)
        self._taken.add(appearance(name))
        return name


def _joined(kind: str, parts: Sequence[Syntax]) -> Syntax:
    inner = (part.parts if part.kind == kind and kind in ASSOCIATIVE else [part] for part in parts)
    return Syntax(kind, tuple(chain.from_iterable(inner)))


def _readable(name: str) -> str:
    if is_name(name):
        return f"{name}_" if name in CONNECTIVES else name
    plain = re.sub("[^A-Za-z0-9_]+", "_", name)
    return plain if plain[:1].isalpha() else f"v{plain}"
