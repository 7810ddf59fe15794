"""A design with its coefficients left open, so that it can be solved for any subset of them."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from polycert.algebra import Monomial, Polynomial
from polycert.control.conditions.proposal import Proposal
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution, Values

# Which polynomial of the design a coefficient belongs to, and its monomial there.
Key = tuple[Hashable, Monomial]
Numbers = Mapping[Key, Fraction]


class Design(Protocol):
    def proposal(self, solution: Solution, settings: Settings) -> Proposal: ...

    def least_goal(self, settings: Settings) -> float:
        """The numerical optimum of the goal that is "minimize"."""


@dataclass(frozen=True)
class Shape:
    """`pose` states the design's conditions in a program, given a polynomial for each of its parts.

    `prices` lists the coefficients, with what a unit of each costs a person who has to use the result.
    """

    prices: Mapping[Key, float]
    pose: Callable[[SosProgram, Callable[[Hashable], Polynomial]], Design]
    # The least margins to ask for, in turn, when the coefficients are made small.
    floors: tuple[Fraction, ...] = (Fraction(1), Fraction(1, 100), Fraction(1, 10_000))
    regional: bool = False  # Goals fix the scale of V, so only the last floor can be asked for.
    # Given coefficients and a number of digits, each returns others for which u and V print short too.
    # The first that can be certified is taken.
    polishes: Sequence[Callable[[Numbers, int], Numbers]] = ()
    # Small supports that often suffice, to try before anything is minimised.
    guesses: tuple[frozenset[Key], ...] = ()
    # Given a simplified solution, returns the same design in a shape that can be simplified further.
    restate: Callable[[Numbers, Settings], "tuple[Shape, Solved] | None"] | None = None


class Draft:
    """A shape's program, with a decision for each key of `support` and the numbers of `fixed` as they are."""

    def __init__(
        self,
        shape: Shape,
        support: Collection[Key],
        floor: Fraction = Fraction(0),
        fixed: Numbers | None = None,
    ) -> None:
        self.program = SosProgram(floor)
        self.decisions = {key: self.program.scalar() for key in shape.prices if key in support}
        self.fixed = dict(fixed or {})
        parts: dict[Hashable, dict[Monomial, Fraction]] = {}
        for (part, monomial), value in self.fixed.items():
            parts.setdefault(part, {})[monomial] = value
        for (part, monomial), decision in self.decisions.items():
            parts.setdefault(part, {})[(*next(iter(decision.terms)), *monomial)] = Fraction(1)
        self.design = shape.pose(self.program, lambda part: Polynomial(parts.get(part)))

    def numbers(self, values: Values) -> dict[Key, Fraction]:
        found = {key: values.number(decision) for key, decision in self.decisions.items()}
        return {key: value for key, value in (self.fixed | found).items() if value}

    def solve(self, settings: Settings) -> "Solved":
        return Solved(self, self.program.solve(settings))


@dataclass(frozen=True)
class Solved:
    draft: Draft
    solution: Solution

    @property
    def numbers(self) -> dict[Key, Fraction]:
        return self.draft.numbers(self.solution)

    def part(self, name: Hashable) -> Polynomial:
        return Polynomial(
            {monomial: value for (part, monomial), value in self.numbers.items() if part == name}
        )

    def proposal(self, settings: Settings) -> Proposal:
        return self.draft.design.proposal(self.solution, settings)
