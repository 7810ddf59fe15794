"""Climb from cheap attempts to dear ones until one gives a certificate or the time is up."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from polycert.control.conditions.proposal import Proposal
from polycert.control.problem.problem import Goals
from polycert.control.search.shapes import Shape
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings


@dataclass(frozen=True, eq=False)
class Rung:
    """One attempt. It returns a proposal, or further rungs to add to the ladder, or raises NoSolution.

    `cost` orders the rungs: about the number of Gram entries, times a factor where success is less likely.
    """

    kind: str
    description: str
    cost: float
    attempt: Callable[..., "Proposal | list[Rung]"]
    # Where a rung is one program: that program for any goals. `attempt` then takes `goals` too.
    shape: Callable[[Goals], Shape] | None = None


@dataclass
class Climb:
    """What has been tried, to tell the user when nothing worked."""

    failed: list[tuple[Rung, NoSolution]] = field(default_factory=list)
    unfinished: int = 0

    def run(self, rungs: Iterable[Rung], settings: Settings) -> Proposal | None:
        """At first no rung may take long. Those that were cut short get a second pass, with more."""
        waiting = list(rungs)
        few_steps = settings.with_step_limit(budget.FIRST_PASS_STEPS)
        for share, allowed in ((budget.FIRST_PASS_RUNG, few_steps), (budget.SECOND_PASS_RUNG, settings)):
            # Every rung of a pass gets the same, so it need not wait to learn what those before it used.
            each = share * settings.clock.work_left
            postponed: list[Rung] = []
            while waiting and not settings.clock.is_over:
                rung = min(waiting, key=lambda rung: rung.cost)
                waiting.remove(rung)
                alone = not waiting and not postponed
                own = settings if alone else allowed.part(most=each)
                try:
                    outcome = self.attempt(rung, own, waiting, each, allowed)
                except OutOfTime:
                    postponed.append(rung)
                except NoSolution as failure:
                    if failure.cut_short and own.solvers != settings.solvers:
                        postponed.append(rung)
                    else:
                        self.failed.append((rung, failure))
                else:
                    if isinstance(outcome, Proposal):
                        return outcome.refined(settings.part(budget.REFINEMENT))
                    waiting += outcome
            waiting += postponed
        self.unfinished += len(waiting)
        return None

    def attempt(
        self, rung: Rung, own: Settings, waiting: list[Rung], each: float, allowed: Settings
    ) -> Proposal | list[Rung]:
        """Try the rung under its `own` settings. The other arguments are for a parallel climb, which
        meanwhile starts the `waiting` rungs, and gives `each` that much work under the `allowed` settings."""
        return rung.attempt(own)

    @property
    def blocks(self) -> list[int]:
        return next((failure.sizes for _, failure in reversed(self.failed) if failure.sizes), [])

    def report(self) -> str:
        late = (
            f"The time limit left {_count(self.unfinished, 'template')} undecided." if self.unfinished else ""
        )
        if not self.failed:
            return late or "No template fits this problem."
        # A failure that came after the main condition was met tells the user most.
        rung, failure = max(reversed(self.failed), key=lambda pair: pair[1].late)
        if len(self.failed) == 1:
            return f"Tried {rung.description}: {failure}. {late}".strip()
        kinds = Counter(rung.kind for rung, _ in self.failed)
        tried = ", ".join(f"{_count(count, 'template')} with {kind}" for kind, count in kinds.items())
        return f"Tried {tried}. One of the last was {rung.description}: {failure}. {late}".strip()


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"
