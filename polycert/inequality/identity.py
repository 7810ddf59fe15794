"""One Positivstellensatz identity:  w s Σ q^(2k) + Σ σ · (a product of facts) + Σ λ h = 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, prod
from typing import Any

from polycert.algebra import Monomial, Polynomial, as_number, format_number, monomials_up_to
from polycert.algebra.monomials import degree
from polycert.inequality.presolve import ONE, PresolvedCase
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

Product = tuple[int, ...]  # of facts, by their numbers


@dataclass(frozen=True)
class Step:
    """A step of a certificate, its proof, and the equations q = 0 that it shows."""

    written: dict[str, Any]
    proof: list[dict[str, Any]]
    zeros: Sequence[Polynomial]
    sizes: Sequence[int] = ()


def written_step(
    zeros: Sequence[Polynomial],
    power: int = 1,
    strict: Product = (),
    weight: Fraction = Fraction(1),
    multipliers: dict[int, Polynomial] | None = None,
) -> dict[str, Any]:
    return {
        "weight": format_number(weight),
        "strict": list(strict),
        "zeros": [{"root": str(zero), "power": power} for zero in zeros],
        "multipliers": [
            {"equation": i, "times": str(p)} for i, p in sorted((multipliers or {}).items()) if p
        ],
    }


@dataclass(frozen=True)
class Ansatz:
    """What an identity may be made of. Every part has at most the given degree.

    Any of the `leading` products of strict facts may be s. If `power` is 0, Σ q^(2k) is 1 and the identity is
    a contradiction. Otherwise the q are the variables and k is `power`: it shows that they are all zero.
    """

    case: PresolvedCase
    variables: tuple[str, ...]
    degree: int
    leading: tuple[Product, ...]
    products: tuple[Product, ...]
    equations: tuple[int, ...]
    power: int = 0
    homogeneous: bool = False  # every part has exactly the degree
    # A fact whose multiplier is at least 1. That fixes the identity's scale, so that w may be tiny.
    anchor: int | None = None

    def degree_of(self, product: Product) -> int:
        return sum(max(self.case.facts[i].polynomial.degree(), 0) for i in product)

    @property
    def cost(self) -> float:
        """About the number of Gram entries and free coefficients."""
        count = len(self.variables) - 1 if self.homogeneous else len(self.variables)
        sizes = [
            comb(max(count + (self.degree - self.degree_of(p)) // 2, 0), max(count, 0))
            for p in ((), *self.products)
        ]
        free = [
            comb(max(count + self.degree - self.degree_of((i,)), 0), max(count, 0)) for i in self.equations
        ]
        return sum(size**2 + 4 for size in sizes) + sum(free)

    def monomials(self, highest: int, even: bool) -> list[Monomial]:
        if self.homogeneous:
            return [] if even and highest % 2 else monomials_up_to(self.variables, highest, highest)
        return monomials_up_to(self.variables, highest // 2 * 2 if even else highest)


class Found:
    """An exact solution of an ansatz. Making one raises NoSolution if there is none."""

    def __init__(self, ansatz: Ansatz, settings: Settings) -> None:
        self.ansatz, program = ansatz, SosProgram()
        self.roots = [Polynomial.variable(x) for x in ansatz.variables] if ansatz.power else [ONE]
        self.lead = Polynomial.sum(root ** (2 * max(ansatz.power, 1)) for root in self.roots)
        self.weights = {ansatz.leading[0]: ONE}
        if len(ansatz.leading) > 1 or ansatz.anchor is not None:
            self.weights = {product: program.scalar() for product in ansatz.leading}
            for weight in self.weights.values():
                program.sos(weight)
        if len(ansatz.leading) > 1 and ansatz.anchor is None:
            sizes = (max(map(abs, self.product(p).terms.values()), default=1) for p in self.weights)
            program.require_positive(
                Polynomial.sum(w * size for w, size in zip(self.weights.values(), sizes, strict=True))
            )
        spare = {
            p: ansatz.degree - ansatz.degree_of(p)
            for p in (*ansatz.products, *((i,) for i in ansatz.equations))
        }
        self.sigmas = {p: program.polynomial(ansatz.monomials(spare[p], even=True)) for p in ansatz.products}
        self.lambdas = {
            i: program.polynomial(ansatz.monomials(spare[i,], even=False)) for i in ansatz.equations
        }
        self.constraints = {product: program.sos(sigma) for product, sigma in self.sigmas.items()}
        if ansatz.anchor is not None:
            self.sigmas[ansatz.anchor,] = self.sigmas.get((ansatz.anchor,), Polynomial()) + 1
        parts = [weight * self.lead * self.product(p) for p, weight in self.weights.items()]
        parts += [sigma * self.product(p) for p, sigma in self.sigmas.items()]
        parts += [own * self.product((i,)) for i, own in self.lambdas.items()]
        self.sigmas[()] = -Polynomial.sum(parts)
        self.constraints[()] = program.sos(self.sigmas[()])
        self.solution: Solution = program.solve(settings, short=True)
        if not any(map(self.solution.number, self.weights.values())):
            raise NoSolution("the identity has no positive part")

    def product(self, product: Product, original: bool = False) -> Polynomial:
        facts = self.ansatz.case.original if original else self.ansatz.case.facts
        return prod((facts[i].polynomial for i in product), start=ONE)

    @property
    def unused(self) -> list[Product]:
        return [p for p in self.ansatz.products if not self.solution.value(self.sigmas[p])]

    def step(self) -> Step:
        """The identity in the user's variables."""
        ansatz, solution, case = self.ansatz, self.solution, self.ansatz.case
        roots, power = [case.change.undo(root) for root in self.roots], max(ansatz.power, 1)
        values = {p: value for p, weight in self.weights.items() if (value := solution.number(weight))}
        whole = case.size(next(iter(values)) if ansatz.anchor is None else (ansatz.anchor,))

        def back(polynomial: Polynomial, product: Product) -> Polynomial:
            return case.change.undo(polynomial * case.root**2) * (whole / case.size(product))

        weights = {p: value * whole / case.size(p) for p, value in values.items()}
        (strict, weight), *others = weights.items()
        squares = {
            p: [
                _times(block, whole / case.size(p))
                for block in solution.squares(constraint, lambda root: case.change.undo(root * case.root))
            ]
            for p, constraint in sorted(self.constraints.items())
        }
        if ansatz.anchor is not None:
            squares.setdefault((ansatz.anchor,), []).insert(0, {"weight": "1", "square": "1"})
        for product, value in others:
            squares.setdefault(product, []).extend(
                {"weight": format_number(value), "square": str(q**power)} for q in roots
            )
        multipliers = {i: back(solution.value(own), (i,)) for i, own in self.lambdas.items()}
        if case.substitutions:
            parts = [
                case.change.undo(self.lead) * w * self.product(p, original=True) for p, w in weights.items()
            ]
            parts += [
                back(solution.value(s), p) * self.product(p, original=True) for p, s in self.sigmas.items()
            ]
            parts += [own * self.product((i,), original=True) for i, own in multipliers.items()]
            multipliers |= case.cofactors(-Polynomial.sum(parts))
        proof = [{"times": list(product), "squares": own} for product, own in squares.items() if own]
        return Step(written_step(roots, power, strict, weight, multipliers), proof, roots, solution.sizes)


def _times(block: dict[str, Any], factor: Fraction) -> dict[str, Any]:
    field, change = ("weight", factor) if "weight" in block else ("denominator", 1 / factor)
    return block if factor == 1 else block | {field: format_number(as_number(block[field]) * change)}


def is_homogeneous(polynomial: Polynomial) -> bool:
    highest = polynomial.degree()
    return all(degree(monomial) == highest for monomial in polynomial.terms)
