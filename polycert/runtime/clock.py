"""A run's time limit and its counted work, and where its time went.

A search gives each of its parts a share of the work that it has left; `budget` names the shares. Code that
knows of no clock, such as arithmetic, calls `poll` in its long loops. That counts their work, and ends them
once the clock that is in force has run out of either.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple, Self, TypeVar

from polycert.errors import InputError
from polycert.runtime.budget import ALWAYS_LEFT, LAST_RESORT, LOOP_STEP, OPERATION

Item = TypeVar("Item")

# Work is broken off this long after its limit, so that an answer that came just in time can be finished.
GRACE = 0.5


@dataclass
class Totals:
    """What all clocks of one run add to. `equations` and `blocks` are those of its largest program."""

    work: float = 0
    equations: int = 0
    seconds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("reduce", "solve", "round", "check"), 0.0)
    )
    blocks: list[int] = field(default_factory=list)

    def add(self, other: "Totals") -> None:
        self.work, self.equations = self.work + other.work, max(self.equations, other.equations)
        self.seconds.update({stage: spent + other.seconds[stage] for stage, spent in self.seconds.items()})
        self.blocks = max(self.blocks, other.blocks, key=_entries)


def _entries(blocks: list[int]) -> int:
    return sum(size**2 for size in blocks)


# It is called before each program is solved, for a caller whose process may not outlive the solver.
on_program: ContextVar[Callable[[Totals], None]] = ContextVar("on_program", default=lambda totals: None)


class _Limits(NamedTuple):
    deadline: float
    last_work: float
    totals: Totals


_UNLIMITED = _Limits(math.inf, math.inf, Totals())
_in_force: ContextVar[_Limits] = ContextVar("limits", default=_UNLIMITED)


class OutOfTime(Exception):
    """The time limit has passed, or a part of the search has done its share of the work."""


def time_left() -> float:
    """Until the deadline that is in force. Outside a search there is none."""
    return _in_force.get().deadline - time.monotonic()


def poll(work: float = OPERATION) -> None:
    deadline, last_work, totals = _in_force.get()
    totals.work += work
    if totals.work > last_work or time.monotonic() > deadline:
        raise OutOfTime


def polled(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a poll before each."""
    (deadline, last_work, totals), now = _in_force.get(), time.monotonic
    for item in items:
        totals.work += LOOP_STEP
        if totals.work > last_work or now() > deadline:
            raise OutOfTime
        yield item


def without_deadline() -> AbstractContextManager[None]:
    """For the little work of reporting an answer."""
    return _held_to(_UNLIMITED)


@contextmanager
def _held_to(limits: _Limits) -> Iterator[None]:
    token = _in_force.set(limits)
    try:
        yield
    finally:
        _in_force.reset(token)


class Clock:
    """A deadline and, for a part of a run, the most work that it may do."""

    def __init__(self, limit: float = math.inf) -> None:
        self._deadline = time.monotonic() + limit
        self._first_work, self._last_work = limit, math.inf
        self.totals = Totals()

    def note_equations(self, count: int) -> None:
        self.totals.equations = max(self.totals.equations, count)

    def note_blocks(self, sizes: list[int]) -> None:
        self.totals.blocks = max(self.totals.blocks, sizes, key=_entries)
        on_program.get()(self.totals)

    @property
    def remaining(self) -> float:
        """In seconds. Only what must stop at the time limit may depend on this."""
        return self._deadline - time.monotonic()

    @property
    def work_allowed(self) -> float:
        """How much more work this clock allows. A whole run is limited by its time alone."""
        return self._last_work - self.totals.work

    @property
    def work_left(self) -> float:
        """The work that there is to share out."""
        if self._last_work < math.inf:
            return self.work_allowed
        return max(self._first_work - self.totals.work, ALWAYS_LEFT * self._first_work)

    @property
    def is_over(self) -> bool:
        return self.work_allowed <= 0 or self.remaining <= 0

    def require_time(self) -> None:
        if self.is_over:
            raise OutOfTime

    def part(self, share: float = 1, most: float = math.inf) -> "Clock":
        """A clock for this share of the work that is left, and at `most` so much."""
        if share >= 1 and most == math.inf:
            return self
        return self.limited_to(self.remaining * LAST_RESORT, min(share * self.work_left, most))

    def limited_to(self, seconds: float, work: float = math.inf) -> "Clock":
        """A clock that ends no later than this one, and adds to the same totals."""
        part = Clock(min(seconds, self.remaining))
        part.totals, part._first_work = self.totals, min(self._first_work, seconds)
        part._last_work = min(self._last_work, self.totals.work + work)
        return part

    def enforced(self) -> AbstractContextManager[None]:
        """Within this block, `poll` holds the work to this clock too."""
        outer = _in_force.get()
        last_work = min(outer.last_work if outer.totals is self.totals else math.inf, self._last_work + GRACE)
        return _held_to(_Limits(min(outer.deadline, self._deadline + GRACE), last_work, self.totals))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            # A solver and the checker are stopped with their process.
            with self.enforced() if name in ("reduce", "round") else nullcontext():
                yield
        finally:
            self.totals.seconds[name] += time.monotonic() - start


class Run(ExitStack):
    """One call of an entry point. Its clock is enforced from `start_clock` to the end of the block."""

    def __init__(self) -> None:
        super().__init__()
        self.clock = Clock()
        self.why_no_child: str | None = None

    def __enter__(self) -> Self:
        self.callback(_run.reset, _run.set(self))
        return self


_run: ContextVar[Run | None] = ContextVar("run", default=None)


def current_run() -> Run:
    """Outside an entry point, it is one that nobody else sees."""
    return _run.get() or Run()


def require_seconds(limit: object) -> None:
    if isinstance(limit, bool) or not isinstance(limit, int | float) or not limit > 0:
        raise InputError(f"time limit: expected a positive number of seconds, found {limit!r}")


def start_clock(limit: float) -> Clock:
    clock = Clock(limit)
    if run := _run.get():
        run.clock = clock
        run.enter_context(clock.enforced())
    return clock
