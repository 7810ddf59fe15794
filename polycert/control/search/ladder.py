"""Climb from cheap attempts to dear ones until one gives a certificate or the time is up."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from polycert.clock import OutOfTime
from polycert.control.proving.matrix_design import Proposal
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings


@dataclass(frozen=True)
class Rung:
    """One attempt. `attempt` returns a proposal or raises NoSolution.

    `cost` orders the rungs: about the number of Gram entries, times a factor where success is less likely.
    """

    kind: str
    description: str
    cost: float
    attempt: Callable[[Settings], Proposal]


@dataclass
class Climb:
    """What has been tried, to tell the user when nothing worked."""

    failed: list[tuple[Rung, NoSolution]] = field(default_factory=list)
    unfinished: int = 0

    def run(self, rungs: Iterable[Rung], settings: Settings) -> Proposal | None:
        waiting = sorted(rungs, key=lambda rung: rung.cost)
        # No one rung may use up the time at first. Those that were cut short get more in the next pass.
        share = 0.15
        while waiting and settings.clock.remaining > 0:
            postponed = []
            for position, rung in enumerate(waiting):
                remaining = settings.clock.remaining
                if remaining <= 0:
                    postponed += waiting[position:]
                    break
                rivals = len(waiting) - position + len(postponed)
                try:
                    return rung.attempt(settings.limited_to(remaining * max(share, 1 / rivals)))
                except NoSolution as failure:
                    self.failed.append((rung, failure))
                except OutOfTime:
                    postponed.append(rung)
            waiting, share = postponed, min(4 * share, 1.0)
        self.unfinished += len(waiting)
        return None

    @property
    def blocks(self) -> list[int]:
        return next((failure.sizes for _, failure in reversed(self.failed) if failure.sizes), [])

    def report(self) -> str:
        late = f"The time limit left {_count(self.unfinished, 'template')} undecided." * bool(self.unfinished)
        if not self.failed:
            return late or "No template fits this problem."
        rung, failure = self.failed[-1]
        if len(self.failed) == 1:
            return f"Tried {rung.description}: {failure}. {late}".strip()
        kinds = Counter(rung.kind for rung, _ in self.failed)
        tried = " and ".join(f"{_count(count, 'template')} with {kind}" for kind, count in kinds.items())
        return f"Tried {tried}. The last was {rung.description}: {failure}. {late}".strip()


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
