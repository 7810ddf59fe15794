"""A search on the user's variables alone: named terms are computed, and disjunctions need no splitting."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims import inequality
from polycert.checker.claims.formula import Values
from polycert.checker.claims.meaning import All, Formula, Meaning, Named, Some
from polycert.checker.core.polynomial import Poly
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Point, size_of
from polycert.inequality.counterexample.projection import MOST_VARIABLES, Conditions, Projection, on_grid
from polycert.inequality.counterexample.sampling import MOST_ENTRIES, NOISE, ShortPoints
from polycert.inequality.counterexample.snapping import onto_equations
from polycert.inequality.counterexample.table import Mask, TermTable
from polycert.inequality.statement import Fact

MOST_SAMPLES = 4096


def search_formulas(meaning: Meaning, budget: Budget) -> Point | None:
    if not meaning.variables:
        return {} if _is_counterexample(meaning, {}) else None
    conditions = FormulaConditions(meaning, budget)
    # A fifth of the work goes to samples.
    cost = 3 + conditions.entries / 50
    size = max(16, int(min(MOST_SAMPLES, budget.left / 5 / cost, MOST_ENTRIES / conditions.entries)))
    budget.spend(500 + size * cost)
    samples = ShortPoints(meaning.variables, conditions.plain_facts, size)
    rows = samples.signs * 10.0**samples.logs
    violations, least_violations = (conditions.violations(rows, room) for room in (NOISE, -NOISE))
    for point in samples.shortest(possible=least_violations == 0, clear=violations == 0):
        if conditions.accepts(point, budget):
            return point
    if len(meaning.variables) > MOST_VARIABLES:
        return None
    starts = _starts(rows[~samples.is_extreme], violations[~samples.is_extreme])
    return Projection(conditions, budget).point_near(starts)


def _starts(rows: Floats, violations: Floats) -> Iterator[Floats]:
    """Without end, good samples and random ones. Each is shaken, as symmetric points are often stationary."""
    random, best_first = np.random.default_rng(0), np.argsort(violations, kind="stable")
    for k in count():
        row = random.choice(rows) if k % 3 else rows[best_first[k % len(rows)]]
        yield row + 0.2 * (abs(row) + 0.5) * random.normal(size=len(row))


def _is_counterexample(meaning: Meaning, point: Point) -> bool:
    try:
        return all(map(Values(meaning, point).surely, meaning.stated))
    except (Rejected, NotACertificate):  # A term is undefined, or a number too long.
        return False


class Conjunction:
    """A formula whose facts are the numbers of rows. It adds its own facts to the rows."""

    def __init__(self, formula: Formula, rows: list[Fact]) -> None:
        self.own: list[int] = []
        self.disjunctions: list[list[Conjunction]] = []
        waiting = [formula]
        while waiting:
            if isinstance(part := waiting.pop(), All):
                waiting += part.parts
            elif isinstance(part, Some):
                self.disjunctions.append([Conjunction(option, rows) for option in part.parts])
            else:
                self.own.append(len(rows))
                # In like units, so that no fact outweighs the others.
                polynomial = _converted(part.polynomial)
                unit = max((abs(c) for m, c in polynomial.terms.items() if m), default=Fraction(1))
                rows.append(Fact(polynomial / unit, part.relation))

    def violations(self, shortfalls: Floats) -> Floats:
        """At each point: the worst of a conjunction, and the best of a disjunction."""
        worst = shortfalls[:, self.own].max(axis=1, initial=0)
        for options in self.disjunctions:
            worst = np.maximum(worst, np.min([option.violations(shortfalls) for option in options], axis=0))
        return np.asarray(worst)

    def cheapest(self, losses: list[float]) -> tuple[float, list[int]]:
        """The least total loss of rows that together make the formula true, and those rows."""
        total, rows = sum(losses[k] for k in self.own), list(self.own)
        for options in self.disjunctions:
            loss, chosen = min(option.cheapest(losses) for option in options)
            total += loss
            rows += chosen
        return total, rows


class FormulaConditions(Conditions):
    """The hypotheses, the goal's failure, and that every term is defined."""

    def __init__(self, meaning: Meaning, budget: Budget) -> None:
        self.meaning, self.named = meaning, list(meaning.named.values())
        rows: list[Fact] = []
        self.formula = Conjunction(All((*meaning.stated, *map(_is_defined, self.named))), rows)
        names = [*meaning.variables, *(named.name for named in self.named)]
        super().__init__(rows, budget, names)
        self.variables = meaning.variables
        own = (rows[k] for k in self.formula.own)
        self.plain_facts = [fact for fact in own if fact.polynomial.variables.issubset(self.variables)]
        # Two for each named term, which are the same if it has only one.
        self.arguments = [_converted(named.arguments[k]) for named in self.named for k in (0, -1)]
        self.argument_table = TermTable([Fact(p, "=") for p in self.arguments or [Polynomial()]], names)
        depths: dict[str, int] = {}
        for named in self.named:
            inner = (depths.get(x, 0) for argument in named.arguments for x in argument.variables)
            depths[named.name] = 1 + max(inner, default=0)
        self.levels = [
            [k for k, d in enumerate(depths.values()) if d == depth] for depth in sorted({*depths.values()})
        ]
        self.entries = self.table.entries + len(self.levels) * self.argument_table.entries
        self.cost = 50 + self.entries / 80 + 25 * len(self.levels) + 6 * len(self.named) + len(rows)

    def violations(self, points: Floats, room: float) -> Floats:
        """For each row of points, relative to the size of the terms. Strict facts need `room`."""
        terms = self.table.terms(self._with_named_terms(points))
        values = self.table.sums(terms) / (self.table.sums(abs(terms)) + 1e-300)
        shortfalls = np.where(self.equal, abs(values), -values) + np.where(self.strict, room, -NOISE)
        return self.formula.violations(np.nan_to_num(shortfalls, nan=np.inf))

    def values(self, x: Floats) -> Floats:
        return super().values(self._with_named_terms(x))

    def jacobian(self, x: Floats) -> Floats:
        """By the chain rule, from the innermost term outwards."""
        whole, table = self._with_named_terms(x), self.argument_table
        terms, term_slopes = table.terms_and_slopes(whole)
        arguments, slopes = table.sums(terms), table.jacobian(term_slopes)
        derivatives = np.eye(len(whole), len(x))
        for k, named in enumerate(self.named):
            pair = slice(2 * k, 2 * k + 2)
            derivatives[len(x) + k] = _gradient(named, *arguments[pair]) @ slopes[pair] @ derivatives
        return super().jacobian(whole) @ derivatives

    def needed(self, shortfalls: Floats) -> Mask:
        mask = np.zeros(len(self.rows), dtype=bool)
        mask[self.formula.cheapest((shortfalls**2).tolist())[1]] = True
        return mask

    def exact_near(self, x: Floats, grid: int, zeros: list[Polynomial], budget: Budget) -> Point | None:
        """Named terms in equations count as variables, with their definitions. So roots come out rational."""
        floats, equations = self._with_named_terms(x), list(zeros)
        near = on_grid(self.table.names, floats, 10**15)
        for k, named in reversed(list(enumerate(self.named))):
            if any(named.name in p.variables for p in equations):
                equations.append(_equation(named, self.arguments[2 * k], self.arguments[2 * k + 1], near))
        whole = onto_equations(equations, on_grid(self.table.names, floats, grid), budget)
        point = {name: whole[name] for name in self.variables}
        return point if self.accepts(point, budget) else None

    def accepts(self, point: Point, budget: Budget) -> bool:
        budget.spend(100 + 5 * size_of(self.rows) + 100 * len(self.named))
        return _is_counterexample(self.meaning, point)

    def _with_named_terms(self, x: Floats) -> Floats:
        """For a point, or each row of points."""
        whole = np.concatenate([x, np.zeros((*x.shape[:-1], len(self.named)))], axis=-1)
        for level in self.levels:
            arguments = self.argument_table.sums(self.argument_table.terms(whole)).T
            for k in level:
                whole[..., x.shape[-1] + k] = _value(self.named[k], arguments[2 * k], arguments[2 * k + 1])
        return whole


