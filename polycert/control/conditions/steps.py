"""Orders in which coordinates z(x) pin down the states, one after another."""

from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polycert.algebra import Polynomial, format_number
from polycert.algebra.linear import combination


class Step(NamedTuple):
    """wᵀz is c·state^k plus terms in the states of earlier steps."""

    state: str
    weights: list[Fraction]

    def to_json(self) -> dict[str, Any]:
        return {"state": self.state, "combination": list(map(format_number, self.weights))}


def find_steps(
    coordinates: Sequence[Polynomial],
    states: Sequence[str],
    known: Collection[str] = (),
    allowed: Callable[[Step, set[str]], bool] = lambda step, known: True,
) -> list[Step]:
    """As many steps as can be made, preferring states that come early in `states`."""
    steps, done = [], set(known)
    while step := next((s for s in _possible_steps(coordinates, states, done) if allowed(s, done)), None):
        steps.append(step)
        done.add(step.state)
    return steps


def _possible_steps(
    coordinates: Sequence[Polynomial], states: Sequence[str], known: set[str]
) -> Iterator[Step]:
    new = [z.select(lambda monomial: any(name not in known for name, _ in monomial)) for z in coordinates]
    for state in states:
        powers = sorted({m for z in new for m in z.terms if len(m) == 1 and m[0][0] == state})
        for i, z in enumerate(new):
            if len(z.terms) == 1 and z.variables == {state}:
                yield Step(state, [Fraction(i == j) for j in range(len(new))])
        for power in powers:
            if weights := combination(Polynomial({power: 1}), new):
                yield Step(state, weights)
