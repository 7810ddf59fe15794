"""A goal and its hypotheses in the whole language: with division, roots, abs, min, max, and, or and not."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from polycert.algebra import Expression
from polycert.algebra.convert import formula_text
from polycert.algebra.parser import SPELLINGS
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.formulas import CONNECTIVES, TOKEN, parse_formula
from polycert.checker.core.limits import EXPANSION_PER_CHARACTER, excess, limit
from polycert.checker.core.names import is_name
from polycert.checker.core.outcome import at_most
from polycert.errors import ExpressionError, InputError, LimitError
from polycert.inequality.statement import Relation, Statement, as_listed, note_spellings

TYPED = SPELLINGS | {"≠": "!=", "&": "and", "∧": "and", "∨": "or", "¬": "not", "|": "abs(...), or `or`"}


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
        texts, names = [], dict[str, None]()
        for place, value in zip(places, [goal, *listed], strict=True):
            with _located(place):
                text, own = _read(value)
            texts.append(text)
            names |= dict.fromkeys(own)
        for place, text in zip(places, texts, strict=True):
            with _located(place):
                parse_formula(text, names)
        note_spellings(names, {})
        formulas = cls(tuple(names), tuple(texts[1:]), texts[0])
        with _located("the statement"):
            _ = formulas.meaning
        return formulas

    @cached_property
    def meaning(self) -> Meaning:
        length = sum(map(len, (self.goal, *self.given)))
        with at_most(limit("work") + EXPANSION_PER_CHARACTER * length):
            return Meaning(self.claim("formula"))

    def claim(self, kind: str) -> dict[str, Any]:
        return {"kind": kind, "variables": list(self.variables), "given": list(self.given), "goal": self.goal}


def _read(value: Expression) -> tuple[str, list[str]]:
    """The text, and its variables. `and`, `or` and `not` are variables where a plain comparison has them."""
    with suppress(ExpressionError):
        relation = Relation.read(value, "")
        return relation.text, list(relation.variables)
    text = formula_text(value)
    if message := excess("text", len(text)):
        raise LimitError(f"it is {message}")
    tokens = [match[0] for match in TOKEN.finditer(text)]
    for token in (token for token in tokens if token.isidentifier() and not is_name(token)):
        raise ExpressionError(f"{token!r} is not a name (write a power with '^')")
    pairs = zip(tokens, [*tokens[1:], ""], strict=True)
    return " ".join(text.split()), [
        x for x, after in pairs if is_name(x) and after != "(" and x not in CONNECTIVES
    ]


@contextmanager
def _located(place: str) -> Iterator[None]:
    """What the checker's reader refuses is bad input, and not a bad certificate."""
    try:
        yield
    except Rejected as error:
        cause = str(error).rpartition(" [rule: ")[0]
        slip = re.search("found '(.)'$", cause)
        raise ExpressionError(
            f"{place}: {cause}" + (f" (write {TYPED[slip[1]]!r})" if slip and slip[1] in TYPED else "")
        ) from None
    except NotACertificate as error:
        raise LimitError(f"{place}: {str(error).replace('the certificate', 'it')}") from None
    except RecursionError:
        raise LimitError(f"{place}: it is nested more deeply than Python allows") from None
    except InputError as error:
        raise error.at(place) from None