def _converted(polynomial: Poly) -> Polynomial:
    return Polynomial({tuple(Counter(monomial).items()): c for monomial, c in polynomial.terms.items()})


def _is_defined(named: Named) -> Formula:
    last = named.arguments[-1]
    if named.term.kind == "quotient":
        return Some(tuple(inequality.Fact(last, "=").failures()))
    return inequality.Fact(last, ">=") if named.term.kind == "power" else All(())


def _value(named: Named, a: Floats, b: Floats) -> Floats:
    match named.term.kind:
        case "quotient":
            return a / b
        case "power":  # It is continued as 0, so that a step may end just outside its domain.
            return np.maximum(a, 0) ** float(named.term.value)
        case "abs":
            return abs(a)
    return np.minimum(a, b) if named.term.kind == "min" else np.maximum(a, b)


def _gradient(named: Named, a: float, b: float) -> tuple[float, float]:
    match named.term.kind:
        case "quotient":
            return 1 / b, -a / b**2
        case "power":
            exponent = float(named.term.value)
            return (exponent * a ** (exponent - 1) if a > 0 else 0), 0
        case "abs":
            return np.sign(a), 0
    return (1, 0) if (a < b) == (named.term.kind == "min") else (0, 1)


def _equation(named: Named, a: Polynomial, b: Polynomial, near: Point) -> Polynomial:
    """What the named term satisfies around a point."""
    t, exponent = Polynomial.variable(named.name), named.term.value
    match named.term.kind:
        case "quotient":
            return t * b - a
        case "power":
            return t**exponent.denominator - a**exponent.numerator
        case "abs":
            b = -a
    return min(t - a, t - b, key=lambda gap: abs(gap.evaluate(near)))
