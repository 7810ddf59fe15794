"""At the true values of its names, a named expression is exact and every fact holds."""

import random
from collections import Counter
from fractions import Fraction
from math import prod

import pytest
from checker.test_enclosures import MEANINGS, SCOPE, evaluated, mp, parsed, random_text, real

from polycert.checker import Rejected
from polycert.checker.core.naming import Namer
from polycert.checker.core.polynomial import variable

SLACK = mp.mpf(10) ** -50
NAMED = ["sin", "cos", "tanh", "atan", "exp", "abs", "sign", "min", "max"]


class Recorder(Namer):
    """Keeps each term that got a new name t, with its value c + k t."""

    def __init__(self, centre):
        super().__init__(centre, "f")
        self.terms = {}

    def _term(self, kind, node, parts):
        value = super()._term(kind, node, parts)
        for name in value.variables:
            self.terms.setdefault(name, (kind, node, value))
        return value


class TooLarge(Exception):
    pass


def meaning(node, point):
    parts = [meaning(part, point) for part in node.parts]
    if any(abs(part) > (200 if node.kind == "exp" else 10**20) for part in parts):
        raise TooLarge
    own = {
        "number": lambda: real(node.value),
        "name": lambda: point[node.name],
        "pi": lambda: +mp.pi,
        "sum": lambda: sum(parts),
        "product": lambda: prod(parts),
        "power": lambda: parts[0] ** real(node.value),
    }
    return own[node.kind]() if node.kind in own else MEANINGS[node.kind](*parts)


def true_values(namer, point):
    """They come from the expression's own terms, and not from the polynomials that stand for their parts."""
    values = {x: value - real(namer.centre.get(x, 0)) for x, value in point.items()}
    for name, (kind, node, stands_for) in namer.terms.items():
        value = 1 / meaning(node.parts[0], point) if kind == "reciprocal" else meaning(node, point)
        values[name] = (value - real(stands_for.at_origin)) / real(stands_for.terms[(name,)])
    return values


def value_and_error(polynomial, values):
    terms = [real(c) * prod(values[x] for x in m) for m, c in polynomial.terms.items()]
    return sum(terms), SLACK * (1 + sum(map(abs, terms)))


def cases(seed, build=lambda generator: random_text(generator, generator.randint(1, 3))):
    generator = random.Random(seed)
    for _ in range(150):
        text, namer = build(generator), Recorder({"x": Fraction(generator.randint(-3, 3), 2), "y": 0})
        try:
            polynomial = namer.polynomial(node := parsed(text))
        except Rejected as error:
            assert str(error).endswith(("[rule: side]", "[rule: defined]")), text
            continue
        for size in (Fraction(1, 100), 1, 5, 30, 10**4):
            point = {x: real(size * Fraction(generator.randint(-997, 997), 991)) for x in SCOPE}
            try:
                meaning(node, point)
            except (TooLarge, ZeroDivisionError):
                continue
            yield text, namer, polynomial, point, true_values(namer, point)


@pytest.mark.parametrize("seed", range(3))
def test_the_polynomial_is_exact_and_every_fact_holds(seed):
    seen = Counter()
    for text, namer, polynomial, point, values in cases(seed):
        seen.update(kind for kind, node, _ in namer.terms.values() if node.names)
        value, error = value_and_error(polynomial, values)
        assert abs(value - evaluated(text, point)) <= error, (text, point)
        assert all(abs(values[name]) <= 1 + SLACK for name in namer.symbols), (text, point)
        for fact in namer.facts:
            value, error = value_and_error(fact, values)
            assert value >= -error, (text, str(fact), point)
    assert seen.keys() >= {*NAMED, "reciprocal"}


@pytest.mark.parametrize("function", NAMED[:-2])
def test_the_facts_hold_where_they_are_tightest(function):
    """sin(a)/a is least near 4.493, and (1 - cos a)/a greatest near 2.331."""
    namer = Recorder({})
    namer.polynomial(parsed(f"{function}(x)"))
    tight = [Fraction(44934, 10**4), Fraction(23311, 10**4), Fraction(1, 10**9), 150]
    for a in [*tight, *(Fraction(k, 20) for k in range(200))]:
        for x in (a, -a):
            values = true_values(namer, {"x": real(x)})
            assert all(sum(value_and_error(fact, values)) >= 0 for fact in namer.facts), x


def quotients(generator):
    p, q, r = (random_text(generator, generator.randint(0, 1)) for _ in range(3))
    return generator.choice([f"{p}/(2 + {q}) - {r}", f"{p}/(1 + y/(3 + {q}))**2 - {r}/(3 + {q})"])


@pytest.mark.parametrize("seed", range(2))
def test_clearing_keeps_the_sign(seed):
    signs, generator = Counter(), random.Random(seed)
    for text, namer, polynomial, point, values in cases(seed, quotients):
        if namer.divisors and all(value_and_error(d, values)[0] > 0 for d in namer.divisors.values()):
            cleared = namer.cleared(polynomial, [generator.randint(0, 3) for _ in namer.divisors])
            assert cleared.variables.isdisjoint(namer.divisors)
            (before, doubt), (after, error) = (value_and_error(p, values) for p in (polynomial, cleared))
            if abs(before) > doubt and abs(after) > error:
                assert before * after > 0, (text, point)
                signs[before > 0, len(namer.divisors) > 1] += 1
    assert len(signs) == 4 and min(signs.values()) > 10


@pytest.mark.parametrize("text", ["sin(x + y) - sin(y + x)", "1/(1 + x^2) - 1/(x*x + 1)", "pi*x - x*pi"])
def test_equal_terms_cancel(text):
    assert Namer({}, "f").polynomial(parsed(text)) == 0


@pytest.mark.parametrize(
    "text",
    ["sign(x) - sign(x)", "abs(sign(0)) - abs(sign(0))", "min(x, y) - max(x, y)", "2^(1/2) - 2^(1/3)"],
)
def test_terms_that_may_differ_do_not(text):
    assert Namer({}, "f").polynomial(parsed(text)) != 0


def test_a_name_with_no_centre_stands_for_itself():
    assert Namer({"x": 1}, "f").polynomial(parsed("x + a")) == variable("x") + variable("a") + 1
