"""A limit on work that is counted, not timed, so that a search ends alike on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from polycert.runtime.clock import Clock


class Exhausted(Exception):
    """The work allowed is spent, or the next step would cost more than is left."""


class Budget:
    """A unit of work takes roughly a microsecond."""

    def __init__(self, work: float, clock: Clock) -> None:
        self.left, self.clock = work, clock

    def spend(self, work: float) -> None:
        """Pay for a step before taking it."""
        self.clock.require_time()
        if work > self.left:
            raise Exhausted
        self.left -= work

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """The block may spend this part of what is left, and ends quietly when it has."""
        reserve = self.left * (1 - part)
        self.left -= reserve
        try:
            yield
        except Exhausted:
            pass
        finally:
            self.left += reserve
