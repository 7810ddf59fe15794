"""Claims tried at exact points. Nothing here comes from polycert: Python itself evaluates the expressions.

Instability and "no sum of squares" cannot be seen at points. For them the witness's function is sampled.
"""

import operator
import random
import re
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import sympy

COMPARE = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt, "=": operator.eq}


class Zeros(dict):
    """A name that is not declared must cancel, so any value will do for it."""

    def __missing__(self, name):
        return Fraction(0)


@cache
def _function(text):
    def translate(match):
        return f"Fraction({match[0]!r})" if match[0][0].isdigit() else f"point[{match[0]!r}]"

    code = re.sub(r"[0-9.]+|[^-+*/^() ]+", translate, text).replace("^", "**")
    return eval(f"lambda point: {code}", {"Fraction": cache(Fraction)})


def at(text, point=()):
    return _function(text)(Zeros(point))


class Dual:
    """a + b ε, where ε² = 0: evaluating at x + v ε gives the derivative along v."""

    def __init__(self, a, b=0):
        self.a, self.b = (a.a, a.b) if isinstance(a, Dual) else (a, b)

    def __add__(self, other):
        other = Dual(other)
        return Dual(self.a + other.a, self.b + other.b)

    def __mul__(self, other):
        other = Dual(other)
        return Dual(self.a * other.a, self.a * other.b + self.b * other.a)

    def __truediv__(self, other):
        other = Dual(other)
        return self * Dual(1 / other.a, -other.b / other.a**2)

    def __pow__(self, k):
        return Dual(self.a**k, k * self.a ** (k - 1) * self.b if k else 0)

    def __neg__(self):
        return self * -1

    def __pos__(self):
        return self

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __rtruediv__(self, other):
        return Dual(other) / self

    __radd__, __rmul__ = __add__, __mul__


def slope(text, point, direction):
    moved = point | {x: Dual(point[x], rate) for x, rate in direction.items()}
    return Dual(at(text, moved)).b


def numbers(table):
    return {name: at(text) for name, text in table.items()}


