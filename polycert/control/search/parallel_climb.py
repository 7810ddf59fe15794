"""The ladder on several processes.

Workers try the next cheapest rungs ahead of time, but their outcomes are taken in the serial order. So the
design is the serial one, unless the time limit is reached.
"""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import import_module
from math import inf
from typing import Any

from polycert.control.conditions.proposal import Proposal
from polycert.control.search.ladder import Climb, Rung
from polycert.errors import InputError
from polycert.parallel import open_workers, require_valid
from polycert.parallel.workers import Call, Report, Workers
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import isolation
from polycert.runtime.clock import Clock, OutOfTime, Totals, current_run
from polycert.sdp.backend import BACKENDS
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

GRACE_SECONDS = 2
# About what local workers take to start. Easy problems are solved in the calling process meanwhile.
HEAD_START_SECONDS = 1.5
BUILT_IN: dict[str, Any] = {**REDUCTIONS, **BACKENDS}

Outcome = Proposal | list[Rung] | Exception


@contextmanager
def open_climb(settings: Settings, jobs: int | None, scheduler: str | None) -> Iterator[Climb]:
    require_valid(jobs, scheduler)
    if scheduler is None and jobs in (None, 1):
        yield Climb()
        return
    from polycert.parallel.packing import require_portable

    require_portable(settings.solvers, "solver")
    require_portable(settings.reductions, "reductions")
    with open_workers(jobs, scheduler) as workers:
        yield ParallelClimb(workers, HEAD_START_SECONDS if scheduler is None else 0)


@dataclass
class _Trial:
    """A rung on a worker."""

    future: Future[Report]
    settings: Settings
    outcome: Outcome | None = None
    spent: Totals = field(default_factory=Totals)


class ParallelClimb(Climb):
    def __init__(self, workers: Workers, head_start: float = 0) -> None:
        super().__init__()
        self._workers, self._head_start = workers, head_start
        self._trials: dict[Rung, _Trial] = {}

    def run(self, rungs: Iterable[Rung], settings: Settings) -> Proposal | None:
        try:
            # If the time ran out on a cheap rung, a dearer one may have succeeded meanwhile.
            return super().run(rungs, settings) or next((found for _, found in self._successes()), None)
        finally:
            while self._trials:
                self._workers.stop(self._trials.popitem()[1].future)

    def attempt(
        self, rung: Rung, own: Settings, waiting: list[Rung], each: float, allowed: Settings
    ) -> Proposal | list[Rung]:
        if self._head_start > 0:
            return self._attempt_here(rung, own, waiting, each, allowed)
        if rung not in self._trials:
            self._start(rung, own)
        trial = self._trials[rung]
        while True:
            self._collect(allowed.clock)
            self._look_ahead(waiting, each, allowed)
            if trial.outcome is not None:
                break
            allowed.clock.require_time()
            running = [other.future for other in self._trials.values() if other.outcome is None]
            self._workers.wait(running, allowed.clock.remaining)
        del self._trials[rung]
        if isinstance(trial.outcome, isolation.CannotStart):
            return rung.attempt(own)
        allowed.clock.totals.add(trial.spent)
        if not isinstance(trial.outcome, Exception):
            return trial.outcome
        # The last rung left may use all the remaining work. If it was started early with less, it runs again.
        had_less = own.clock is allowed.clock and trial.settings is not own
        if had_less and (isinstance(trial.outcome, OutOfTime) or getattr(trial.outcome, "cut_short", False)):
            return self.attempt(rung, own, waiting, each, allowed)
        raise trial.outcome

    def _attempt_here(
        self, rung: Rung, own: Settings, waiting: list[Rung], each: float, allowed: Settings
    ) -> Proposal | list[Rung]:
        start = time.monotonic()
        if rung in self._trials:  # To stop it would end a process that is warming up, so it runs on unheeded.
            self._trials[replace(rung, cost=inf)] = self._trials.pop(rung)
        self._collect(allowed.clock)
        self._look_ahead(waiting, each, allowed)
        try:
            return rung.attempt(own)
        finally:
            self._head_start -= time.monotonic() - start

    def _look_ahead(self, waiting: list[Rung], each: float, allowed: Settings) -> None:
        free = self._workers.slots - sum(trial.outcome is None for trial in self._trials.values())
        best = next((rung.cost for rung, _ in self._successes()), inf)
        untried = [rung for rung in waiting if rung not in self._trials and rung.cost < best]
        for rung in sorted(untried, key=lambda rung: rung.cost)[: max(free, 0)]:
            self._start(rung, allowed.part(most=each))

    def _start(self, rung: Rung, own: Settings) -> None:
        from polycert.parallel.packing import pack

        call = Call(
            _attempt, pack((rung.attempt, own), BUILT_IN), own.clock.remaining + GRACE_SECONDS, _warm_up
        )
        self._trials[rung] = _Trial(self._workers.submit(call), own)

    def _collect(self, clock: Clock) -> None:
        from polycert.parallel.packing import unpack

        for trial in self._trials.values():
            if trial.outcome is not None or not trial.future.done():
                continue
            try:
                report = trial.future.result()
            except isolation.CannotStart as error:  # All further rungs are tried here.
                trial.outcome, current_run().why_no_child = error, str(error)
                self._head_start, self._workers.slots = inf, 0
                continue
            if report.ending == "returned":
                trial.outcome, trial.spent = unpack(report.value, clock, BUILT_IN)
            elif report.ending == "timeout":
                trial.outcome = OutOfTime()
            elif report.detail.startswith("Traceback"):
                trial.outcome = RuntimeError(f"a worker failed:\n{report.detail}")
            else:
                trial.outcome = NoSolution(report.detail)

    def _successes(self) -> list[tuple[Rung, Proposal]]:
        """The cheapest comes first."""
        found = [(rung, t.outcome) for rung, t in self._trials.items() if isinstance(t.outcome, Proposal)]
        return sorted(found, key=lambda pair: pair[0].cost)


def _warm_up() -> None:
    isolation.prepare()
    for rungs in ("design_ladder", "first_rung", "lyapunov_rungs"):
        import_module(f"polycert.control.search.{rungs}")


def _attempt(packed: bytes) -> bytes:
    from polycert.parallel.packing import pack, unpack

    clock = Clock()
    attempt, settings = unpack(packed, clock, BUILT_IN)
    try:
        with settings.clock.enforced():
            outcome: Any = attempt(settings)
    except (NoSolution, OutOfTime, InputError, MemoryError, RecursionError, isolation.Crashed) as failure:
        outcome = failure
    return pack((outcome, clock.totals), BUILT_IN)
