"""From any solution to one that a person would use: few terms, modest sizes, short numbers."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from polycert.algebra import Polynomial, dot
from polycert.algebra.short_numbers import to_digits
from polycert.clock import OutOfTime
from polycert.control.problem import Goals
from polycert.control.proving.proposal import Proposal
from polycert.control.search.ladder import Rung
from polycert.control.search.shapes import Draft, Key, Numbers, Shape, Solved
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings

STEPS = 600  # of a first-order solver, for each trial
ALLOWANCE = Fraction(2)  # times the least price: spent on having fewer terms and room to round
MOST_TRIALS = 24
MOST_DIGITS = 5


def shape_rung(
    kind: str, description: str, cost: float, shape: Callable[..., Shape], simplify: bool = True
) -> Rung:
    def climb(settings: Settings, goals: Goals | None = None) -> Proposal:
        proposal = attempt(shape() if goals is None else shape(goals), settings)
        return proposal if simplify else replace(proposal, refine=None)

    return Rung(kind, description, cost, climb, shape)


def attempt(shape: Shape, settings: Settings) -> Proposal:
    """A rung's attempt: solve the shape, and leave the simplification for when it has won."""
    solved = Draft(shape, shape.prices).solve(settings)
    first = solved.proposal(settings)

    def refine(settings: Settings) -> Proposal:
        # Whatever time simplifying takes, some must be left to write the certificate.
        return simplified(shape, solved, settings.limited_to(settings.clock.remaining * 0.8)).proposal(
            settings
        )

    return replace(first, refine=refine)


def simplified(shape: Shape, solved: Solved, settings: Settings) -> Solved:
    """The simplest solution that is found in time. It is `solved` at worst."""
    settings = settings.impatient(STEPS)
    with suppress(OutOfTime):
        for sparser in _ever_sparser(
            shape, solved.numbers, settings.limited_to(settings.clock.remaining * 0.7)
        ):
            solved = sparser
    with suppress(OutOfTime):
        solved = _with_fewest_digits(
            shape, solved, lambda old, d: old.draft.numbers(old.solution.shortened(d)), settings
        )
        if polish := shape.polish:
            solved = _with_fewest_digits(
                shape, solved, lambda old, digits: polish(old.numbers, digits), settings
            )
    return solved


def _with_fewest_digits(
    shape: Shape, solved: Solved, rounded: Callable[[Solved, int], Numbers], settings: Settings
) -> Solved:
    for digits in range(1, MOST_DIGITS + 1):
        with suppress(NoSolution):
            return Draft(shape, (), fixed=rounded(solved, digits)).solve(settings)
    return solved


def _ever_sparser(shape: Shape, support: Collection[Key], settings: Settings) -> Iterator[Solved]:
    """Minimise a weighted 1-norm, drop the terms that it leaves small, then try the rest one by one."""
    for floor in shape.floors[-1:] if shape.regional else shape.floors:
        with suppress(NoSolution):
            draft = Draft(shape, support, floor)
            numbers = draft.numbers(
                draft.program.estimate(_price(shape, draft), settings.impatient(STEPS), 1e-3)
            )
            break
    else:
        return
    spent = {key: abs(value) * Fraction(shape.prices[key]) for key, value in numbers.items()}
    budget = ALLOWANCE * to_digits(sum(spent.values()), 2)

    def within_budget(keys: Collection[Key]) -> Solved | None:
        draft = Draft(shape, keys, floor)
        draft.program.sos(budget - _price(shape, draft))
        with suppress(NoSolution):
            return draft.solve(settings)
        return None

    largest = max(spent.values(), default=Fraction(0))
    supports = [
        {key for key in support if spent.get(key, 0) >= largest * share} for share in (1e-2, 1e-3, 1e-5, 0)
    ]
    distinct = [keys for i, keys in enumerate(supports) if keys not in supports[:i]]
    best = next(filter(None, map(within_budget, distinct)), None)
    if best is None:
        return
    yield best
    for key in sorted(best.numbers, key=lambda key: spent.get(key, 0) / shape.prices[key] ** 2)[:MOST_TRIALS]:
        if key in best.numbers and (sparser := within_budget(best.numbers.keys() - {key})):
            best = sparser
            yield best


def _price(shape: Shape, draft: Draft) -> Polynomial:
    """Σ price · |coefficient|, through a bound on each."""
    bounds = [draft.program.scalar() for _ in draft.decisions]
    for bound, decision in zip(bounds, draft.decisions.values(), strict=True):
        draft.program.sos(bound - decision)
        draft.program.sos(bound + decision)
    return dot(bounds, [to_digits(shape.prices[key], 2) for key in draft.decisions])
