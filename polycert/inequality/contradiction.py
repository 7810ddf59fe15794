"""Show that the facts of one case cannot all hold, or find a point where they do."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import islice

from polycert.algebra import Polynomial, format_number
from polycert.inequality import counterexample
from polycert.inequality.ansatzes import Priced, ansatzes
from polycert.inequality.counterexample.facts import Point
from polycert.inequality.identity import Ansatz, Found, Step, written_step
from polycert.inequality.presolve import ONE, PresolvedCase
from polycert.inequality.statement import Fact
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

Outcome = list[Step] | Point | None
Attempt = Callable[[Settings], Outcome]

FIRST_PASS_STEPS = 3_000
DESCENT_COST = 600
# An identity up to this cost is worth some more solves to make it shorter.
READABLE_COST, MOST_PRUNINGS = 200, 8


@dataclass
class Tried:
    """What has been tried, to tell the user when nothing worked."""

    identities: int = 0
    highest_degree: int = 0
    unfinished: bool = False
    sizes: list[int] = field(default_factory=list)


class Attempts:
    """The searches for one list of facts, cheapest first. The last fact is the negated goal.

    `outcome` becomes the steps to a contradiction, or a point where all facts hold.
    """

    def __init__(self, given: Sequence[Fact], tried: Tried) -> None:
        self.tried, self._steps = tried, list(_equations_from_pairs(given))
        case = PresolvedCase.of([*given, *(Fact(zero, "=") for step in self._steps for zero in step.zeros)])
        last = _false_constant(case)
        self.outcome: Outcome = [*self._steps, last] if last else None
        self._points: list[tuple[float, Attempt]] = [
            (0, partial(counterexample.by_sampling, given)),
            (DESCENT_COST, partial(counterexample.by_descent, given)),
            (6_000, partial(counterexample.by_extended_search, given)),
        ]
        self._ansatzes = partial(ansatzes, case, len(given) - 1)
        self._ladder: Iterator[Priced] | None = None
        self._climbed, self._next = 0, list[tuple[float, Attempt]]()
        self._postponed: list[Attempt] = []

    def advance(self, most_cost: float, settings: Settings) -> Outcome:
        """Go on to those of this cost. None may take long: one that is cut short is left for `retry`."""
        hasty = settings.with_step_limit(FIRST_PASS_STEPS)
        while self.outcome is None and (attempt := self._take(most_cost, settings)):
            if not self._run(attempt, hasty.part(budget.FIRST_PASS_ATTEMPT)):
                self._postponed.append(attempt)
        return self.outcome

    def retry(self, settings: Settings) -> Outcome:
        while self.outcome is None and self._postponed and not settings.clock.is_over:
            attempt = self._postponed.pop(0)
            own = settings.part(budget.SECOND_PASS_ATTEMPT) if self._postponed else settings
            self.tried.unfinished |= not self._run(attempt, own)
        self.tried.unfinished |= bool(self._postponed or self._next or self._points)
        return self.outcome

    def _take(self, most_cost: float, settings: Settings) -> Attempt | None:
        if settings.clock.is_over:
            return None
        if not self._next and most_cost > 0:
            # A generator that was stopped by the clock is at its end, so it is begun anew.
            ladder, self._ladder = self._ladder or islice(self._ansatzes(), self._climbed, None), None
            self._next = [(cost, partial(_attempt, ansatz, self.tried)) for cost, ansatz in islice(ladder, 1)]
            self._ladder, self._climbed = ladder, self._climbed + 1
        cheapest = min(
            (own for own in (self._points, self._next) if own), key=lambda own: own[0][0], default=None
        )
        return cheapest.pop(0)[1] if cheapest and cheapest[0][0] <= most_cost else None

    def _run(self, attempt: Attempt, settings: Settings) -> bool:
        """Says whether it came to its end."""
        try:
            outcome = attempt(settings)
        except (NoSolution, OutOfTime) as failure:
            return isinstance(failure, NoSolution) and not failure.cut_short
        self.outcome = [*self._steps, *outcome] if isinstance(outcome, list) else outcome
        return True


def _attempt(ansatz: Ansatz, tried: Tried, settings: Settings) -> list[Step]:
    tried.identities, tried.highest_degree = tried.identities + 1, max(tried.highest_degree, ansatz.degree)
    try:
        found = Found(ansatz, settings)
    except NoSolution as failure:
        tried.sizes = failure.sizes or tried.sizes
        raise
    step = _pruned(found, settings).step()
    if not ansatz.power:
        return [step]
    zeros = [Fact(zero, "=") for zero in step.zeros]
    last = _false_constant(PresolvedCase.of([*ansatz.case.original, *zeros]))
    if last is None:
        raise NoSolution("the facts do not fail where these variables are zero")
    return [step, last]


def _pruned(found: Found, settings: Settings) -> Found:
    """A solver's answer uses every part that it can. A reader wants only those that are needed."""
    if found.ansatz.cost > READABLE_COST:
        return found
    with suppress(OutOfTime):
        for product in found.ansatz.leading[:3] if len(found.ansatz.leading) > 1 else ():
            with suppress(NoSolution):
                found = Found(replace(found.ansatz, leading=(product,)), settings)
                break
        for product in [p for p in found.ansatz.products if p not in found.unused][:MOST_PRUNINGS]:
            if product in found.ansatz.products and product not in found.unused:
                dropped = [product, *found.unused]
                kept = tuple(p for p in found.ansatz.products if p not in dropped)
                with suppress(NoSolution):
                    found = Found(replace(found.ansatz, products=kept), settings)
    return found


def _equations_from_pairs(facts: Sequence[Fact]) -> Iterator[Step]:
    """g ≥ 0 and −c g ≥ 0 give g = 0, since c g² + g · (−c g) = 0."""
    seen: dict[Polynomial, tuple[int, Fraction]] = {}
    for i, (polynomial, relation) in enumerate(facts):
        if relation == ">=" and polynomial.variables:
            size = abs(polynomial.terms[min(polynomial.terms)])
            if opposite := seen.pop(-polynomial / size, None):
                proof = [{"times": [opposite[0], i], "squares": [{"weight": "1", "square": "1"}]}]
                yield Step(written_step([polynomial], weight=opposite[1] / size), proof, [polynomial])
            else:
                seen[polynomial / size] = i, size


def _false_constant(case: PresolvedCase) -> Step | None:
    """The contradiction, if the linear equations turn some fact into a false statement about a number."""
    for i, fact in enumerate(case.facts):
        if fact.polynomial.variables or fact.holds({}):
            continue
        value, polynomial = fact.polynomial.constant_term, case.original[i].polynomial
        if not value:  # The fact is strict: s + (what the equations make of −s) = 0.
            return Step(written_step([ONE], strict=(i,), multipliers=case.cofactors(-polynomial)), [], [ONE])
        # 1 − g/value vanishes by the equations.
        multipliers = case.cofactors(polynomial / value - 1)
        if fact.relation == "=":
            multipliers[i] = multipliers.get(i, Polynomial()) - 1 / value
            return Step(written_step([ONE], multipliers=multipliers), [], [ONE])
        proof = [{"times": [i], "squares": [{"weight": format_number(-1 / value), "square": "1"}]}]
        return Step(written_step([ONE], multipliers=multipliers), proof, [ONE])
    return None
