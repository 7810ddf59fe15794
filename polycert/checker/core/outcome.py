"""What the checker can answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic_ns
from typing import NamedTuple, TypeVar

from polycert.checker.core.limits import excess, limit

Item = TypeVar("Item")

# The work that the running check has left. Each check has a context of its own, so threads share nothing.
WORK_LEFT: ContextVar[int | None] = ContextVar("work_left", default=None)
DEADLINE: ContextVar[int | None] = ContextVar("deadline", default=None)  # by `monotonic_ns`


class Statement(NamedTuple):
    """What a valid certificate establishes, in words made from the values that were verified."""

    verdict: str  # "proved" or "refuted"
    kind: str
    summary: str
    details: list[str]

    @property
    def text(self) -> str:
        return "\n".join([self.summary, *self.details])


class NotACertificate(ValueError):
    """A file that this version cannot judge."""


class TimedOut(NotACertificate):
    """The check was given up at its deadline. The certificate may be valid or not."""

    def __str__(self) -> str:
        return (
            "the check was stopped at its time limit, so the certificate is neither accepted nor rejected; "
            "raise --time-limit (time_limit in Python) to let it finish"
        )


class Rejected(ValueError):
    """A certificate that breaks a rule. That says nothing about whether its claim is true."""


def in_time(needed: int = 0) -> None:
    """Give up unless so many nanoseconds are left. This can only take an answer away, never change one.

    Every loop that may be long calls it, or `spend` or `require`.
    """
    if (deadline := DEADLINE.get()) is not None and monotonic_ns() + needed > deadline:
        raise TimedOut


def timed(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        in_time()
        yield item


def require(holds: object, rule: str, cause: str) -> None:
    if not holds:
        raise Rejected(f"{cause} [rule: {rule}]")
    in_time()


def within_limit(name: str, size: int) -> None:
    if message := excess(name, size):
        raise NotACertificate(f"the certificate is {message}")


def spend(work: int) -> None:
    in_time()
    if (left := WORK_LEFT.get()) is not None:
        WORK_LEFT.set(left - work)
        if work > left:
            within_limit("work", limit("work") + 1)


@contextmanager
def at_most(work: int) -> Iterator[None]:
    """Allow no more than this work inside, however much the check as a whole has left."""
    left = WORK_LEFT.get()
    allowed = work if left is None else min(work, left)
    WORK_LEFT.set(allowed)
    try:
        yield
    finally:
        WORK_LEFT.set(None if left is None else left - allowed + (WORK_LEFT.get() or 0))
