"""A goal and its hypotheses in the whole language: with division, roots, abs, min, max, and, or and not."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from polycert.algebra import Expression
from polycert.algebra.convert import formula_text
from polycert.algebra.parser import HINTS, one_budget
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.formulas import CONNECTIVES, TOKEN, parse_formula
from polycert.checker.core.limits import EXPANSION_PER_CHARACTER, excess, limit
from polycert.checker.core.names import is_name
from polycert.checker.core.outcome import at_most
from polycert.errors import ExpressionError, InputError, LimitError
from polycert.inequality.statement import Relation, Statement, as_listed, note_spellings

TYPED = {"≠": "!=", "&": "and", "∧": "and", "∨": "or", "¬": "not", "~": "not", "!": "not"}
MOST_TERMS_IF_PLAIN, MOST_WORK_IF_PLAIN = 3_000, 200_000


@dataclass(frozen=True)
class Formulas:
    """`plain` is the same statement if it is one of polynomials alone. Its certificate may be of format 1."""

    variables: tuple[str, ...]
    given: tuple[str, ...]
    goal: str
    plain: Statement | None = None

    @classmethod
    def read(cls, goal: Expression, given: Iterable[Expression] | Expression = ()) -> "Formulas":
        listed = as_listed(given)
        with suppress(ExpressionError):
            plain = Statement.read(goal, listed)
            *hypotheses, last = (relation.text for relation in (*plain.given, plain.goal))
            return cls(plain.variables, tuple(hypotheses), last, plain)
        places = ["the goal", *(f"hypothesis {k}" for k in range(1, len(listed) + 1))]
        parts = []
        with one_budget():
            for place, value in zip(places, [goal, *listed], strict=True):
                with _located(place):
                    parts.append(_read(value))
        _require_one_meaning(places, parts)
        texts = [part.text for part in parts]
        names = dict.fromkeys(name for part in parts for name in part.variables)
        formulas = cls(tuple(names), tuple(texts[1:]), texts[0])
        try:
            _ = formulas.meaning
        except InputError:  # Read the parts one by one, to say which is at fault.
            with _work_for(texts):
                for place, part in zip(places, parts, strict=True):
                    with _located(place):
                        parse_formula(part.text, names)
            note_spellings(names, {})
            raise
        return formulas

    @cached_property
    def meaning(self) -> Meaning:
        """Raises LimitError, even for a plain statement: the two parsers count work and depth differently."""
        work = at_most(MOST_WORK_IF_PLAIN) if self.plain else _work_for([self.goal, *self.given])
        with _located("the statement"), work:
            return Meaning(self.claim("formula"))

    @property
    def is_very_long(self) -> bool:
        """Such a plain statement is left to the search for identities."""
        parts = (self.plain.goal, *self.plain.given) if self.plain else ()
        return sum(len(part.fact.polynomial.terms) for part in parts) > MOST_TERMS_IF_PLAIN

    @property
    def suit_a_tree(self) -> bool:
        try:
            return bool(self.meaning)
        except LimitError:
            return False

    def claim(self, kind: str) -> dict[str, Any]:
        return {"kind": kind, "variables": list(self.variables), "given": list(self.given), "goal": self.goal}


class _Part(NamedTuple):
    """The goal, or a hypothesis."""

    text: str
    variables: Sequence[str]
    negates: bool = False


def _read(value: Expression) -> _Part:
    """`and`, `or` and `not` are variables where a plain comparison has them."""
    with suppress(ExpressionError):
        relation = Relation.read(value, "")
        return _Part(relation.text, relation.variables)
    text = formula_text(value)
    if message := excess("text", len(text)):
        raise LimitError(f"it is {message}")
    for symbol in getattr(value, "free_symbols", ()):
        if symbol.name in CONNECTIVES:
            raise ExpressionError(f"the symbol {symbol.name!r} would be read as an operator: rename it")
    tokens = [match[0] for match in TOKEN.finditer(text)]
    for token in tokens:
        if re.match(r"[^\W\d]", token) and not is_name(token):
            raise ExpressionError(f"{token[:40]!r} is not a name (write a power with '^')")
    names = [x for x, after in pairwise([*tokens, ""]) if is_name(x) and after != "("]
    return _Part(" ".join(text.split()), [x for x in names if x not in CONNECTIVES], "not" in names)


def _require_one_meaning(places: Sequence[str], parts: Sequence[_Part]) -> None:
    """A variable `not` in one part would turn the negation `not -1/x > 0` in another into a difference."""
    naming = [place for place, part in zip(places, parts, strict=True) if "not" in part.variables]
    negating = [place for place, part in zip(places, parts, strict=True) if part.negates]
    if naming and negating:
        raise ExpressionError(
            f"{negating[0]}: 'not' may be an operator here, but is a variable in {naming[0]}. "
            "Write each negation as not (...), or rename the variable"
        )


def _work_for(texts: Sequence[str]) -> AbstractContextManager[None]:
    return at_most(limit("work") + EXPANSION_PER_CHARACTER * sum(map(len, texts)))


def _hint(cause: str) -> str:
    slip = re.search("found '(.)'$", cause)
    if not slip:
        return ""
    if slip[1] == "|":
        return " (write 'or', or abs(...))"
    if slip[1] == ">" and re.search("[-=]>", cause):
        return " (write an implication as 'not (a) or (b)', and a comparison as '>=')"
    return f" (write {TYPED[slip[1]]!r})" if slip[1] in TYPED else HINTS.get(slip[1], "")


@contextmanager
def _located(place: str) -> Iterator[None]:
    """What the checker's reader refuses is bad input, and not a bad certificate."""
    try:
        yield
    except Rejected as error:
        cause = str(error).rpartition(" [rule: ")[0]
        raise ExpressionError(f"{place}: {cause}{_hint(cause)}") from None
    except NotACertificate as error:
        raise LimitError(f"{place}: {str(error).replace('the certificate', 'it')}") from None
    except RecursionError:
        raise LimitError(f"{place}: it is nested more deeply than Python allows") from None
    except InputError as error:
        raise error.at(place) from None