def points(names, steps=2, count=24):
    """A grid of halves, which meets simple equations, and random points near and far."""
    generator = random.Random(0)
    grid = [Fraction(k, 2) for k in range(-steps, steps + 1)]
    found = [dict(zip(names, values, strict=True)) for values in product(grid, repeat=min(len(names), 4))]
    for scale in [Fraction(1, 1000), Fraction(1, 3), 1, 3, 1000, 1] * (count // 6):
        found.append({x: scale * Fraction(generator.randint(-99, 99), 97) for x in names})
    return found


def corners(box):
    return [dict(zip(box, ends, strict=True)) for ends in product(*box.values())]


def holds(relation, point):
    return COMPARE[relation["relation"]](at(relation["left"], point), at(relation["right"], point))


def quotient(parts):
    return f"({parts['numerator']})/({parts['denominator']})"


def fits(claim, theta):
    system, bounds = claim["system"], claim.get("uncertainty", {})
    if not all(at(low) <= theta[x] <= at(high) for x, (low, high) in bounds.get("ranges", {}).items()):
        return False
    if not (data := bounds.get("data")):
        return True
    names = system["states"] + system["inputs"]
    for sample in data.get("samples", {}).values():
        values = [at(word) for word in sample.split()]
        point = theta | dict(zip(names, values, strict=False))
        rates = zip(system["states"], values[len(names) :], strict=True)
        if (
            sum((at(system["dynamics"][x], point) - rate) ** 2 for x, rate in rates)
            > at(data["noise_norm"]) ** 2
        ):
            return False
    most = at(data["noise_energy"]) if "noise_energy" in data else data["count"] * at(data["noise_norm"]) ** 2
    return at(data["energy"], theta) <= most


def members(claim, centre):
    """The centre, and the last points that fit on rays from it."""
    found = [centre]
    for ray in corners(dict.fromkeys(centre, (-1, 1))):
        inside, step = centre, Fraction(8)
        for _ in range(14):
            further = {x: inside[x] + step * ray[x] for x in centre}
            inside, step = further if fits(claim, further) else inside, step / 2
        found += [inside] * (inside != centre)
    return found


class Loop(NamedTuple):
    inputs: dict
    rates: dict


def closed_loop(claim, theta, x):
    inputs = {u: at(quotient(law), x) for u, law in claim.get("controller", {}).items()}
    return Loop(inputs, {name: at(f, theta | inputs | x) for name, f in claim["system"]["dynamics"].items()})


def stability(claim, witness):
    V, goals, centre = quotient(claim["lyapunov"]), claim.get("goals", {}), numbers(witness.get("point", {}))
    states, level = claim["system"]["states"], at(claim["level"]) if "level" in claim else None
    within, start = (numbers(goals.get(key, {})) for key in ("within", "start"))
    origin, starts = dict.fromkeys(states, Fraction(0)), corners({x: (-b, b) for x, b in start.items()})

    def in_region(x):
        return level is None or (at(V, x) <= level and all(abs(x[name]) <= b for name, b in within.items()))

    yield fits(claim, centre) and at(V, origin) == 0
    yield not start or all(map(in_region, starts))
    region = [x for x in points(states, 1, 18) + starts * bool(start) if in_region(x) and x != origin]
    yield all(at(V, x) > 0 for x in region)
    for theta in members(claim, centre):
        yield not any(closed_loop(claim, theta, origin).rates.values())
        for x in region:
            inputs, rates = closed_loop(claim, theta, x)
            fall = -slope(V, x, rates)
            yield fall > 0 and fall >= 2 * at(goals.get("decay_rate", "0")) * at(V, x)
            if "input_limit" in goals:
                yield all(abs(u) <= at(goals["input_limit"]) for u in inputs.values())
            if "input_energy" in goals:
                yield level * sum(u * u for u in inputs.values()) <= at(goals["input_energy"]) * fall


def _rises(claim, witness, rates, radius):
    """W is positive next to the origin, and grows wherever it is positive in the ball."""
    states, W, theta = claim["system"]["states"], witness["W"], numbers(claim.get("values", {}))
    origin = dict.fromkeys(states, Fraction(0))
    near = {x: v / 10**50 for x, v in numbers(witness["direction"]).items()}
    yield fits(claim, theta) and not any(closed_loop(claim, theta, origin).rates.values())
    yield at(W, origin) == 0 < at(W, near)
    for x in [near, *points(states)]:
        if at(W, x) > 0 and sum(v * v for v in x.values()) <= radius**2:
            yield slope(W, x, rates(theta, x)) > 0


def unstable_origin(claim, witness):
    return _rises(claim, witness, lambda theta, x: closed_loop(claim, theta, x).rates, at(witness["radius"]))


def unreachable_mode(claim, witness):
    system = claim["system"]
    origin = dict.fromkeys(system["states"] + system["inputs"], Fraction(0))
    for push in (-(10**9), 0, 10**9):

        def linearised(theta, x, push=push):
            direction = x | dict.fromkeys(system["inputs"], push)
            return {name: slope(f, theta | origin, direction) for name, f in system["dynamics"].items()}

        yield from _rises(claim, witness, linearised, 10**6)


def second_equilibrium(claim, witness):
    theta, x = numbers(claim.get("values", {})), numbers(claim["point"])
    yield fits(claim, theta) and any(x.values())
    for u in points(claim["system"]["inputs"]):
        yield not any(at(f, theta | x | u) for f in claim["system"]["dynamics"].values())


def _allowed(variables, given):
    return [x for x in points(variables, 4) if all(holds(relation, x) for relation in given)]


def inequality(claim, witness):
    return (holds(claim["goal"], x) for x in _allowed(claim["variables"], claim["given"]))


def counterexample(claim, witness):
    x = numbers(claim["point"])
    yield all(holds(relation, x) for relation in claim["given"]) and not holds(claim["goal"], x)


def sum_of_squares(claim, witness):
    return (at(claim["polynomial"], x) >= 0 for x in points(claim["variables"], 4))


def not_sum_of_squares(claim, witness):
    """The functional is negative on p, and semidefinite on half of p's Newton polytope."""
    symbols = {x: sympy.Symbol(x) for x in claim["variables"]}
    p, L = (
        sympy.Poly(at(text, symbols), *symbols.values()).as_dict()
        for text in (claim["polynomial"], witness["moments"])
    )
    yield sum(c * L.get(m, 0) for m, c in p.items()) < 0

    def dot(a, b):
        return sum(map(operator.mul, a, b))

    reach = {w: max(dot(w, m) for m in p) for w in product(range(-4, 5), repeat=len(symbols))}
    box = product(*(range(max(powers) // 2 + 1) for powers in zip(*p, strict=True)))
    basis = [m for m in box if all(2 * dot(w, m) <= most for w, most in reach.items())]
    moments = [[L.get(tuple(map(operator.add, a, b)), 0) for a in basis] for b in basis]
    yield not basis or sympy.Matrix(moments).is_positive_semidefinite


def program(claim, witness):
    values = numbers(claim["values"])
    for constraint in claim["constraints"]:
        for x in _allowed(claim["variables"], constraint.get("given", [])):
            M = [[at(entry, values | x) for entry in row] for row in constraint["matrix"]]
            if constraint["type"] == "zero":
                yield not any(map(any, M))
                continue
            pairs = list(product(range(len(M)), repeat=2))
            yield all(M[i][j] == M[j][i] for i, j in pairs)
            yield all(
                sum(v[i] * M[i][j] * v[j] for i, j in pairs) >= 0 for v in product((-1, 0, 1), repeat=len(M))
            )


def survives(document):
    return all(globals()[document["claim"]["kind"]](document["claim"], document["witness"]))
