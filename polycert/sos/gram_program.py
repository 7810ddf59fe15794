"""An SOS program as coefficient equations and monomial bases: the form that reductions work on."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement, product
from math import comb
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.monomials import Monomial, degree, monomials_up_to, multiply, value_at
from polycert.checker.core.limits import excess
from polycert.rounding.gram_system import GramEquations, GramSystem, Infeasible, NoSolution
from polycert.rounding.linear import UNIT, Elimination, LinearForm
from polycert.rounding.witness import Positivity
from polycert.runtime.clock import Clock
from polycert.sdp.conic import Indices, triangle

Keys = NDArray[np.uint64]
Basis = list[Monomial]
Rows = list[tuple[Monomial, frozenset[Monomial]]]

MASK = 2**64 - 1
SMALL_BASIS = 12  # Up to this size, Python multiplies its monomials sooner than NumPy.


@lru_cache(maxsize=1 << 16)
def _weight(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())


@lru_cache(maxsize=1 << 18)
def key(monomial: Monomial) -> int:
    """A 64-bit hash that turns products into sums, so that NumPy can index Gram entries.

    A collision could only spoil a certificate, which the checker would then reject.
    """
    return sum(_weight(name) * exponent for name, exponent in monomial) & MASK


def keys(monomials: Iterable[Monomial]) -> Keys:
    return np.array([key(monomial) for monomial in monomials], dtype=np.uint64)


def product_keys(basis: Basis) -> Keys:
    own = keys(basis)
    return own[:, None] + own[None, :]


def _products(bases: Sequence[Basis]) -> set[int]:
    """The keys of the monomials that Gram entries can supply."""
    found = set[int]()
    for basis in bases:
        if len(basis) <= SMALL_BASIS:
            found.update([(a + b) & MASK for a, b in combinations_with_replacement(map(key, basis), 2)])
        else:
            found.update(product_keys(basis)[triangle(len(basis))[:2]].tolist())
    return found


@dataclass
class Identity:
    """A polynomial, linear in the decisions, that must equal Σ bᵀ Q b over the `bases` b, with each Q ⪰ 0.

    The keys of `coefficients` are the monomials that it can have. A matrix M stands here as vᵀ M v.
    """

    coefficients: dict[Monomial, LinearForm]
    # One basis comes from each group, whose rows pair each vᵢ with the monomials of Mᵢᵢ.
    groups: list[Rows]
    strict: bool = False
    chosen_bases: list[Basis] | None = None
    # Squares that were taken out of the polynomial: the number of the identity that holds each one's weight.
    squares: list[tuple[int, Mapping[Monomial, int]]] = field(default_factory=list)

    def copy(self, units: Mapping[str, Fraction] | None = None) -> "Identity":
        """A copy for reductions to work on, with each variable counted in its unit."""
        coefficients = dict(self.coefficients)
        if units:
            sizes = ((m, form, to_fmpq(value_at(m, units))) for m, form in coefficients.items())
            coefficients = {m: {v: c * size for v, c in form.items()} for m, form, size in sizes}
        return Identity(coefficients, self.groups, self.strict, self.chosen_bases, list(self.squares))

    @property
    def bases(self) -> list[Basis]:
        """Until a reduction chooses: for each row, all monomials up to half the degree of its diagonal."""
        if self.chosen_bases is None:
            require_gram_size(max(self.likely_sizes()))
            self.bases = self.bases_from(lambda support: monomials_up_to(*_half_degree(support)))
        return self.chosen_bases or []

    @bases.setter
    def bases(self, bases: Sequence[Basis]) -> None:
        self.chosen_bases = [list(basis) for basis in bases if basis]
        require_gram_size(max(map(len, self.chosen_bases), default=0))
        if self.strict and not self.chosen_bases:
            raise Infeasible("the coefficient equations leave no solution with a positive margin")

    def bases_from(self, basis_of: Callable[[frozenset[Monomial]], Basis]) -> list[Basis]:
        return [
            [multiply(row, m) if row else m for row, support in rows for m in basis_of(support)]
            for rows in self.groups
        ]

    def likely_sizes(self) -> list[int]:
        """The blocks' sizes, or bounds on them if the bases have yet to be made."""
        if self.chosen_bases is not None:
            return list(map(len, self.chosen_bases))
        halves = ([_half_degree(support) for _, support in rows] for rows in self.groups)
        return [sum(comb(len(names) + half, half) for names, half in rows if half >= 0) for rows in halves]


