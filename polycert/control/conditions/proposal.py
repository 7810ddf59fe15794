"""What a search hands to the checker."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from polycert.certificate import Certificate
from polycert.rounding.gram_system import NoSolution
from polycert.runtime.clock import OutOfTime
from polycert.runtime.isolation import Crashed
from polycert.sos.settings import Settings


@dataclass(frozen=True)
class Proposal:
    """A certificate that the checker has yet to see, and the sizes of its main program's Gram blocks."""

    certificate: Certificate
    blocks: list[int]
    refine: Callable[[Settings], "Proposal"] | None = None

    def refined(self, settings: Settings) -> "Proposal":
        """A simpler design for the same claim if one is found in time, else this one."""
        with suppress(NoSolution, OutOfTime, MemoryError, RecursionError, Crashed), settings.clock.enforced():
            return self.refine(settings) if self.refine else self
        return self
