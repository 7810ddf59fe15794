"""`prove` and Z3 agree on random small formulas in the whole language.

Each formula is made twice, as text and for Z3, so no parser of polycert has a say in what Z3 is asked.
"""

import operator
import random
from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

import z3

import polycert

RELATIONS = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
    "!=": operator.ne,
}
OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGNED, POWER, ATOM = range(9)


class Made(NamedTuple):
    text: str
    binding: int
    value: Any

    def within(self, binding):
        """With parentheses only where Python would need them."""
        return self.text if self.binding >= binding else f"({self.text})"


class Problem:
    """A term that is undefined is a free value for Z3, and the same one wherever its text is the same."""

    def __init__(self, seed):
        self.random, self.context = random.Random(seed), z3.Context()
        self.names = "xyz"[: self.random.choice([1, 1, 2, 2, 3])]
        self.definitions, self.defined, self.terms = [], [], []
        self.given = [self.formula(self.random.choice([0, 0, 1])) for _ in range(self.random.randrange(4))]
        self.goal = self.formula(self.random.choice([0, 1, 1, 2]))

    def number(self, value):
        return z3.RealVal(str(value), self.context)

    def partial(self, text, is_defined, definition):
        value = z3.Real(f"[{text}]", self.context)
        self.defined.append(is_defined)
        self.definitions.append(z3.Implies(is_defined, definition(value)))
        return value

    def quotient(self, a, b):
        text = f"{a.within(PRODUCT)}/{b.within(SIGNED)}"
        return Made(text, PRODUCT, self.partial(text, b.value != 0, lambda t: t * b.value == a.value))

    def power(self, a, exponent):
        p, q = exponent.numerator, exponent.denominator
        text = f"{a.within(ATOM)}^({exponent})"
        if p < 0:
            return Made(text, POWER, self.quotient(self.whole(1), self.power(a, -exponent)).value)
        raised = z3.Product(self.number(1), *[a.value] * p)
        if q == 1:
            return Made(text, POWER, raised)
        root = self.partial(text, a.value >= 0, lambda t: z3.And(t >= 0, z3.Product(*[t] * q) == raised))
        return Made(f"sqrt({a.text})", ATOM, root) if (p, q) == (1, 2) else Made(text, POWER, root)

    def whole(self, value):
        return Made(str(value), ATOM, self.number(value))

    def term(self, depth):
        if self.terms and self.random.random() < 0.25:  # Terms that recur make more of the goals true.
            return self.random.choice(self.terms)
        if depth == 0 or self.random.random() < 0.2:
            if self.random.random() < 0.35:
                return self.whole(self.random.choice([0, 0, 1, 1, 2, 3, 4]))
            name = self.random.choice(self.names)
            return Made(name, ATOM, z3.Real(name, self.context))
        self.terms.append(made := self.compound(depth - 1))
        return made

    def compound(self, depth):
        kind = self.random.choice(["+", "-", "*", "/", "/", "^", "^", "negative", "abs", "min", "max"])
        a = self.term(depth)
        if kind == "^":
            exponents = ["2", "2", "3", "0", "-1", "-2", "1/2", "1/2", "1/2", "1/3", "3/2", "2/3", "-1/2"]
            return self.power(a, Fraction(self.random.choice(exponents)))
        if kind == "negative":
            return Made(f"-{a.within(SIGNED)}", SIGNED, -a.value)
        if kind == "abs":
            return Made(f"abs({a.text})", ATOM, z3.If(a.value >= 0, a.value, -a.value))
        b = self.term(depth)
        if kind == "/":
            return self.quotient(a, b)
        if kind == "*":
            return Made(f"{a.within(PRODUCT)}*{b.within(SIGNED)}", PRODUCT, a.value * b.value)
        if kind in ("+", "-"):
            value = a.value + b.value if kind == "+" else a.value - b.value
            return Made(f"{a.within(SUM)} {kind} {b.within(PRODUCT)}", SUM, value)
        first = a.value <= b.value if kind == "min" else a.value >= b.value
        return Made(f"{kind}({a.text}, {b.text})", ATOM, z3.If(first, a.value, b.value))

    def formula(self, depth):
        kind = self.random.choice(["or", "or", "and", "not", "chain"]) if depth else "comparison"
        if kind in ("or", "and"):
            a, b = self.formula(depth - 1), self.formula(depth - 1)
            binding, join = (OR, z3.Or) if kind == "or" else (AND, z3.And)
            return Made(f"{a.within(binding)} {kind} {b.within(binding)}", binding, join(a.value, b.value))
        if kind == "not":
            a = self.formula(depth - 1)
            # `not -x > 0` is a comparison of polynomials, in which `not` is a variable.
            return Made(f"not {a.within(ATOM if a.text[0] == '-' else NOT)}", NOT, z3.Not(a.value))
        left = self.term(2)
        text, links = left.text, []
        for _ in range(2 if kind == "chain" else 1):
            relation = self.random.choice([*RELATIONS][: 5 if kind == "chain" else 6])
            right = self.term(1)
            links.append(RELATIONS[relation](left.value, right.value))
            text, left = f"{text} {relation} {right.text}", right
        return Made(text, COMPARISON, z3.And(links))

    def can_fail(self, *conditions):
        solver = z3.SolverFor("QF_NRA", ctx=self.context)
        solver.set(timeout=2_000)
        solver.add(*self.definitions, *(part.value for part in self.given), z3.Not(self.goal.value))
        solver.add(*conditions)
        return solver.check()


def compared(problem, time_limit):
    """The verdict if Z3 confirms it, and otherwise "unknown"."""
    goal, given = problem.goal.text, [part.text for part in problem.given]
    proof = polycert.prove(goal, given, time_limit=time_limit)
    if proof.verdict == "proved":
        answer = problem.can_fail()
        assert answer != z3.sat, (goal, given)
    elif proof.verdict == "refuted":
        point = proof.certificate.claim["point"]
        at = [z3.Real(x, problem.context) == problem.number(Fraction(v)) for x, v in point.items()]
        answer = problem.can_fail(*at, *problem.defined)
        assert answer != z3.unsat, (goal, given, point)
    else:
        return "unknown"
    return "unknown" if answer == z3.unknown else proof.verdict


def test_no_verdict_contradicts_z3():
    verdicts = Counter(compared(Problem(seed), time_limit=0.5) for seed in range(50))
    assert verdicts["proved"] >= 8 and verdicts["refuted"] >= 8, verdicts
