"""What is sent to a worker, what comes back, and what local processes and clusters have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from concurrent import futures
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Call:
    """`function(argument)`, killed after `limit` seconds. Both functions are at a module's top level.

    Only the killable process unpacks `argument`, so nothing in it can harm the one that watches it.
    A new process first runs `warm_up`, outside the limit. A `fresh` call has a process to itself.
    """

    function: Callable[[bytes], Any]
    argument: bytes
    limit: float
    warm_up: Callable[[], None]
    fresh: bool = False


@dataclass(frozen=True)
class Report:
    """How a call ended. `peak_memory` is in bytes, for the process and its children.

    If the process was stopped or died, `value` is the last note that it left, if any.
    """

    ending: Literal["returned", "timeout", "crashed", "killed"]
    value: Any = None
    detail: str = ""
    seconds: float | None = None
    peak_memory: int | None = None


class Workers(ABC):
    """Where calls run. `slots` is how many are worth submitting at once."""

    slots: int

    @abstractmethod
    def submit(self, call: Call) -> futures.Future[Report]: ...

    @abstractmethod
    def stop(self, future: futures.Future[Report]) -> None:
        """Give up a call, and kill its process if it has begun."""

    @abstractmethod
    def close(self) -> None: ...

    def wait(self, running: Collection[futures.Future[Report]], seconds: float = 1) -> None:
        """Return when one of the calls has ended, or after `seconds`, or after a second at most."""
        futures.wait(running, max(0, min(seconds, 1)), futures.FIRST_COMPLETED)
