"""Margins, and proofs that a given polynomial is positive, everywhere or away from the origin."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polycert.algebra import Polynomial, dot, format_number
from polycert.control.conditions.steps import find_steps
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Rewrite, Solution, unchanged


def some_positive(program: SosProgram, count: int) -> list[Polynomial]:
    """Nonnegative decisions that are not all zero. The reductions find those that have to be."""
    weights = [program.scalar() for _ in range(count)]
    for weight in weights:
        program.sos(weight)
    program.require_positive(Polynomial.sum(weights))
    return weights


def vanishing_margin(
    obligations: Obligations, name: str, states: Sequence[str], highest_degree: int
) -> Polynomial:
    """Σ c xᵢ^(2k) with new decisions c ≥ 0, of which each state has a positive one."""
    powers = range(1, max(highest_degree // 2, 1) + 1)
    terms = [
        (weight, Polynomial.variable(x), k)
        for x in states
        for weight, k in zip(some_positive(obligations.program, len(powers)), powers, strict=True)
    ]

    def write(solution: Solution, rewrite: Rewrite) -> dict[str, Any]:
        return written_margin(
            [(c, rewrite(x), k) for weight, x, k in terms if (c := solution.number(weight))], states
        )

    obligations.margins[name] = write
    return Polynomial.sum(weight * x ** (2 * k) for weight, x, k in terms)


def written_margin(
    terms: Sequence[tuple[Fraction, Polynomial, int]], states: Sequence[str]
) -> dict[str, Any]:
    weights, coordinates, powers = zip(*terms, strict=True)
    steps = find_steps(coordinates, states)
    if len(steps) < len(states):
        raise NoSolution("the coordinates could not be shown to vanish at the origin only")
    return {
        "coordinates": list(map(str, coordinates)),
        "weights": list(map(format_number, weights)),
        "powers": list(powers),
        "steps": [step.to_json() for step in steps],
    }


def prove_positive(
    name: str, polynomial: Polynomial, settings: Settings, what: str, rewrite: Rewrite = unchanged
) -> Evidence:
    if polynomial.is_constant and polynomial.constant_term > 0:
        return Evidence({name: []}, {name: str(polynomial)})
    obligations = Obligations()
    obligations.nonnegative(name, polynomial - obligations.constant_margin(name))
    try:
        return obligations.evidence(obligations.program.solve(settings), rewrite)
    except NoSolution:
        raise NoSolution(f"{what} could not be shown to be positive") from None


def prove_definite(
    name: str,
    polynomial: Polynomial,
    states: Sequence[str],
    settings: Settings,
    what: str,
    rewrite: Rewrite = unchanged,
) -> Evidence:
    """The polynomial is positive for x ≠ 0."""
    if polynomial.constant_term:
        return prove_positive(name, polynomial, settings, what, rewrite)
    obligations = Obligations()
    obligations.nonnegative(
        name, polynomial - vanishing_margin(obligations, name, states, polynomial.degree())
    )
    try:
        return obligations.evidence(obligations.program.solve(settings), rewrite)
    except NoSolution:
        raise NoSolution(f"{what} could not be shown to be positive away from the origin") from None


def prove_only_zero_at_origin(Z: Sequence[Polynomial], states: Sequence[str], settings: Settings) -> Evidence:
    """The paper's Assumption 1."""
    try:
        return Evidence({"Z": []}, {"Z": written_margin([(Fraction(1), z, 1) for z in Z], states)})
    except NoSolution:
        return prove_definite("Z", dot(Z, Z), states, settings, "|Z|²")
