"""What the checker can answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from polycert.checker.core.limits import excess, limit

# The work that the running check has left. Each check has a context of its own, so threads share nothing.
WORK_LEFT: ContextVar[int | None] = ContextVar("work_left", default=None)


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


class Rejected(ValueError):
    """A certificate that breaks a rule. That says nothing about whether its claim is true."""


def require(holds: object, rule: str, cause: str) -> None:
    if not holds:
        raise Rejected(f"{cause} [rule: {rule}]")


def within_limit(name: str, size: int) -> None:
    if message := excess(name, size):
        raise NotACertificate(f"the certificate is {message}")


def spend(work: int) -> None:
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
