"""A run's time limit, and where its time went."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """The time limit has passed."""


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

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            self.seconds[name] += time.monotonic() - start
