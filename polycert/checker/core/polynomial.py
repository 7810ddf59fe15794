"""Polynomials with rational coefficients, and the few matrix operations that the rules need."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import prod

from polycert.checker.core.outcome import in_time, spend, timed, within_limit

Number = int | Fraction
Monomial = tuple[str, ...]  # sorted names, repeated: x^2*y is ("x", "x", "y")
SHORT, LONG = 1 << 500, 1 << 1024
GCD_NANOSECONDS = 100  # roughly, for each pair of 512-bit words


class Poly:
    """`terms` holds the nonzero coefficients only, so equal polynomials have equal terms."""

    def __init__(self, terms: Mapping[Monomial, Number]) -> None:
        self.terms = dict(terms) if all(terms.values()) else {m: c for m, c in terms.items() if c}
        # What it costs to compute with: the number of terms, where a long one counts as several.
        self.cost = len(self.terms)
        for m, c in self.terms.items():
            if type(c) is int and abs(c) < SHORT and len(m) < 32:
                continue  # It would add nothing.
            words = (c.numerator.bit_length() + c.denominator.bit_length()) // 512
            self.cost += len(m) // 32 + words + words * words // 8  # Adding fractions takes a quadratic gcd.
            in_time(GCD_NANOSECONDS * words * words)  # That could not be broken off.

    @property
    def variables(self) -> set[str]:
        return {name for monomial in self.terms for name in monomial}

    @property
    def at_origin(self) -> Number:
        return self.terms.get((), 0)

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def __add__(self, other: Poly | Number) -> Poly:
        return total([self, other])

    def __sub__(self, other: Poly | Number) -> Poly:
        return total([self, other * -1])

    def __mul__(self, other: Poly | Number) -> Poly:
        other = as_poly(other)
        spend(1 + self.cost * other.cost)
        if other.cost == 1 and self.cost == len(self.terms) < 0xFFF:
            # One term keeps distinct monomials distinct. These are few and short: `add_term` would only copy.
            ((right, b),) = other.terms.items()
            return Poly({tuple(sorted(m + right)) if right else m: a * b for m, a in self.terms.items()})
        terms: dict[Monomial, Number] = {}
        for right, b in other.terms.items():
            in_time()
            for left, a in self.terms.items():
                add_term(terms, tuple(sorted(left + right)) if left and right else left + right, a * b)
        return Poly(terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly | int | Fraction) and self.terms == as_poly(other).terms

    def derivative(self, name: str) -> Poly:
        spend(1 + self.cost)
        lowered = ((m.index(name), m, c) for m, c in self.terms.items() if name in m)
        return Poly({m[:i] + m[i + 1 :]: c * m.count(name) for i, m, c in lowered})

    def substitute(self, values: Mapping[str, Poly | Number]) -> Poly:
        """Replace the named variables, all at once."""
        return total(
            prod(
                (values[x] for x in m if x in values), start=Poly({tuple(x for x in m if x not in values): c})
            )
            for m, c in self.terms.items()
        )

    def __str__(self) -> str:
        text = ""
        for monomial, value in sorted(self.terms.items(), key=lambda term: (len(term[0]), term[0])):
            factors = [show(value).lstrip("-")] if value not in (1, -1) or not monomial else []
            factors += [name if k == 1 else f"{name}^{k}" for name, k in Counter(monomial).items()]
            text += (" - " if value < 0 else " + ") + "*".join(factors)
        return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


Matrix = list[list[Poly]]


def show(value: Number) -> str:
    """A short decimal or a fraction. Decimal prints integers of any length, which str does not."""
    in_time()
    scaled, sign = abs(Fraction(value)) * 10**12, "-" if value < 0 else ""
    if scaled.denominator != 1:
        return f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}"
    digits = f"{Decimal(scaled.numerator):f}".zfill(13)
    return f"{sign}{digits[:-12]}.{digits[-12:].rstrip('0')}".rstrip(".")


def show_decimal(value: Number) -> str:
    """As `show`, but a decimal may have many places, and a tiny one gets an exponent."""
    scaled = abs(Fraction(value)) * 10**99
    if scaled.denominator != 1 or not 0 < scaled < 10**105:
        return show(value)
    digits, sign = str(scaled.numerator), "-" if value < 0 else ""
    if len(digits) < 95:
        return f"{sign}{digits[0]}.{digits[1:]}".rstrip("0").rstrip(".") + f"e-{100 - len(digits)}"
    digits = digits.zfill(100)
    return f"{sign}{digits[:-99]}.{digits[-99:].rstrip('0')}".rstrip(".")


def as_poly(value: Poly | Number) -> Poly:
    return value if isinstance(value, Poly) else Poly({(): value})


def variable(name: str) -> Poly:
    return Poly({(name,): 1})


def auxiliary(letter: str, count: int) -> list[Poly]:
    """Variables of the checker's own. No name in a claim can hold '@', so they shadow nothing."""
    return [variable(f"@{letter}{i}") for i in range(count)]


