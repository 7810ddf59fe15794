"""An SOS program as coefficient equations and monomial bases: the form that reductions work on."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.monomials import Monomial, degree, monomials_up_to, multiply
from polycert.rounding.gram_system import GramEquations, GramSystem, NoSolution
from polycert.rounding.linear import UNIT, Elimination, LinearForm

Keys = NDArray[np.uint64]
Basis = list[Monomial]


@lru_cache(maxsize=1 << 16)
def _weight(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())


@lru_cache(maxsize=1 << 18)
def key(monomial: Monomial) -> int:
    """A 64-bit hash that turns products into sums, so that NumPy can index Gram entries.

    A collision could only spoil a certificate, which the checker would then reject.
    """
    return sum(_weight(name) * exponent for name, exponent in monomial) % 2**64


def keys(monomials: Iterable[Monomial]) -> Keys:
    return np.array([key(monomial) for monomial in monomials], dtype=np.uint64)


def product_keys(basis: Basis) -> Keys:
    own = keys(basis)
    return own[:, None] + own[None, :]


@dataclass
class Identity:
    """A polynomial, linear in the decisions, that must equal Σ bᵀ Q b over the bases b, with each Q ⪰ 0.

    A matrix M stands here as vᵀ M v. `rows` pairs each vᵢ with the monomials of Mᵢᵢ.
    """

    coefficients: dict[Monomial, LinearForm]
    rows: list[tuple[Monomial, frozenset[Monomial]]]
    strict: bool = False
    chosen_bases: list[Basis] | None = None

    def in_units(self, units: Mapping[str, Fraction]) -> "Identity":
        """A copy for reductions to work on, with each variable counted in its unit."""
        coefficients = self.coefficients
        if units:
            sizes = ((m, form, to_fmpq(size_in(units, m))) for m, form in coefficients.items())
            coefficients = {m: {v: c * size for v, c in form.items()} for m, form, size in sizes}
        return Identity(coefficients, self.rows, self.strict)

    @property
    def bases(self) -> list[Basis]:
        """Until a reduction chooses: for each row, all monomials up to half the degree of its diagonal."""
        if self.chosen_bases is None:
            self.bases = [[multiply(row, m) for row, support in self.rows for m in _half_degree(support)]]
        return self.chosen_bases or []

    @bases.setter
    def bases(self, bases: Sequence[Basis]) -> None:
        self.chosen_bases = [basis for basis in bases if basis]
        if self.strict and not self.chosen_bases:
            raise NoSolution("the coefficient equations leave no solution with a positive margin")


def size_in(units: Mapping[str, Fraction], monomial: Monomial) -> Fraction:
    return prod((units[x] ** k for x, k in monomial if x in units), start=Fraction(1))


def _half_degree(support: frozenset[Monomial]) -> Basis:
    variables = {name for monomial in support for name, _ in monomial}
    return monomials_up_to(variables, max(map(degree, support), default=-1) // 2)


@dataclass
class GramProgram:
    identities: list[Identity]
    # Forms that must stay whole under a symmetry, though they constrain nothing: an objective.
    observed: list[LinearForm] = field(default_factory=list)
    units: Mapping[str, Fraction] = field(default_factory=dict)
    elimination: Elimination = field(default_factory=Elimination)

    def impose(self, equations: Iterable[LinearForm]) -> None:
        """Solve linear equations on the decisions exactly, so that rounding cannot break them."""
        if not sum(self.elimination.add(equation) for equation in sorted(equations, key=len)):
            return
        if UNIT in self.elimination.formulas:
            raise NoSolution("the coefficient equations have no solution")
        for identity in self.identities:
            reduced = ((m, self.elimination.reduce(form)) for m, form in identity.coefficients.items())
            identity.coefficients = {monomial: form for monomial, form in reduced if form}

    def impose_unmatched(self) -> None:
        """A coefficient that no Gram entry can supply must vanish."""
        equations = []
        for identity in self.identities:
            products = [product_keys(basis).ravel() for basis in identity.bases]
            matched = np.isin(keys(identity.coefficients), np.concatenate([keys([]), *products]))
            equations += [f for f, ok in zip(identity.coefficients.values(), matched, strict=True) if not ok]
        self.impose(equations)

    @property
    def sizes(self) -> list[int]:
        """The sizes of the Gram blocks, without the bounds on scalars."""
        return [len(basis) for identity in self.identities if not identity.strict for basis in identity.bases]

    def to_system(self) -> GramSystem:
        self.impose_unmatched()
        return [_equations(identity) for identity in self.identities]


def _equations(identity: Identity) -> GramEquations:
    products = [product_keys(basis) for basis in identity.bases]
    distinct = np.unique(np.concatenate([keys([]), *(block.ravel() for block in products)]))
    forms = {key(monomial): form for monomial, form in identity.coefficients.items()}
    targets = [forms.get(product, {}) for product in distinct.tolist()]
    return GramEquations(targets, [np.searchsorted(distinct, block) for block in products], identity.strict)
