"""Built-in problems that scale. A name, a size and a seed always give the same one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from random import Random

import numpy as np

from polycert.algebra import Polynomial, monomials_up_to
from polycert.algebra.monomials import multiply
from polycert.bench.case import Case
from polycert.control.plant.system import System
from polycert.control.problem.problem import Problem
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError
from polycert.inequality.statement import Statement
from polycert.runtime.installation import EXAMPLES


def dense_quartic(size: int, random: Random) -> Statement:
    """bᵀ (C Cᵀ + I) b, where b holds all monomials up to degree 2, and C is square with entries -1, 0, 1."""
    basis = monomials_up_to([f"x{i + 1}" for i in range(size)], 2)
    factor = np.array([[_between(random, -1, 1) for _ in basis] for _ in basis])
    gram = (factor @ factor.T + np.eye(len(basis), dtype=int)).tolist()
    terms: dict = {}
    for i, j in combinations_with_replacement(range(len(basis)), 2):
        monomial = multiply(basis[i], basis[j])
        terms[monomial] = terms.get(monomial, 0) + gram[i][j] * (1 if i == j else 2)
    return Statement.read(f"{Polynomial(terms)} >= 0")


def chained_quartic(size: int, random: Random) -> Statement:
    """A sum over neighbours x, y of 1 + x⁴ + y⁴ + (a y − b x²)² + (x y + c x − d)², which is positive."""
    links = []
    for i in range(1, size):
        x, y = Polynomial.variable(f"x{i}"), Polynomial.variable(f"x{i + 1}")
        a, b, c, d = (_between(random, 1, 3) for _ in range(4))
        links.append(x**4 + y**4 + (y * a - x**2 * b) ** 2 + (x * y + x * c - d) ** 2 + 1)
    return Statement.read(f"{Polynomial.sum(links)} >= 0")


def mass_spring(size: int, random: Random) -> Problem:
    """Damped unit masses in a row. A force drives the first, which a cubic spring ties to a wall."""
    springs = [_between(random, 1, 3) for _ in range(size)]
    dynamics: dict[str, str] = {}
    for i in range(1, size + 1):
        left = f"{springs[i - 1]}*(q{i - 1} - q{i})" if i > 1 else f"u - {springs[0]}*q1 - q1^3"
        right = f" + {springs[i]}*(q{i + 1} - q{i})" if i < size else ""
        dynamics |= {f"q{i}": f"v{i}", f"v{i}": f"{left}{right} - {_between(random, 1, 5)}/10*v{i}"}
    return Problem(System(dynamics, ["u"]))


def paper(number: int, random: Random) -> Problem:
    return as_problem(EXAMPLES / f"example{number}.toml")


def _between(random: Random, low: int, high: int) -> int:
    # Of its methods, Python promises only for random() that a seed gives the same values in every version.
    return low + int(random.random() * (high - low + 1))


@dataclass(frozen=True)
class Family:
    build: Callable[[int, Random], Problem | Statement]
    sizes: range
    usual_sizes: tuple[int, ...]


FAMILIES = {
    "dense-quartic": Family(dense_quartic, range(1, 31), (4, 8, 12)),
    "chained-quartic": Family(chained_quartic, range(2, 20_001), (5, 10, 20)),
    "mass-spring": Family(mass_spring, range(1, 51), (1, 2, 3)),
    "paper": Family(paper, range(1, 5), (1, 2, 3, 4)),
}


def members(word: str, seed: int) -> list[Case]:
    """The cases that NAME or NAME:SIZE,SIZE,... stands for."""
    name, colon, listed = word.partition(":")
    family = FAMILIES[name]
    parts = [part.strip() for part in listed.split(",")] if colon else list(map(str, family.usual_sizes))
    for part in parts:
        if not (part.isdecimal() and len(part) < 10 and int(part) in family.sizes):
            raise InputError(
                f"{word}: expected sizes from {family.sizes[0]} to {family.sizes[-1]}, found {part!r}"
            )
    return [
        Case(f"{name}:{size}", family.build(size, Random(f"{name} {size} {seed}")), name, size)
        for size in map(int, parts)
    ]
