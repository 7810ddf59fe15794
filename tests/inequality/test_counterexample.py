import random
from fractions import Fraction
from itertools import combinations
from math import prod

import pytest

from polycert.algebra import Polynomial
from polycert.checker.claims.formula import Values
from polycert.inequality.counterexample import by_descent, by_extended_search, by_sampling, in_formulas
from polycert.inequality.counterexample.lines import simplest_between
from polycert.inequality.formulas import Formulas
from polycert.inequality.statement import Fact, Relation, Statement
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

pytestmark = pytest.mark.filterwarnings("error")

SEARCHES = (by_sampling, by_descent, by_extended_search)
TWENTY = [f"x{i}" for i in range(20)]
SEVEN = "(a^2-2)^2 + (b^2-3)^2 + (c-a*b)^2 + (d-c-a)^2 + (e^2-d^2-1)^2 + (f-e*a)^2 + (g-f+b)^2"

# The goal, then its hypotheses.
FALSE = {
    "constant": "1 > 2",
    "zero": "x - x > 0; y >= 3",
    "equation": "(x + y)^2 = x^2 + y^2",
    "narrow well": "(x^3 - 5)^2 >= 1e-60",
    "wells in a plane": "(x^2 + y^2 - 5)^2 + (x*y - 1)^2 >= 1e-30",
    "wells in seven variables": f"{SEVEN} >= 1e-12",
    "deep wells in seven variables": f"{SEVEN} >= 1e-150",
    "Motzkin lowered": "x^4*y^2 + x^2*y^4 - 6*x^2*y^2 + 8 >= 1e-20",
    "Robinson lowered": "x^6+y^6+z^6 + 2.999999999999*x^2*y^2*z^2"
    " >= x^4*(y^2+z^2)+y^4*(x^2+z^2)+z^4*(x^2+y^2)",
    "far well": "(x - 123456789)^2 + (y + 987654321*x)^2 >= 1e-6",
    "far sign change": "x^4 + y^4 + 1 >= 1e-40*x^3*y^2",
    "valley": "(x*y - 3)^2 + y^4 >= 1e-50",
    "valley in three variables": "(x*y - 1)^2 + (y*z - 2)^2 + y^2 >= 1e-24",
    "valley in five variables": "(a*b - 1)^2 + a^2 + (c^2 - 2 - a)^2 + (d - c*b)^2"
    " + (e^2 - c^2 - 1)^2 >= 1e-16",
    "touching point": "(17*x - 5)^2 + (13*y + 7*x)^2 > 0",
    "flat point": "(7*x + y - 3)^8 + (11*y - 2*z)^6 + (13*z - x - 1)^4 > 0",
    "flat point in four variables": "(7*x - 3*w)^6 + (11*y - 2*x)^4 + (13*z - y)^4 + (17*w - 5)^2 > 0",
    "line of zeros": "(7*x - 3*y - 1)^2 + (11*z - 5*x)^4 > 0; x >= 10",
    "curve of zeros": "(7*y - x^2)^2 + (11*z - x*y)^2 + (w - x*z - 1/3)^2 > 0; x > 2; x < 3",
    "circle of zeros": "(x^2 + y^2 - 13)^2 > 0; x > 0; y > 0; x < 1",
    "touching on a face": "x*y*z < 1/27; x + y + z <= 1; x >= 0; y >= 0; z >= 0",
    "vertex": "x + y < 685/841; 7*x + 2*y <= 80/29; 3*x + 5*y <= 105/29",
    "edge of a box": "x^3 - x*y + z*w^2 >= -1.3849001794; x >= 0; x <= 1; y^2 <= 1; z^2 <= 1; w^2 <= 1",
    "rim of a ball": "a+b+c+d+e+f+g <= 2.64575131106459059050; a^2+b^2+c^2+d^2+e^2+f^2+g^2 < 1",
    "narrow far box": "(x - y)^2 >= 1e-9; x >= 1000000; x <= 1000001; y^2 >= 1000001000000.5",
    "linear equalities": "x*y*z <= 0.000037; 7*x + 11*y + 13*z = 1; x >= 0; y >= 0",
    "pair of inequalities": "x^2 + y^2 >= 0.0173; 3*x + 7*y >= 1; 6*x + 14*y <= 2",
    "hyperbola": "x + y >= 5.2916; x*y = 7; x > 0",
    "circle": "x + y <= 1.414213562373; x^2 + y^2 = 1",
    "circle as a pair": "x + 2*y <= 8.0622577; x^2 + y^2 <= 13; x^2 + y^2 >= 13",
    "circle without short points": "x <= 100; x^2 + y^2 = 10009",
    "sphere and plane": "x*y*z <= 0.38; x^2 + y^2 + z^2 = 2; x + y + z = 0",
    "two circles": "a*c + b*d + a <= 1.99999999; a^2 + b^2 = 1; c^2 + d^2 = 1; b > 0",
    "product of variables": "a + b + c >= 6.00001; a*b*c = 8; a > 0; b > 0",
    "reducible equality": "x > 0; (x^2 - 2)*(17*x + 19) = 0",
    "unrelated hypotheses": "(x^2 - 3)^2 >= 1e-14; u^2 + v^2 = 1; u > 0.9; v > 0.1; (w^2 - 7)^2 < 1e-20",
    "huge": "1e400*(x^2 - 2)^2 + y^2 >= 1",
    "tiny": "1e-400*x^2 + y^2 + 1 >= 1e-200*2.000001*x",
    "huge in seven variables": f"1e500*({SEVEN}) >= 1e480",
    "chain of twenty": " + ".join(f"(x{i}^2 - x{i + 1} - 1/2)^2" for i in range(19)) + " >= 1e-12",
    "sphere of twenty": f"{'+'.join(TWENTY)} <= 4.4721359; {'+'.join(x + '^2' for x in TWENTY)} = 1",
    "simplex of twenty": "+".join(f"{i + 1}*x{i}^2" for i in range(20))
    + f" >= 0.27796; {'+'.join(TWENTY)} = 1",
}
TRUE = ["2 > 1", "x^2 + y^2 >= 2*x*y", "(x^2 - 2)^2 > 0", "x > 5; x^2 + y^2 = 3", "0 > 1; x = 1; x = 2"]


