"""The checker's short cuts give what the plain way does, and count the same work."""

import random
import re
from contextvars import Context
from fractions import Fraction

import pytest

from polycert.checker import Rejected
from polycert.checker.core import reading
from polycert.checker.core.limits import nesting
from polycert.checker.core.outcome import WORK_LEFT, spend
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import Poly, add_term, total
from polycert.checker.core.squares import _divided, sum_of_squares

PLENTY = 10**12


def with_work(function, *arguments):
    def run():
        WORK_LEFT.set(PLENTY)
        return function(*arguments).terms, PLENTY - WORK_LEFT.get()

    return Context().run(run)


def some_terms(draw):
    def number():
        top, bottom = (draw.getrandbits(draw.choice([1, 3, 3, 499, 501, 511, 1100])) for _ in range(2))
        return draw.choice([top, -top, Fraction(top, bottom + 1)])

    lengths = (draw.choice([0, 1, 1, 2, 31, 32]) for _ in range(draw.randrange(4)))
    return {tuple(sorted(draw.choices("xy", k=k))): number() for k in lengths}


def plain_cost(terms):
    words = [(c.numerator.bit_length() + c.denominator.bit_length()) // 512 for c in terms.values()]
    return sum(1 + len(m) // 32 + w + w * w // 8 for m, w in zip(terms, words, strict=True))


def plain_total(parts):
    terms = {}
    for part in parts:
        spend(part.cost)
        for monomial, value in part.terms.items():
            add_term(terms, monomial, value)
    return Poly(terms)


def plain_product(p, q):
    spend(1 + p.cost * q.cost)
    terms = {}
    for right, b in q.terms.items():
        for left, a in p.terms.items():
            add_term(terms, tuple(sorted(left + right)), a * b)
    return Poly(terms)


def test_sums_products_and_costs():
    draw = random.Random(0)
    for _ in range(1_000):
        terms = some_terms(draw)
        p, q, r = Poly(terms), Poly(some_terms(draw)), Poly(some_terms(draw))
        assert p.terms == {m: c for m, c in terms.items() if c}
        assert p.cost == plain_cost(p.terms)
        assert with_work(total, [p, q, r]) == with_work(plain_total, [p, q, r])
        assert with_work(Poly.__mul__, p, q) == with_work(plain_product, p, q)


def test_plain_sums_are_read_as_they_are_in_parentheses():
    draw = random.Random(1)
    numbers = ["0", "007", "12", "9" * 99, "0.0", "1.50", "0.025", "6/4", "0/3"]
    for _ in range(1_000):
        terms = [
            "*".join([draw.choice(numbers), *draw.choices(["x", "y^2", "x^0", "@t1"], k=draw.randrange(3))])
            for _ in range(draw.randrange(1, 4))
        ]
        text = draw.choice(["", "-"]) + draw.choice([" + ", " - "]).join(terms)
        assert parse(text) == parse(f"({text})")


@pytest.mark.parametrize("text", ["٣", "²", "1_0", ""])
def test_only_plain_digits_are_a_number(text):
    with pytest.raises(Rejected):
        parse(text)


@pytest.mark.parametrize("weight", ["3", "2/7", "9" * 400])
def test_the_square_of_one_is_like_any_other(weight):
    one, other = ([{"weight": weight, "square": root}] for root in ("1", "01"))
    assert with_work(sum_of_squares, one, "") == with_work(sum_of_squares, other, "")


@pytest.mark.parametrize("index", [-1, 2, True, "0", None])
def test_an_index_is_a_whole_number_in_range(index):
    with pytest.raises(Rejected, match="must be from 0 to 1"):
        reading.indices([0, index], "a proof", 2)


def test_nesting_is_that_of_the_brackets_outside_strings():
    draw = random.Random(2)
    for _ in range(5_000):
        text = "".join(draw.choices('[[{{]}"\\a\n', k=draw.randrange(14)))
        depth = deepest = 0
        for match in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', text):
            depth += bool(match[1]) - bool(match[2])
            deepest = max(deepest, depth)
            if depth < 0:
                break
        assert nesting(text) == deepest


@pytest.mark.parametrize("denominator", [1, 6, Fraction(3, 2), Fraction(1, 7), 2**499, 10**400])
def test_dividing_is_multiplying_by_the_inverse(denominator):
    draw = random.Random(0)
    for _ in range(200):
        factor = draw.choice([1, denominator])
        p = Poly({monomial: factor * value for monomial, value in some_terms(draw).items()})
        assert with_work(_divided, p, denominator) == with_work(p.__mul__, 1 / Fraction(denominator))