def total(parts: Iterable[Poly | Number]) -> Poly:
    terms: dict[Monomial, Number] = {}
    for part in map(as_poly, parts):
        spend(part.cost)
        if not terms and part.cost == len(part.terms) < 0xFFF:  # `add_term` would only copy these.
            terms.update(part.terms)
            continue
        for monomial, value in part.terms.items():
            add_term(terms, monomial, value)
    return Poly(terms)


def add_term(terms: dict[Monomial, Number], monomial: Monomial, value: Number) -> None:
    """Many small parts can add up to a long fraction, or to a great many terms."""
    earlier = terms.get(monomial)
    terms[monomial] = result = value if earlier is None else earlier + value
    if result.denominator > LONG:
        spend(result.denominator.bit_length() * (512 + value.denominator.bit_length()) >> 19)
    if not len(terms) & 0xFFF:  # Now and then is enough.
        within_limit("terms", len(terms))


def dot(left: Sequence[Poly], right: Sequence[Poly | Number]) -> Poly:
    return total(a * b for a, b in zip(left, right, strict=True))


def apply(matrix: Matrix, vector: Sequence[Poly | Number]) -> list[Poly]:
    return [dot(row, vector) for row in matrix]


def transpose(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def multiply(left: Matrix, right: Matrix) -> Matrix:
    columns = transpose(right)
    return [apply(columns, row) for row in left]


def add(left: Matrix, right: Matrix, weight: Poly | Number = 1) -> Matrix:
    """left + weight * right"""
    return [[a + b * weight for a, b in zip(r, s, strict=True)] for r, s in zip(left, right, strict=True)]


def diagonal(entries: Sequence[Poly | Number]) -> Matrix:
    return [[as_poly(e if i == j else 0) for j in range(len(entries))] for i, e in enumerate(timed(entries))]


def bordered(corner: Matrix, edge: Matrix, rest: Matrix) -> Matrix:
    """[[corner, edge], [edgeᵀ, rest]]"""
    return [a + b for a, b in zip(corner + transpose(edge), edge + rest, strict=True)]


def form(matrix: Matrix, letter: str = "v") -> Poly:
    """vᵀ M v in new variables v, which is nonnegative exactly where M is positive semidefinite."""
    if len(matrix) == 1:
        return matrix[0][0]
    v = auxiliary(letter, len(matrix))
    return total(entry * (v[i] * v[j]) for i, row in enumerate(matrix) for j, entry in enumerate(row))


def adjugate_and_determinant(matrix: Matrix) -> tuple[Matrix, Poly]:
    """The Faddeev-LeVerrier recurrence."""
    size = len(matrix)
    adjugate = product = diagonal([0] * size)
    coefficient = as_poly(1)
    for step in range(1, size + 1):
        adjugate = add(diagonal([coefficient] * size), product, -1)
        product = multiply(matrix, adjugate)
        coefficient = total(product[i][i] for i in range(size)) * Fraction(1, step)
    return adjugate, coefficient