def cases(text):
    goal, *given = text.split(";")
    return Statement.read(goal, given).cases()


def disguised(facts, seed):
    """With the variables renamed and rescaled, and the hypotheses in another order."""
    rng = random.Random(seed)
    names = sorted({name for fact in facts for name in fact.polynomial.variables})
    scales = [Fraction(1000), Fraction(-1, 100), Fraction(3, 7), Fraction(-2), Fraction(10**6)]
    new = {
        x: Polynomial.variable(f"t{k}") * rng.choice(scales)
        for k, x in enumerate(rng.sample(names, len(names)))
    }
    *given, failure = [Fact(p.substitute(new) * abs(rng.choice(scales)), relation) for p, relation in facts]
    return [*rng.sample(given, len(given)), failure]


def is_refuted(facts, searches=SEARCHES):
    for search in searches:
        if (point := search(facts, Settings.start())) is not None:
            assert all(isinstance(value, Fraction) for value in point.values())
            assert all(fact.holds(point) for fact in facts)
            return True
    return False


@pytest.mark.parametrize("name", FALSE)
def test_false_goals_are_refuted_in_any_disguise(name):
    facts = cases(FALSE[name])[0]
    assert is_refuted(facts)
    assert is_refuted(disguised(facts, 0))


@pytest.mark.parametrize("text", TRUE)
def test_no_point_is_given_where_no_rational_one_exists(text):
    assert not is_refuted(cases(text)[0], SEARCHES[:2])


def test_points_are_short():
    assert by_sampling(cases("x^2 >= x")[0], Settings.start()) == {"x": Fraction(1, 2)}
    assert abs(by_descent(cases("(x^2 - 2)^2 >= 1e-6")[0], Settings.start())["x"]) == Fraction(99, 70)


def test_the_same_facts_give_the_same_point():
    first, second = (by_descent(cases(f"{SEVEN} >= 1e-12")[0], Settings.start()) for _ in range(2))
    assert first is not None and first == second


def packing(points, dimension, relation, squared_radius):
    """Points on a sphere, each a radius apart from the others."""
    axes = range(dimension)
    spheres = [" + ".join(f"p{i}_{k}^2" for k in axes) + f" = {squared_radius}" for i in range(points)]
    return spheres + [
        " + ".join(f"(p{i}_{k} - p{j}_{k})^2" for k in axes) + f" {relation} {squared_radius}"
        for i, j in combinations(range(points), 2)
    ]


def planted(equations, inequalities, degree):
    """Multilinear facts on 40 nonnegative variables. A hidden point meets them, many only just."""
    rng = random.Random(1)
    hidden = [rng.choice([0, 0, 1, 1, 2, 3]) for _ in range(40)]
    texts = [f"x{i} >= 0" for i in range(40)]
    for relation in ["="] * equations + rng.choices([">=", ">"], k=inequalities):
        terms = [(rng.choice([1, -1, 2]), rng.sample(range(40), rng.randint(1, degree))) for _ in range(5)]
        value = sum(c * prod(hidden[i] for i in factors) for c, factors in terms)
        left = " + ".join(f"{c}" + "".join(f"*x{i}" for i in factors) for c, factors in terms)
        texts.append(f"{left} {relation} {value - (relation == '>')}")
    return texts


