"""Enclosures, derivatives and the elementary functions hold the values that mpmath computes."""

import random
from collections import Counter
from fractions import Fraction
from math import prod

import mpmath
import pytest

from polycert.checker import Rejected
from polycert.checker.claims.loop_refutations import jacobian
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import FUNCTIONS, derivative, named, parse_expression
from polycert.checker.core.functions import PI, taylor_coefficient
from polycert.checker.core.intervals import Interval

mp = mpmath.mp.clone()
mp.dps = 80
SLACK = mp.mpf(10) ** -60  # for mpmath's own rounding, far below the checker's
SCOPE = {name: named(name) for name in "xyab"}
MEANINGS = {f: getattr(mp, f) for f in FUNCTIONS if f not in ("abs", "min", "max")}
MEANINGS |= {"abs": abs, "min": min, "max": max, "pi": mp.pi, "real": mp.mpf}


def real(value):
    return mp.mpf(value.numerator) / value.denominator


def holds(low, high, value, slack=SLACK):
    return low - slack * (1 + abs(value)) <= value <= high + slack * (1 + abs(value))


def inside(interval, value, slack=SLACK):
    return holds(real(interval.low), real(interval.high), value, slack)


def random_text(generator, depth):
    """Text that Python can evaluate too. Each fraction is marked real(...), so that it stays precise."""
    if not depth:
        return generator.choice([*"xxxyyab", "pi", f"(real({generator.randint(-9, 9)})/4)"])
    p, q = random_text(generator, depth - 1), random_text(generator, generator.randrange(depth))
    base = generator.choice([p, f"(3 + {p})"])
    exponent = generator.choice(["2", "3", "-1", "-2", "real(1)/3", "real(3)/2", "real(-1)/2", q])
    forms = [f"({p} {operator} {q})" for operator in "+-**"] + [f"({q}/{base})", f"({base}**({exponent}))"]
    function = generator.choice(FUNCTIONS)
    arguments = {"min": f"{p}, {q}", "max": f"{p}, {q}", "log": base, "sqrt": base}.get(function, p)
    return generator.choice(forms + [f"{function}({arguments})"] * 6)


def parsed(text):
    return parse_expression(text.replace("real(", "("), SCOPE)


def evaluated(text, point):
    return eval(text, MEANINGS | point)


def within(generator, low, high):
    """Often an end, where an enclosure is tightest."""
    return low + (high - low) * generator.choice([0, 1, *(Fraction(generator.randrange(997), 997),) * 2])


def random_encloser(generator):
    centre = {z: Fraction(generator.choice([0, generator.randint(-14, 14)]), 7) for z in "xy"}
    box = {z: generator.choice([Fraction(1, 100), Fraction(1, 3), 1, 2]) for z in "xy"}
    ranges = {"a": Interval(Fraction(1, 2), 2), "b": Interval(-1, Fraction(1, 3))}
    return Encloser(centre, box, ranges, generator.randint(1, 5), "e", ["y"])


def random_points(generator, encloser):
    """Each is the deviations and the unknowns, then the same point in the plant's own variables."""
    for _ in range(6):
        z = {name: within(generator, encloser.ranges[name].low, encloser.ranges[name].high) for name in SCOPE}
        yield z, {name: real(value + encloser.centre.get(name, 0)) for name, value in z.items()}


def span(terms, z):
    """The least and greatest sum of the terms at z, where every symbol may be from -1 to 1."""
    low = high = 0
    for monomial, c in terms:
        factor = prod(z[name] for name in monomial if name in z)
        signs = (1,) if z.keys() >= set(monomial) else (1, -1)
        ends = [end * factor * sign for end in (c.low, c.high) for sign in signs]
        low, high = low + min(ends), high + max(ends)
    return real(low), real(high)


def symbolic_span(polynomial, z):
    """The polynomial is affine in the symbols, so the terms that share one can be summed first."""
    terms = polynomial.substitute(z).terms
    assert all(len(monomial) <= 1 for monomial in terms)
    middle, radius = terms.get((), 0), sum(abs(c) for monomial, c in terms.items() if monomial)
    return real(middle - radius), real(middle + radius)


@pytest.mark.parametrize("seed", range(4))
def test_an_enclosure_holds_every_value(seed):
    generator, seen = random.Random(seed), Counter()
    for _ in range(100):
        text, encloser = random_text(generator, generator.randint(1, 3)), random_encloser(generator)
        node, degree = parsed(text), generator.randint(0, 4)
        try:
            (terms, values), polynomial = encloser.enclose(node), encloser.polynomial(node, degree)
        except Rejected as error:
            assert "[rule: defined]" in str(error), text
            continue
        seen.update(["enclosed", *(f for f in FUNCTIONS if f"{f}(" in text)])
        assert all(m.count("x") + m.count("y") <= degree for m in polynomial.terms), text
        for z, point in random_points(generator, encloser):
            value = evaluated(text, point)
            assert inside(values, value), (text, z)
            assert holds(*span(terms.items(), z), value), (text, z)
            assert holds(*symbolic_span(polynomial, z), value), (text, z)
    assert seen["enclosed"] > 60 and len(seen) >= len(FUNCTIONS)


