"""A run's time limit, and where its time went.

A search asks its clock how much time is left. Code that knows of no clock, such as arithmetic, calls `poll`
in its long loops, which ends them once the deadline that is in force has passed.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Self, TypeVar

Item = TypeVar("Item")

# Work is broken off this long after its limit, so that an answer that came just in time can be finished.
GRACE = 0.5

_in_force: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The time limit has passed."""


def time_left() -> float:
    """Until the deadline that is in force. Outside a search there is none."""
    return _in_force.get() - time.monotonic()


def poll() -> None:
    if time.monotonic() > _in_force.get():
        raise OutOfTime


def polled(items: Iterable[Item]) -> Iterator[Item]:
    """The items, for a loop that must end at the deadline."""
    deadline, now = _in_force.get(), time.monotonic
    for item in items:
        if now() > deadline:
            raise OutOfTime
        yield item


def without_deadline() -> AbstractContextManager[None]:
    """For the little work of reporting an answer."""
    return _deadline_at(math.inf)


@contextmanager
def _deadline_at(moment: float) -> Iterator[None]:
    token = _in_force.set(moment)
    try:
        yield
    finally:
        _in_force.reset(token)


class Clock:
    """A deadline, with the seconds spent in each stage."""

    def __init__(self, limit: float = math.inf) -> None:
        self._deadline = time.monotonic() + limit
        self.seconds = {"reduce": 0.0, "solve": 0.0, "round": 0.0, "check": 0.0}
        self._shared = {"equations": 0}

    @property
    def equations(self) -> int:
        """The number of coefficient equations in the largest program of the run."""
        return self._shared["equations"]

    def note_equations(self, count: int) -> None:
        self._shared["equations"] = max(self.equations, count)

    @property
    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    def require_time(self) -> None:
        if self.remaining <= 0:
            raise OutOfTime

    def limited_to(self, limit: float) -> "Clock":
        """A clock for one part of the run: it ends no later, and adds to the same totals."""
        part = Clock(min(limit, self.remaining))
        part.seconds, part._shared = self.seconds, self._shared
        return part

    def enforced(self) -> AbstractContextManager[None]:
        """Within this block, `poll` holds the work to this clock too."""
        return _deadline_at(min(_in_force.get(), self._deadline + GRACE))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            # A solver and the checker are stopped with their process.
            with self.enforced() if name in ("reduce", "round") else nullcontext():
                yield
        finally:
            self.seconds[name] += time.monotonic() - start


class Run(ExitStack):
    """One call of an entry point. Its clock is enforced from `start_clock` to the end of the block."""

    def __init__(self) -> None:
        super().__init__()
        self.clock = Clock()

    def __enter__(self) -> Self:
        self.callback(_run.reset, _run.set(self))
        return self


_run: ContextVar[Run | None] = ContextVar("run", default=None)


def start_clock(limit: float) -> Clock:
    clock = Clock(limit)
    if run := _run.get():
        run.clock = clock
        run.enter_context(clock.enforced())
    return clock