LARGE = {
    "weak packing": packing(10, 4, ">=", 2),
    "strict packing": packing(11, 3, ">", 9),
    "bilinear": planted(0, 80, 2),
    "multilinear equations": planted(10, 20, 3),
    "no room": [*planted(0, 40, 2), "x40*x41 >= 7*x42", "x42 >= 3*x0 + 1", "21*x0 + 7 >= x40*x41"],
}


@pytest.mark.parametrize("name", LARGE)
def test_descent_copes_with_forty_variables(name):
    assert is_refuted([Relation.read(text, "").fact for text in LARGE[name]], [by_descent])


FALSE_FORMULAS = {
    "no variables": "sqrt(2) > 3/2",
    "quotients": "a/(b + c) + b/(c + a) + c/(a + b) >= 1.500001; a > 0; b > 0; c > 0",
    "touching": "x + 4/x > 4; x > 0",
    "narrow well": "abs(sqrt(x) - 1.2345) + abs(y/x - 0.77) >= 0.001",
    "nested roots": "sqrt(1 + sqrt(x + y^(1/3))) != 2 or x < 1 or y < 2",
    "far away": "sqrt(x) <= 1000 + 1/x; x > 0",
    "extrema": "max(x, 2*y) - min(x*y, 3) >= -0.55; x + y >= 3.1",
    "second option": "x*y < 5.3; x^2 + y^2 < 0 or 7 < x < 7.01 and abs(y) < 0.76",
    "on a product": "sqrt(a) + sqrt(b) + sqrt(c) >= 4.15; a*b*c = 7; a > 0; b > 0",
    "on a sphere": "abs(x) + abs(y) + abs(z) <= 1.732; x^2 + y^2 + z^2 = 1",
    "on reciprocals": "a + b + c >= 13; 1/a + 1/b + 1/c = 7/10; min(a, min(b, c)) > 0",
    "on roots": "x + y >= 6.9; sqrt(x) + sqrt(y) = 3.7",
    "on a norm": "x + y <= 18.3; sqrt(x^2 + y^2) = 13",
    "on a corner": "x*y <= 1.1; abs(x - 0.3) + max(y, 0) = 17/9",
    "edge of a domain": "sqrt(7*x - 3) + sqrt(3 - 7*x) > 0",
    "many options": "; ".join(
        ["x0 > 1 or x0 <= 1 and x11 < 0"]
        + [f"x{i + 1} = x{i} + 1/7 or x{i + 1}*x{i} < -{i + 1}" for i in range(11)]
    ),
}
TRUE_FORMULAS = [
    "sqrt(2) < 3/2",
    "x/x = 1",  # It fails only where a term is undefined.
    "sqrt(x) >= 0",
    "abs(x + y) <= abs(x) + abs(y)",
    "sqrt(x*y) <= (x + y)/2; x >= 0; y >= 0",
    "x != sqrt(2)",
    "1/(x - x) > 0 or x - x > 0",
    "1e400*abs(x) + x^60/1e400 >= 0",
]


def meaning_of(text):
    goal, *given = text.split(";")
    return Formulas.read(goal, given).meaning


@pytest.mark.parametrize("name", FALSE_FORMULAS)
def test_false_formulas_are_refuted(name):
    meaning = meaning_of(FALSE_FORMULAS[name])
    point = in_formulas(meaning, Settings.start(), 100_000)
    assert point is not None and sorted(point) == sorted(meaning.variables)
    assert all(map(Values(meaning, point).surely, meaning.stated))
    assert point == in_formulas(meaning, Settings.start(), 100_000)


@pytest.mark.parametrize("text", TRUE_FORMULAS)
def test_formulas_without_a_rational_counterexample_get_none(text):
    assert in_formulas(meaning_of(text), Settings.start(), 30_000) is None


def test_many_sparse_variables():
    chain = " + ".join(f"(x{i} - x{i + 1} - 0.01)^2" for i in range(1999))
    assert is_refuted(cases(f"{chain} >= 0.19")[0])


@pytest.mark.parametrize("search", SEARCHES)
def test_the_clock_is_obeyed(search):
    with pytest.raises(OutOfTime):
        search(cases("x^2 >= 0")[0], Settings.start().part(most=0))


def test_simplest_between_has_the_least_denominator():
    rng = random.Random(0)
    for _ in range(200):
        low = Fraction(rng.randint(-30, 30), rng.randint(1, 9))
        high = low + Fraction(1, rng.randint(1, 30))
        value = simplest_between(low, high)
        assert low < value < high
        assert not any(Fraction(low * d // 1 + 1, d) < high for d in range(1, value.denominator))
