"""Proofs that a given polynomial is positive, everywhere or away from the origin."""

from collections.abc import Iterator, Sequence

from polycert.algebra import Polynomial, dot
from polycert.control.proving.steps import find_steps
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations, written_margin
from polycert.sos.settings import Settings


def state_margin(
    obligations: Obligations, name: str, states: Sequence[str], powers: Sequence[int]
) -> Polynomial:
    """Σ cᵢ xᵢ^(2kᵢ), with new decisions cᵢ > 0."""
    x = [Polynomial.variable(state) for state in states]
    return obligations.vanishing_margin(name, x, [step.to_json() for step in find_steps(x, states)], powers)


def prove_positive(name: str, polynomial: Polynomial, settings: Settings, what: str) -> Evidence:
    if polynomial.is_constant and polynomial.constant_term > 0:
        return Evidence({name: []}, {name: str(polynomial)})
    obligations = Obligations()
    obligations.nonnegative(name, polynomial - obligations.constant_margin(name))
    try:
        return obligations.evidence(obligations.program.solve(settings))
    except NoSolution:
        raise NoSolution(f"{what} could not be shown to be positive") from None


def prove_definite(
    name: str, polynomial: Polynomial, states: Sequence[str], settings: Settings, what: str
) -> Evidence:
    """The polynomial is positive for x ≠ 0."""
    if polynomial.constant_term:
        return prove_positive(name, polynomial, settings, what)
    for powers in _likely_powers(polynomial, states):
        obligations = Obligations()
        obligations.nonnegative(name, polynomial - state_margin(obligations, name, states, powers))
        try:
            return obligations.evidence(obligations.program.solve(settings))
        except NoSolution:
            continue
    raise NoSolution(f"{what} could not be shown to be positive away from the origin")


def prove_only_zero_at_origin(Z: Sequence[Polynomial], states: Sequence[str], settings: Settings) -> Evidence:
    """The paper's Assumption 1."""
    steps = find_steps(Z, states)
    if len(steps) < len(states):
        return prove_definite("Z", dot(Z, Z), states, settings, "|Z|²")
    ones = [1] * len(Z)
    return Evidence({"Z": []}, {"Z": written_margin(Z, [step.to_json() for step in steps], ones, ones)})


def _likely_powers(polynomial: Polynomial, states: Sequence[str]) -> Iterator[list[int]]:
    """On each axis the margin's degree must lie between the polynomial's lowest and highest."""
    on_axis = [[m[0][1] // 2 for m in polynomial.terms if len(m) == 1 and m[0][0] == x] for x in states]
    if not all(on_axis) or not all(map(min, on_axis)):
        return
    tried = []
    for k in range(1, max(map(max, on_axis)) + 1):
        powers = [min(max(k, min(own)), max(own)) for own in on_axis]
        if powers not in tried:
            tried.append(powers)
            yield powers
