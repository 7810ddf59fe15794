"""How one run solves its programs."""

import math
from dataclasses import dataclass, replace

from polycert.runtime import isolation
from polycert.runtime.clock import Clock, require_seconds, start_clock
from polycert.sdp.backend import BACKENDS, Solvers
from polycert.sdp.conic import Backend
from polycert.sdp.guarded import Guarded
from polycert.sos.reductions import Choice, Selection


@dataclass(frozen=True)
class Settings:
    clock: Clock
    solvers: Solvers
    reductions: Selection

    @classmethod
    def start(
        cls, time_limit: float = math.inf, solver: str | Backend = "auto", reductions: Choice = "all"
    ) -> "Settings":
        """Validate a user's options, and start the clock."""
        require_seconds(time_limit)
        if isinstance(solver, Backend) and solver not in BACKENDS.values():
            solver = Guarded(solver)
        isolation.prepare()
        return cls(start_clock(time_limit), Solvers.named(solver), Selection.of(reductions))

    @property
    def are_default(self) -> bool:
        """A user who names a solver or reductions wants to see them at work."""
        return self.solvers.is_auto and self.reductions == Selection.of("all")

    def with_step_limit(self, max_steps: int) -> "Settings":
        """For a program whose solution would be welcome, but is not worth a long wait."""
        return replace(self, solvers=replace(self.solvers, max_steps=min(max_steps, self.solvers.max_steps)))

    def part(self, share: float = 1, most: float = math.inf) -> "Settings":
        """For a part of the search, with this share of the work that is left, and at `most` so much."""
        return replace(self, clock=self.clock.part(share, most))