@pytest.mark.parametrize("seed", range(2))
def test_a_thin_enclosure_holds_every_value(seed):
    generator, curved = random.Random(f"thin {seed}"), 0
    for _ in range(100):
        text, encloser = random_text(generator, generator.randint(1, 3)), random_encloser(generator)
        try:
            polynomial = encloser.polynomial(parsed(text), generator.randint(2, 5), thin=True)
        except Rejected:
            continue
        degrees = {m: m.count("x") + m.count("y") for m in polynomial.terms}
        curved += max(degrees.values(), default=0) > 1
        for z, point in random_points(generator, encloser):
            assert holds(*symbolic_span(polynomial, z), evaluated(text, point)), (text, z)
    assert curved > 20


@pytest.mark.parametrize("seed", range(2))
def test_a_jacobian_holds_the_slope_of_every_chord(seed):
    generator, varying = random.Random(f"jacobian {seed}"), 0
    for _ in range(80):
        texts = [random_text(generator, generator.randint(1, 2)) for _ in range(2)]
        centre = {name: Fraction(generator.randint(-14, 14), 7) for name in SCOPE}
        box = {name: generator.choice([Fraction(1, 100), Fraction(1, 3), 2]) for name in "xy"}
        try:
            J = jacobian([*map(parsed, texts)], "xy", centre, box)
        except Rejected:
            continue
        varying += any(entry.radius for row in J for entry in row)
        for _ in range(4):
            p, q = (centre | {x: centre[x] + within(generator, -b, b) for x, b in box.items()} for _ in "pq")
            for text, row in zip(texts, J, strict=True):
                here, there = (evaluated(text, {x: real(v) for x, v in end.items()}) for end in (p, q))
                rise = row[0] * (p["x"] - q["x"]) + row[1] * (p["y"] - q["y"])
                assert inside(rise, here - there), (text, p, q)
    assert varying > 25


@pytest.mark.parametrize("seed", range(2))
def test_a_derivative_holds_every_slope(seed):
    generator, enclosed, step = random.Random(seed), 0, mp.mpf(10) ** -30
    for _ in range(100):
        text, encloser = random_text(generator, generator.randint(1, 3)), random_encloser(generator)
        try:
            encloser.enclose(node := parsed(text))
            encloser.polynomial(slope := derivative(node, "x"), 1)
        except Rejected:
            continue
        enclosed += "x" in node.names
        # On a box of one point, the enclosure is as good as a value.
        _, point = next(random_points(generator, encloser))
        point = {name: Fraction(str(value)[:12]) + Fraction(1, 10**7) for name, value in point.items()}
        at_point = Encloser({}, {}, {name: Interval(c) for name, c in point.items()}, 1, "e").enclose(slope)
        at = {name: real(c) for name, c in point.items()}
        rise = evaluated(text, at | {"x": at["x"] + step}) - evaluated(text, at)
        assert inside(at_point.values, rise / step, 1e-15), (text, point)
    assert enclosed > 25


SMOOTH = ["sin", "cos", "tan", "tanh", "atan", "exp", "log", -1, -3, Fraction(1, 2), Fraction(-2, 3)]


@pytest.mark.parametrize("function", SMOOTH, ids=str)
def test_a_taylor_coefficient_is_held_and_is_thin_at_a_point(function):
    generator = random.Random(str(function))
    exact = MEANINGS.get(function) or (lambda t: t ** real(function))
    for k in (0, 0, 0, 1, 2, 3, 4, 7, 12):
        low = Fraction(generator.randint(1, 999), generator.choice([10, 100, 10**4]))
        low *= generator.choice([1, -1]) if function in SMOOTH[:6] else 1
        width = Fraction(1, 10**4) if function == "tan" else generator.choice([Fraction(1, 10), 2, 7])
        thin, wide = (taylor_coefficient(function, k, Interval(low, low + w)) for w in (0, width))
        assert thin.radius <= (1 + thin.size) / Fraction(10**20)
        for interval, t in (thin, low), (wide, low + width * Fraction(generator.randrange(8), 7)):
            assert inside(interval, mp.diff(exact, real(t), k) / mp.factorial(k)), (k, low, width)


@pytest.mark.parametrize("function", ["sin", "cos", "tanh", "atan", "log"])
@pytest.mark.parametrize("x", [Fraction(1, 10**50), 41, 10**20, 10**50])
def test_an_extreme_argument_is_held(function, x):
    assert inside(taylor_coefficient(function, 0, Interval(x)), MEANINGS[function](real(x)), 1e-75)


def test_pi_is_held_tightly():
    assert real(PI.low) < mp.pi < real(PI.high) and PI.radius < Fraction(1, 10**36)


def test_an_absolute_value_is_never_negative():
    encloser = Encloser({"x": 0}, {"x": 4}, {}, 3, "e")
    values = encloser.enclose(parsed("sqrt(abs(x))")).values
    assert (values.low, values.high) == (0, 2)


@pytest.mark.parametrize("text", ["abs(x)", "max(x, 0)", "min(x, 0)", "max(-1, min(2*x, 1))", "max(x, x*x)"])
@pytest.mark.parametrize("centre", [Fraction(-1, 3), 0, Fraction(1, 3)], ids=str)
def test_both_sides_of_a_corner_are_held(text, centre):
    """Random expressions seldom have a corner in the box but off its centre."""
    terms = Encloser({"x": centre}, {"x": 1}, {}, 2, "e").enclose(parsed(text)).terms
    for z in (Fraction(k, 4) for k in range(-4, 5)):
        assert holds(*span(terms.items(), {"x": z}), evaluated(text, {"x": real(centre + z)})), z