def require_gram_size(size: int) -> None:
    if size > 100 and (message := excess("gram", size)):
        raise NoSolution(f"a Gram block would be {message}")


def _half_degree(support: frozenset[Monomial]) -> tuple[set[str], int]:
    return {name for monomial in support for name, _ in monomial}, max(map(degree, support), default=-1) // 2


class Averaged(Protocol):
    """A smaller Gram system, whose solutions give the program's as their means over a group."""

    @property
    def sizes(self) -> list[int]: ...

    def to_system(self) -> GramSystem: ...

    def labels(self, constraint: int) -> tuple[int, list[Indices]]: ...

    def mean(self, solved: list[list[Positivity]], constraint: int) -> list[Positivity]: ...


@dataclass
class GramProgram:
    identities: list[Identity]
    clock: Clock
    decisions: int  # how many there are
    # Forms that must stay whole under a symmetry, though they constrain nothing: an objective.
    observed: list[LinearForm] = field(default_factory=list)
    units: Mapping[str, Fraction] = field(default_factory=dict)
    elimination: Elimination = field(default_factory=Elimination)
    # The identities' coefficients and the linear equations, before any decision was solved for.
    stated: list[dict[Monomial, LinearForm]] = field(default_factory=list)
    equations: Sequence[LinearForm] = ()
    averaged: Averaged | None = None
    # The reductions that may have lost solutions, other than those that the user named.
    narrowed_by: list[str] = field(default_factory=list)

    def state(self, equations: Sequence[LinearForm]) -> None:
        """Impose the program's own equations."""
        self.stated, self.equations = [identity.coefficients for identity in self.identities], equations
        self.impose(equations)

    def add_square(self, identity: Identity, root: Mapping[Monomial, int]) -> None:
        """Let the identity use the square of a polynomial, with a nonnegative weight."""
        weight, self.decisions = self.decisions, self.decisions + 1
        for (left, a), (right, b) in product(root.items(), repeat=2):
            form = identity.coefficients.get(monomial := multiply(left, right), {})
            identity.coefficients[monomial] = form | {weight: form.get(weight, to_fmpq(0)) - a * b}
        identity.squares.append((len(self.identities), root))
        self.identities.append(
            Identity({(): {weight: to_fmpq(1)}}, [[((), frozenset([()]))]], chosen_bases=[[()]])
        )

    def likely_sizes(self) -> list[int]:
        return [size for identity in self.identities for size in identity.likely_sizes()]

    def impose(self, equations: Iterable[LinearForm]) -> None:
        """Solve linear equations on the decisions exactly, so that rounding cannot break them."""
        if not sum(self.elimination.add(equation) for equation in sorted(equations, key=len)):
            return
        if UNIT in self.elimination.formulas:
            raise Infeasible("the coefficient equations have no solution")
        for identity in self.identities:
            reduced = ((m, self.elimination.reduce(form)) for m, form in identity.coefficients.items())
            identity.coefficients = {monomial: form for monomial, form in reduced if form}

    def impose_unmatched(self) -> None:
        """A coefficient that no Gram entry can supply must vanish."""
        equations = []
        for identity in self.identities:
            matched = _products(identity.bases)
            equations += [form for m, form in identity.coefficients.items() if key(m) not in matched]
        self.impose(equations)

    @property
    def sizes(self) -> list[int]:
        """The sizes of the Gram blocks, without the bounds on scalars."""
        if self.averaged:
            return self.averaged.sizes
        return [len(basis) for identity in self.identities if not identity.strict for basis in identity.bases]

    def to_system(self) -> GramSystem:
        self.impose_unmatched()
        return self.averaged.to_system() if self.averaged else list(map(_equations, self.identities))


def _equations(identity: Identity) -> GramEquations:
    distinct = sorted(_products(identity.bases))
    forms = {key(monomial): form for monomial, form in identity.coefficients.items()}
    targets = [forms.get(product, {}) for product in distinct]
    labels = np.array(distinct, dtype=np.uint64).searchsorted
    return GramEquations(targets, [labels(product_keys(basis)) for basis in identity.bases], identity.strict)
