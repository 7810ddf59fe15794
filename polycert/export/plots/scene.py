"""What a picture shows: which systems, from which starts, and for how long."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.certificate import Certificate
from polycert.control.design.formulas import Formulas
from polycert.control.design.numeric.law import ControlLaw, as_floats, region_edge
from polycert.control.design.numeric.members import members
from polycert.control.design.numeric.simulation import ClosedLoop, Trajectory, read_start
from polycert.errors import InputError

SYSTEMS = 5
TOLERANCE = 1e-5


class Scene:
    def __init__(self, certificate: Certificate, starts: Sequence[Any], duration: float | None) -> None:
        formulas = self.claim = Formulas.of(certificate)
        self.law = ControlLaw(formulas)
        self.loops = [ClosedLoop(formulas, self.law, values) for values in members(certificate, SYSTEMS)]
        self.centre = self.loops[0].centre
        self.starts = np.array([read_start(start, self.law.states) for start in starts])
        time = as_floats(1 if duration is None else duration, "the duration")
        if time.ndim or not 0 < time < np.inf:
            raise InputError("the duration must be a positive number")
        if formulas.is_map and time % 1:
            raise InputError("the duration of a map must be a whole number of steps")
        self.duration = None if duration is None else float(time)

    @property
    def regional(self) -> bool:
        return self.claim.level is not None

    def title(self, starts: Floats) -> str:
        title = "Stable in the certified region" if self.regional else "Globally asymptotically stable"
        if self.claim.inner_level:
            title = "Settles from the certified region"
        if len(self.loops) > 1:
            title += f": {len(self.loops)} systems of the claimed set"
        outside = np.count_nonzero(~self.law.in_region(starts)) if self.regional else 0
        if outside:
            return f"{title}\nStarts outside the region, of which nothing is claimed: {outside}"
        return title

    def edge(self, directions: Floats) -> Floats:
        return region_edge(self.law, directions)

    def half_widths(self) -> Floats:
        """How far the certified region reaches along each axis."""
        return self.edge(np.eye(len(self.law.states))).diagonal()

    def trajectories(self, starts: Floats, same_duration: bool) -> list[list[Trajectory]]:
        """For each system, one from each start."""
        if self.claim.is_map:
            steps = self.duration or self.loops[0].steps_to_settle(starts)
            return [loop.iterate(starts, steps) for loop in self.loops]
        times = [self.duration or self.loops[0].settling_time(start) for start in starts]
        if self.loops[0].in_fixed_steps:
            return [loop.from_each(starts, max(times)) for loop in self.loops]
        times = [max(times)] * len(times) if same_duration else times
        runs = list(zip(starts, times, strict=True))
        return [[loop.simulate(start, time, TOLERANCE) for start, time in runs] for loop in self.loops]
