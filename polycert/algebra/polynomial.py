"""Immutable sparse polynomials with rational coefficients."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product, starmap
from math import comb, gcd, lcm, prod
from typing import Any

from polycert.algebra import flint_bridge
from polycert.algebra.monomials import Monomial, degree, multiply
from polycert.algebra.printing import format_terms
from polycert.runtime.budget import LOOP_STEP
from polycert.runtime.clock import poll, polled
from polycert.runtime.installation import OnFirstUse

symengine = OnFirstUse("symengine")  # Small polynomials do without it.

Scalar = int | Fraction

# FLINT multiplies about 30 times faster than SymEngine, which pays for the conversion from this many
# pairs of terms. Its exponent vectors are dense, so it loses when there are very many variables.
FLINT_PAIRS = 20_000
FLINT_VARIABLES = 64
# A product of fewer pairs of terms is not worth the way to SymEngine and back, nor is any sum.
SYMENGINE_PAIRS = 400
# Native code cannot be interrupted, so it gets at most this many pairs of terms at a time.
SYMENGINE_STEP, FLINT_STEP = 20_000, 1_000_000


class Polynomial:
    """A polynomial in named variables.

    SymEngine expands products and substitutions. `terms` is the same polynomial as a dictionary, which
    serves for the simplest arithmetic. Each form is made from the other when it is first needed.
    """

    __slots__ = ("_degree", "_expression", "_hash", "_terms", "_variables")
    # These are unset until they are first needed.
    _degree: int
    _hash: int
    _variables: frozenset[str]

    def __init__(self, terms: Mapping[Monomial, Scalar] | None = None) -> None:
        poll(LOOP_STEP * len(terms or ()))
        self._expression: Any = None
        self._terms: dict[Monomial, Fraction] | None = {
            monomial: value if type(value) is Fraction else _fraction(value)
            for monomial, value in (terms or {}).items()
            if value
        }

    @classmethod
    def _from_terms(cls, terms: dict[Monomial, Fraction]) -> Polynomial:
        """For nonzero Fractions in a dictionary that nobody else holds."""
        polynomial = cls.__new__(cls)
        polynomial._expression, polynomial._terms = None, terms
        return polynomial

    @classmethod
    def _from_expanded(cls, expression: Any) -> Polynomial:
        polynomial = cls.__new__(cls)
        polynomial._expression, polynomial._terms = expression, None
        return polynomial

    @classmethod
    def constant(cls, value: Scalar) -> Polynomial:
        return cls({(): value})

    @classmethod
    def variable(cls, name: str) -> Polynomial:
        return cls({((name, 1),): 1})

    @classmethod
    def of(cls, value: Polynomial | Scalar) -> Polynomial:
        return value if isinstance(value, Polynomial) else cls.constant(value)

    @classmethod
    def sum(cls, parts: Iterable[Polynomial | Scalar]) -> Polynomial:
        """The sum in one pass; adding one by one would copy the total each time."""
        present = [cls.of(part) for part in polled(parts) if part]
        if len(present) == 1:
            return present[0]
        if any(part._terms is None for part in present):
            return cls._from_expanded(symengine.Add(*(part.expression for part in present)))
        terms: dict[Monomial, Fraction] = {}
        for part in present:
            poll(LOOP_STEP * len(part.terms))
            for monomial, value in part.terms.items():
                if monomial not in terms:
                    terms[monomial] = value
                elif total := terms[monomial] + value:
                    terms[monomial] = total
                else:
                    del terms[monomial]
        return cls._from_terms(terms)

    @property
    def expression(self) -> Any:
        """The expanded SymEngine expression."""
        if self._expression is None:
            terms = polled(self.terms.items())
            self._expression = symengine.Add(*(_to_symengine(c) * _power_product(m) for m, c in terms))
        return self._expression

    @property
    def terms(self) -> Mapping[Monomial, Fraction]:
        """The nonzero coefficients."""
        if self._terms is None:
            self._terms = _read_terms(self._expression)
        return self._terms

    @property
    def variables(self) -> frozenset[str]:
        if not hasattr(self, "_variables"):
            self._variables = frozenset(name for name, _ in set().union(*self.terms))
        return self._variables

    @property
    def constant_term(self) -> Fraction:
        return self.terms.get((), Fraction(0))

    @property
    def is_constant(self) -> bool:
        return not any(self.terms)

    def degree(self, variables: Collection[str] | None = None) -> int:
        """The total degree, in all variables or in the given ones. It is -1 for zero."""
        if variables is not None:
            return max((sum(k for name, k in m if name in variables) for m in self.terms), default=-1)
        if not hasattr(self, "_degree"):
            self._degree = max(map(degree, self.terms), default=-1)
        return self._degree

    def derivative(self, variable: str) -> Polynomial:
        poll()
        return self._from_expanded(self.expression.diff(symengine.Symbol(variable)))

    def substitute(self, values: Mapping[str, Polynomial | Scalar]) -> Polynomial:
        """Replace variables, all at once. Variables that are not named stay."""
        values = {name: values[name] for name in self.variables if name in values} if values else {}
        if not values:
            return self
        if any(isinstance(value, Polynomial) for value in values.values()):
            if self._expands_far({name: self.of(v)._size() for name, v in values.items()}):
                return self._substitute_in_steps({name: self.of(v) for name, v in values.items()})
            replacements = {symengine.Symbol(name): self.of(v).expression for name, v in values.items()}
            return self._from_expanded(symengine.expand(self.expression.xreplace(replacements)))
        terms: dict[Monomial, Any] = {}
        zeros, power = {name for name in values if not values[name]}, _powers_at(values)
        for monomial, coefficient in polled(self.terms.items()):
            rest = tuple(factor for factor in monomial if factor[0] not in values)
            if len(rest) < len(monomial):
                if not zeros.isdisjoint(name for name, _ in monomial):
                    continue
                coefficient *= prod(power(*factor) for factor in monomial if factor[0] in values)
            terms[rest] = terms[rest] + coefficient if rest in terms else coefficient
        return Polynomial(terms)

    def _expands_far(self, sizes: Mapping[str, int]) -> bool:
        """Whether putting sums of these sizes for variables is more than one step for SymEngine."""
        counts = (prod(comb(sizes.get(x, 1) + k - 1, k) for x, k in m) for m in polled(self.terms))
        return sum(counts) > SYMENGINE_STEP

    def _substitute_in_steps(self, values: Mapping[str, Polynomial]) -> Polynomial:
        power = cache(lambda name, exponent: values[name] ** exponent)
        return self.sum(
            prod((power(*factor) for factor in monomial), start=self.constant(1)) * rest
            for monomial, rest in self.collect(values).items()
        )

    def evaluate(self, point: Mapping[str, Scalar]) -> Fraction:
        """The exact value at a point that names every variable."""
        # In integers, with one fraction for each denominator: each step on fractions would take a gcd.
        power, sums = cache(lambda name, k: (point[name] ** k).as_integer_ratio()), dict[int, int]()
        for monomial, coefficient in polled(self.terms.items()):
            above, below = coefficient.as_integer_ratio()
            for top, bottom in starmap(power, monomial):
                above, below = above * top, below * bottom
            sums[below] = sums.get(below, 0) + above
        return sum((Fraction(above, below) for below, above in polled(sums.items())), Fraction(0))

    def select(self, keep: Callable[[Monomial], bool]) -> Polynomial:
        """The terms whose monomial passes the test."""
        return Polynomial({monomial: value for monomial, value in self.terms.items() if keep(monomial)})

    def primitive(self) -> tuple[Polynomial, Fraction]:
        """The multiple with coprime integer coefficients, and the positive factor that gives this back."""
        values = self.terms.values()
        content = Fraction(gcd(*(c.numerator for c in values)) or 1, lcm(*(c.denominator for c in values)))
        if content == 1:
            return self, content
        return Polynomial({monomial: value / content for monomial, value in self.terms.items()}), content

    def homogeneous_part(self, total: int) -> Polynomial:
        return self.select(lambda monomial: degree(monomial) == total)

    def collect(self, variables: Collection[str]) -> dict[Monomial, Polynomial]:
        """As a polynomial in `variables`, with coefficients that are polynomials in the others."""
        groups: dict[Monomial, dict[Monomial, Fraction]] = {}
        for monomial, value in polled(self.terms.items()):
            inside = tuple(factor for factor in monomial if factor[0] in variables)
            outside = tuple(factor for factor in monomial if factor[0] not in variables)
            groups.setdefault(inside, {})[outside] = value
        return {monomial: Polynomial(terms) for monomial, terms in groups.items()}

    def _size(self) -> int:
        """About the number of terms, without reading them."""
        if self._terms is not None:
            return len(self._terms)
        return len(self._expression.args) if self._expression.is_Add else 1

    def _pieces(self, size: int) -> list[dict[Monomial, Fraction]]:
        terms, size = list(self.terms.items()), max(size, 1)
        return [dict(terms[i : i + size]) for i in range(0, len(terms), size)]

    def __add__(self, other: Polynomial | Scalar) -> Polynomial:
        if not isinstance(other, Polynomial | int | Fraction):
            return NotImplemented
        return self.sum([self, other])

    __radd__ = __add__

    def __neg__(self) -> Polynomial:
        if self._terms is not None:
            return self._from_terms({monomial: _negative(c) for monomial, c in polled(self._terms.items())})
        return self * -1

    def __sub__(self, other: Polynomial | Scalar) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Scalar) -> Polynomial:
        return -self + other

    def __mul__(self, other: Polynomial | Scalar) -> Polynomial:
        poll()
        if isinstance(other, int | Fraction):
            if other == 1:
                return self
            if self._terms is not None:
                return Polynomial({monomial: value * other for monomial, value in self.terms.items()})
            return self._from_expanded(symengine.expand(self.expression * _to_symengine(other)))
        if not isinstance(other, Polynomial):
            return NotImplemented
        if self._terms == {(): 1} or other._terms == {(): 1}:
            return other if self._terms == {(): 1} else self
        if self._terms is not None and other._terms is not None:
            sizes = len(self._terms), len(other._terms)
            if prod(sizes) < SYMENGINE_PAIRS or 1 in sizes:
                return self._from_terms(_product(self._terms, other._terms))
        smaller, larger = sorted((self, other), key=lambda p: p._terms is None)
        if smaller._size() > 8 and smaller._size() * larger._size() >= FLINT_PAIRS:
            names = self.variables | other.variables
            if len(names) <= FLINT_VARIABLES:
                pieces = self._pieces(FLINT_STEP // other._size())
                right, *lefts = flint_bridge.to_flint([other.terms, *pieces], names)
                return Polynomial(flint_bridge.from_flint(sum(left * right for left in polled(lefts))))
            pieces = self._pieces(SYMENGINE_STEP // other._size())
            products = (Polynomial(piece).expression * other.expression for piece in pieces)
            return self.sum(map(self._from_expanded, map(symengine.expand, products)))
        return self._from_expanded(symengine.expand(self.expression * other.expression))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Scalar) -> Polynomial:
        return self * (1 / Fraction(divisor))

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent < 0:
            raise ValueError("a polynomial has no negative powers")
        if exponent <= 1:
            return self if exponent else self.constant(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return bool(self._terms) if self._terms is not None else self._expression != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial | int | Fraction):
            return NotImplemented
        if isinstance(other, Polynomial):
            return self is other or self.terms == other.terms
        return self.terms == ({(): other} if other else {})

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            terms = (
                (m, c.as_integer_ratio()) for m, c in self.terms.items()
            )  # A Fraction's own hash is slow.
            self._hash = hash(self.constant_term if self.is_constant else frozenset(terms))
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self.terms,)

    def __str__(self) -> str:
        return format_terms(self.terms)

    def __repr__(self) -> str:
        return f"Polynomial({str(self)!r})"

    def to_sympy(self) -> Any:
        import sympy

        return sympy.sympify(self.expression)


@lru_cache(maxsize=1 << 12)
def _fraction(numerator: Scalar, denominator: int = 1) -> Fraction:
    """A few small coefficients make up most polynomials, and a Fraction is slow to make."""
    return Fraction(numerator, denominator)


def _negative(value: Fraction) -> Fraction:
    top, bottom = value.as_integer_ratio()
    return _fraction(-top) if bottom == 1 else -value


def _product(
    left: Mapping[Monomial, Fraction], right: Mapping[Monomial, Fraction]
) -> dict[Monomial, Fraction]:
    """In whole numbers, which multiply many times faster."""
    (first, below_first), (second, below_second) = _over_one_denominator(left), _over_one_denominator(right)
    totals: dict[Monomial, int] = {}
    for (m, a), (n, b) in polled(product(first, second)):
        monomial = multiply(m, n)
        totals[monomial] = totals.get(monomial, 0) + a * b
    denominator = below_first * below_second
    return {monomial: _fraction(total, denominator) for monomial, total in totals.items() if total}


def _over_one_denominator(terms: Mapping[Monomial, Fraction]) -> tuple[list[tuple[Monomial, int]], int]:
    ratios = [value.as_integer_ratio() for value in terms.values()]
    common = lcm(*{bottom for _, bottom in ratios})
    return [(m, top * (common // bottom)) for m, (top, bottom) in zip(terms, ratios, strict=True)], common


def _powers_at(point: Mapping[str, Any]) -> Callable[[str, int], Scalar]:
    """Each power once, and as an int if it is whole, since those multiply many times faster."""
    return cache(
        lambda name, k: (point[name].numerator if point[name].denominator == 1 else point[name]) ** k
    )


def _to_symengine(value: Scalar) -> Any:
    return symengine.Integer(value.numerator) / symengine.Integer(value.denominator)


@lru_cache(maxsize=1 << 16)
def _power_product(monomial: Monomial) -> Any:
    return symengine.Mul(*(symengine.Symbol(name) ** exponent for name, exponent in monomial))


def _read_terms(expression: Any) -> dict[Monomial, Fraction]:
    terms: dict[Monomial, Fraction] = {}
    for factors, value in polled(expression.as_coefficients_dict().items()):
        monomial: Monomial
        if isinstance(factors, int) or factors.is_Number:
            # The constant term comes as {1: c} in a sum, but as {c: 1} on its own.
            monomial, value = (), value * factors
        else:
            monomial = tuple(sorted(map(_read_factor, factors.args if factors.is_Mul else (factors,))))
        if value != 0:
            whole = isinstance(value, int) or value.is_Integer
            terms[monomial] = _fraction(int(value)) if whole else Fraction(*map(int, value.get_num_den()))
    return terms


@lru_cache(maxsize=1 << 16)
def _read_factor(factor: Any) -> tuple[str, int]:
    if factor.is_Symbol:
        return factor.name, 1
    base, exponent = factor.args
    return base.name, int(exponent)
