import random
from fractions import Fraction

from polycert.checker.core.formulas import COMPARISONS, Syntax, parse_formula
from polycert.exposition.notation import Notation

COUNTS = {"negative": 1, "abs": 1, "power": 1, "quotient": 2, "min": 2, "product": 2, "sum": 3}


def term(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([Syntax("name", name="x"), Syntax("number", value=2)])
    kind = rng.choice([*COUNTS])
    exponent = rng.choice([0, 2, Fraction(1, 2), Fraction(2, 3)]) if kind == "power" else 0
    return Syntax(kind, tuple(term(rng, depth - 1) for _ in range(COUNTS[kind])), exponent)


def formula(rng, depth):
    if depth == 0:
        return Syntax(rng.choice(COMPARISONS), (term(rng, 4), term(rng, 2)))
    kind = rng.choice(["and", "or", "not"])
    return Syntax(kind, tuple(formula(rng, rng.randrange(depth)) for _ in range(1 if kind == "not" else 2)))


def test_the_checker_reads_back_the_very_same_tree():
    rng = random.Random(0)
    for _ in range(300):
        syntax = formula(rng, 3)
        assert parse_formula(Notation().text(syntax), ["x"]) == syntax


def test_no_needless_parentheses():
    text = "-x^2*x/2 - x/(2*x) + sqrt(x + 1) >= x^(2/3) and x != 0 or not (x > 1)"
    assert Notation().text(parse_formula(text, ["x"])) == text
