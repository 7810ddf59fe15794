"""The exact semidefinite system that an SOS program comes down to, with no polynomial left in it."""

from dataclasses import dataclass

from polycert.rounding.linear import LinearForm, Rational
from polycert.rounding.witness import Positivity
from polycert.sdp.conic import Indices


@dataclass(frozen=True)
class GramEquations:
    """One identity, coefficient by coefficient: the Gram entries labelled e add up to `targets[e]`.

    Each block is a symmetric matrix of labels. No entry is in two equations.
    """

    targets: list[LinearForm]
    blocks: list[Indices]
    strict: bool = False  # a scalar that must be positive, not just nonnegative


GramSystem = list[GramEquations]


@dataclass(frozen=True)
class ExactPoint:
    """Decisions with τ = 1, and for each identity its blocks, shown to be positive semidefinite."""

    decisions: dict[int, Rational]
    blocks: list[list[Positivity]]


class NoSolution(Exception):
    """No exact point was found. That is never evidence that a claim is false.

    `cut_short` says that more steps or solves might find one, and `late` that only a side condition failed.
    """

    def __init__(
        self, reason: str, sizes: list[int] | None = None, *, cut_short: bool = False, late: bool = False
    ) -> None:
        super().__init__(reason)
        self.sizes, self.cut_short, self.late = sizes or [], cut_short, late


class Infeasible(NoSolution):
    """The equations or the solver's evidence say that there is no point at all. No certificate shows it."""


class Unbounded(NoSolution):
    def __init__(self) -> None:
        super().__init__("the objective seems to be unbounded")
