"""The expression syntax. Numbers are exact, every identifier is a variable, and nothing is evaluated."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from math import comb
from typing import NamedTuple

from polycert.algebra import sizes
from polycert.algebra.monomials import Monomial, count_up_to, multiply
from polycert.algebra.polynomial import Polynomial, Scalar
from polycert.algebra.quotient import Quotient
from polycert.checker.core.limits import EXPANSION_PER_CHARACTER, excess, limit
from polycert.checker.core.names import is_name
from polycert.errors import ExpressionError, InputError, LimitError
from polycert.runtime.clock import poll

TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d](?:\w|[^\x00-\x7f\s−–×·≥≤])*)"  # \w lacks accents and vowel signs
    r"|(?P<symbol>\*\*|[<>=]=|\S)"
)
# Long input is mostly terms like - 3/7*x^2*y. One of this form needs no arithmetic, and is within the limits.
FACTOR = r"[A-Za-z_][A-Za-z0-9_]*+(?:\^[0-9]{1,2})?"
PLAIN_TERM = re.compile(
    rf"([-+]?) ?(?:([0-9]{{1,99}}(?:\.[0-9]{{1,99}}|/[1-9][0-9]{{0,99}})?)|({FACTOR}))((?:\*{FACTOR}){{0,9}})"
    r"(?: ?(?=[-+)<>=])|\Z)"
)
RELATIONS = {">=": ">=", "<=": "<=", ">": ">", "<": "<", "=": "=", "==": "="}
SPELLINGS = {"−": "-", "–": "-", "×": "*", "·": "*", "≥": ">=", "≤": "<=", "]": ")"}
# What to say of a character that is not of the language.
HINTS = {typed: f" (write {meant!r})" for typed, meant in SPELLINGS.items()} | {
    "[": " (a name has no index: x[1] is written x_1. Terms are grouped with '(')",
    ",": " (write '.' in a decimal. A list's items are given one by one)",
}


# The work that is left, where several expressions draw on one budget.
_SHARED_WORK: ContextVar[list[int] | None] = ContextVar("shared_work", default=None)


@contextmanager
def one_budget() -> Iterator[None]:
    """The expressions that are read inside share the limit on work, as those of one file do."""
    token = _SHARED_WORK.set([limit("work")])
    try:
        yield
    finally:
        _SHARED_WORK.reset(token)


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse_polynomial(text: str) -> Polynomial:
    return _Parser(text, quotients=False).whole().numerator


def parse_quotient(text: str) -> Quotient:
    """A rational function. Nothing is cancelled, so the denominator vanishes wherever a divisor does."""
    return _Parser(text, quotients=True).whole()


def parse_relation(text: str) -> tuple[Polynomial, str, Polynomial]:
    """The left side, one of >=, <=, >, < and =, and the right side."""
    parser = _Parser(text, quotients=False)
    left = parser.sum()
    if parser.next.text not in RELATIONS:
        raise parser.unexpected("a comparison (>=, <=, >, < or =)")
    relation = RELATIONS[parser.take().text]
    return left.numerator, relation, parser.whole().numerator


def exact_decimal(value: Decimal) -> Fraction:
    """A finite decimal as a fraction, if it is within the limit on digits."""
    _, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise ExpressionError(f"{value} is not a finite number")
    if message := excess("digits", max(len(digits), len(digits) + exponent, -exponent)):
        raise LimitError(f"this number is {message}")
    return Fraction(value)


@lru_cache(maxsize=1 << 14)
def _plain_power(text: str) -> Monomial:
    """Such as x or x^2. No text stands for 1."""
    name, _, power = text.partition("^")
    return ((name, exponent),) if name and (exponent := int(power or 1)) else ()


class _Parser:
    """Recursive descent. Every value is a Quotient, whose denominator is 1 unless `quotients` is set."""

    def __init__(self, text: str, quotients: bool) -> None:
        self.text, self.quotients, self.depth = text, quotients, 0
        self.within("text", len(text), Token("end", "", 0))
        self.work_left = _SHARED_WORK.get() or [limit("work")]
        self.work_left[0] += EXPANSION_PER_CHARACTER * len(text)
        self.next = self.token_at(0)

    def token_at(self, position: int) -> Token:
        poll()
        match = TOKEN.search(self.text, position)
        return (
            Token(str(match.lastgroup), match.group(), match.start())
            if match
            else Token("end", "", len(self.text))
        )

    def take(self) -> Token:
        token, self.next = self.next, self.token_at(self.next.start + len(self.next.text))
        return token

    def error(self, token: Token, cause: str, kind: type[InputError] = ExpressionError) -> InputError:
        first, last = max(token.start - 30, 0), token.start + 30
        excerpt = ("..." if first else "") + self.text[first:last] + ("..." if last < len(self.text) else "")
        return kind(f"character {token.start + 1} of {excerpt!r}: {cause}")

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        cause = f"expected {wanted}, found {repr(token.text[:20]) if token.text else 'the end'}"
        if token.text in HINTS:
            cause += HINTS[token.text]
        elif token.kind in ("name", "number") or token.text == "(":
            cause += " (a product needs '*')"
        return self.error(token, cause)

    def within(self, name: str, size: int, token: Token) -> None:
        if message := excess(name, size):
            raise self.error(token, message, LimitError)

    def spend(self, work: int, token: Token) -> None:
        """Each step may be within the other limits while the whole is not."""
        self.work_left[0] -= work
        if self.work_left[0] < 0:
            self.within("work", limit("work") + 1, token)

    def add_term(self, terms: dict[Monomial, Scalar], monomial: Monomial, value: Scalar) -> None:
        if monomial in terms:
            value += terms[monomial]
            if (bits := value.denominator.bit_length()) > 1_000:
                self.within("digits", bits * 3 // 10, self.next)
                self.spend(sizes.number_cost(bits), self.next)
        terms[monomial] = value

    def total(self, parts: list[Polynomial]) -> Polynomial:
        terms: dict[Monomial, Scalar] = {}
        for part in parts:
            self.spend(len(part.terms) // 2, self.next)
            for monomial, value in part.terms.items():
                self.add_term(terms, monomial, value)
            self.within("terms", len(terms), self.next)
        return Polynomial(terms)

    def whole(self) -> Quotient:
        value = self.sum()
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return value

    def sum(self) -> Quotient:
        start, parts = self.next, list[Quotient]()
        while not parts or self.next.text in ("+", "-"):
            parts.append(self.plain_terms() or self.product())  # The sign is read as part of the term.
        if len(parts) == 1:
            return parts[0]
        total = Quotient(self.total([part.numerator for part in parts if part.denominator == 1]))
        for part in (part for part in parts if part.denominator != 1):
            if part.denominator == total.denominator:
                total = Quotient(self.total([total.numerator, part.numerator]), total.denominator)
                continue
            left = self.times(total.numerator, part.denominator, start)
            right = self.times(part.numerator, total.denominator, start)
            total = Quotient(
                self.total([left, right]), self.times(total.denominator, part.denominator, start)
            )
        return total

    def plain_terms(self) -> Quotient | None:
        terms: dict[Monomial, Scalar] = {}
        position = self.next.start
        while (match := PLAIN_TERM.match(self.text, position)) and (match[1] or not terms):
            sign, number, first, rest = match.groups("")
            poll()
            monomial = reduce(multiply, map(_plain_power, (first + rest).split("*")))
            value = int(sign + number) if number.isdigit() else Fraction(sign + (number or "1"))
            self.add_term(terms, monomial, value)
            position = match.end()
        if not terms:
            return None
        self.next = self.token_at(position)
        return Quotient(Polynomial(terms))

    def product(self) -> Quotient:
        value = self.signed()
        while self.next.text in ("*", "/"):
            operator, factor = self.take(), self.signed()
            if operator.text == "/":
                factor = self.reciprocal(factor, operator)
            numerator = self.times(value.numerator, factor.numerator, operator)
            value = Quotient(numerator, self.times(value.denominator, factor.denominator, operator))
        return value

    def reciprocal(self, value: Quotient, token: Token) -> Quotient:
        top, bottom = value.numerator, value.denominator
        if not top:
            raise self.error(token, "division by zero")
        if not (top.is_constant or self.quotients):
            raise self.error(token, "dividing by a variable does not give a polynomial")
        if bottom != 1:
            # 1/(a/b) is undefined where b vanishes, so b must stay in the denominator.
            return Quotient(self.times(bottom, bottom, token), self.times(top, bottom, token))
        return (
            Quotient(Polynomial.constant(1 / top.constant_term)) if top.is_constant else Quotient(bottom, top)
        )

    def signed(self) -> Quotient:
        negative = False
        while self.next.text in ("+", "-"):
            negative ^= self.take().text == "-"
        self.depth += 1
        self.within("nesting", self.depth - 1, self.next)
        try:
            value = self.power()
        except RecursionError:
            raise self.error(self.next, "nested more deeply than Python allows", LimitError) from None
        self.depth -= 1
        if not negative:
            return value
        self.spend(len(value.numerator.terms), self.next)
        return Quotient(-value.numerator, value.denominator)

    def power(self) -> Quotient:
        base = self.atom()
        if self.next.text not in ("^", "**"):
            return base
        operator, place, given = self.take(), self.next, self.signed()
        exponent = given.numerator.constant_term
        if not given.numerator.is_constant or given.denominator != 1 or exponent.denominator != 1:
            raise self.error(place, "an exponent must be a whole number, or this is not a polynomial")
        if exponent < 0:
            if not (base.numerator.is_constant or self.quotients):
                raise self.error(place, "a negative power of a variable is not a polynomial")
            base = self.reciprocal(base, operator)
        count = abs(int(exponent))
        self.within("exponent", count, place)
        return Quotient(
            self.raised(base.numerator, count, place), self.raised(base.denominator, count, place)
        )

    def raised(self, base: Polynomial, count: int, token: Token) -> Polynomial:
        if count <= 1 or base == 1 or not base:
            return base if count else Polynomial.constant(1)
        self.within("exponent", count * base.degree(), token)
        self.within("digits", count * sizes.digits(base), token)
        choices = comb(len(base.terms) + count - 1, count)
        most = min(choices, count_up_to(len(base.variables), count * base.degree()))
        self.within("terms", most, token)
        half = self.raised(base, count // 2, token)
        square = self.times(half, half, token, most)
        return self.times(square, base, token, most) if count % 2 else square

    def times(self, left: Polynomial, right: Polynomial, token: Token, most: int | None = None) -> Polynomial:
        """The product, which is known to have no more than `most` terms."""
        if right == 1:
            return left
        degree, pairs = left.degree() + right.degree(), len(left.terms) * len(right.terms)
        self.within("exponent", degree, token)
        self.within("digits", sizes.digits(left) + sizes.digits(right), token)
        terms = min(most or pairs, pairs, count_up_to(len(left.variables | right.variables), degree))
        self.within("terms", terms, token)
        self.spend(sizes.product_cost(left, right, terms), token)
        product = left * right
        self.within("digits", sizes.digits(product), token)
        return product

    def atom(self) -> Quotient:
        token = self.next
        if token.kind == "number":
            self.take()
            # Decimal itself refuses an exponent of many digits.
            self.within("digits", 10 ** min(len(token.text.lower().partition("e")[2]) // 2, 18), token)
            try:
                number = exact_decimal(Decimal(token.text))
            except LimitError as error:
                raise self.error(token, str(error), LimitError) from None
            self.spend(sizes.number_cost(sizes.bits(number)), token)
            return Quotient(Polynomial.constant(number))
        if token.kind == "name":
            self.take()
            if not is_name(token.text):
                raise self.error(token, f"{token.text!r} is not a name (write a power with '^')")
            if self.next.text == "(":
                cause = (
                    f"{token.text}(...) is not a polynomial: there are no functions, and a product needs '*'"
                )
                raise self.error(token, cause)
            return Quotient(Polynomial.variable(token.text))
        if token.text != "(":
            raise self.unexpected("a number, a name or '('")
        self.take()
        value = self.sum()
        if self.next.text != ")":
            raise self.unexpected(f"')' to close the '(' at character {token.start + 1}")
        self.take()
        return value
