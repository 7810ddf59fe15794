"""From any solution to one that a person would use: few terms, modest sizes, short numbers."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from polycert.algebra import Polynomial, dot
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.proposal import Proposal
from polycert.control.problem.problem import Goals
from polycert.control.search.ladder import Rung
from polycert.control.search.shapes import Draft, Key, Numbers, Shape, Solved
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

STEPS = 400  # The most iterations that a first-order solver may take in one trial.
# The coefficients may cost this many times their least price, to leave room for dropping terms and rounding.
ALLOWANCES = (2, 10)
# A trial that fails takes longest, so trials end after this many failures, or this many Gram entries in them.
MOST_FAILURES, FAILED_WORK = 30, 8_000.0
MOST_IN_A_ROW = 8  # The least useful terms are tried first, so after so many failures the rest will fail too.
MOST_DIGITS = 5


def shape_rung(
    kind: str, description: str, cost: float, shape: Callable[..., Shape], simplify: bool = True
) -> Rung:
    def climb(settings: Settings, goals: Goals | None = None) -> Proposal:
        with settings.clock.enforced():
            posed = shape() if goals is None else shape(goals)
        proposal = attempt(posed, settings)
        return proposal if simplify else replace(proposal, refine=None)

    return Rung(kind, description, cost, climb, shape)


def attempt(shape: Shape, settings: Settings) -> Proposal:
    """A rung's attempt: solve the shape, and leave the simplification for when it has won."""
    with settings.clock.enforced():
        draft = Draft(shape, shape.prices)
    solved = draft.solve(settings)
    first = solved.proposal(settings)

    def refine(settings: Settings) -> Proposal:
        # Whatever time simplifying takes, some must be left to write the certificate.
        return simplified(shape, solved, settings.part(budget.SIMPLIFICATION)).proposal(settings)

    return replace(first, refine=refine)


def simplified(shape: Shape, solved: Solved, settings: Settings) -> Solved:
    """The simplest solution that is found in time. It is `solved` at worst."""
    settings = settings.with_step_limit(STEPS)
    with suppress(OutOfTime):
        for sparser in _ever_sparser(shape, solved.numbers, settings.part(budget.DROPPING_TERMS)):
            solved = sparser
    with suppress(OutOfTime):
        draft, solution = solved.draft, solved.solution
        solved = (
            _with_fewest_digits(shape, lambda d: draft.numbers(solution.shortened(d)), settings) or solved
        )
        polished = (
            _with_fewest_digits(shape, partial(one, solved.numbers), settings) for one in shape.polishes
        )
        solved = next(filter(None, polished), solved)
        if shape.restate and (other := shape.restate(solved.numbers, settings)):
            solved = simplified(*other, settings)
    return solved


def _with_fewest_digits(shape: Shape, rounded: Callable[[int], Numbers], settings: Settings) -> Solved | None:
    for digits in range(1, MOST_DIGITS + 1):
        with suppress(NoSolution):
            return Draft(shape, (), fixed=rounded(digits)).solve(settings)
    return None


def _ever_sparser(shape: Shape, support: Collection[Key], settings: Settings) -> Iterator[Solved]:
    """Minimise a weighted 1-norm, drop the terms that it leaves small, then try to do without the others."""

    def solve(
        keys: Collection[Key], floor: Fraction = Fraction(0), budget: Fraction | None = None
    ) -> Solved | None:
        draft = Draft(shape, keys, floor)
        if budget is not None:
            draft.program.sos(budget - _price(shape, draft))
        try:
            return draft.solve(settings)
        except NoSolution as failure:
            work.append(sum(size**2 for size in failure.sizes))
            return None

    work: list[int] = []
    for guess in shape.guesses:
        if len(few := guess.intersection(support)) < len(support) and (guessed := solve(few)):
            yield guessed
            support = guessed.numbers
            break
    floor, spent = _cheapest(shape, support, settings)
    largest = max(spent.values(), default=Fraction(0))
    for share in (1e-2, 1e-3, 1e-5):
        keys = {key for key in support if spent.get(key, 0) >= largest * share}
        if len(keys) < len(support) and (smaller := solve(keys)):
            yield smaller
            support = smaller.numbers
            # The optimum moves little, so a large program is not minimised again.
            if sum(size**2 for size in smaller.solution.sizes) < FAILED_WORK / 4:
                floor, spent = _cheapest(shape, support, settings)
            break
    # A budget keeps the gains modest. A rough solver may not get into a tight one.
    budget = None
    for allowance in ALLOWANCES if spent else ():
        if modest := solve(support, floor, trial := allowance * to_digits(sum(spent.values()), 2)):
            yield modest
            support, budget = modest.numbers, trial
            break
    order = sorted(support, key=lambda key: spent.get(key, 0) / shape.prices[key] ** 2)
    # Terms are removed in groups. A group that cannot be removed is tried again as two halves.
    size = max(len(order) // 8, 1)
    groups = [order[i : i + size] for i in range(0, len(order), size)]
    # Goals leave little room, so most trials fail.
    work_for_failures = FAILED_WORK / 5 if shape.regional else FAILED_WORK
    in_a_row = 0
    while groups and work_for_failures > 0 and in_a_row < MOST_IN_A_ROW:
        group = [key for key in groups.pop(0) if key in support]
        if group and (sparser := solve(set(support).difference(group), floor, budget)):
            yield sparser
            support, in_a_row = sparser.numbers, 0
        elif group:
            in_a_row += 1
            work_for_failures -= max(work[-1], FAILED_WORK / MOST_FAILURES)
            if len(group) > 1:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]


def _cheapest(
    shape: Shape, support: Collection[Key], settings: Settings
) -> tuple[Fraction, dict[Key, Fraction]]:
    """The highest floor that can be had, and what the cheapest design above it spends on each term."""
    for floor in shape.floors[-1:] if shape.regional else shape.floors:
        with suppress(NoSolution):
            draft = Draft(shape, support, floor)
            numbers = draft.numbers(draft.program.estimate(_price(shape, draft), settings, 1e-3))
            return floor, {key: abs(value) * Fraction(shape.prices[key]) for key, value in numbers.items()}
    return Fraction(0), {}


def _price(shape: Shape, draft: Draft) -> Polynomial:
    """Σ price · |coefficient|, through a bound on each."""
    bounds = [draft.program.scalar() for _ in draft.decisions]
    for bound, decision in zip(bounds, draft.decisions.values(), strict=True):
        draft.program.sos(bound - decision)
        draft.program.sos(bound + decision)
    return dot(bounds, [to_digits(shape.prices[key], 2) for key in draft.decisions])
