"""A closed loop in floating point, from many starts at once. It guides searches, and proves nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.checker.core.expressions import Node
from polycert.control.plant.evaluation import evaluate
from polycert.runtime import budget
from polycert.runtime.clock import poll

TOLERANCE = 1e-6
POINTS_PER_STEP = 8
NEWTON_STEPS = 40
FAR = 1e20  # in the states' units: no transient of a loop with a polynomial V is expected to go so far
NEAR = 1e-3  # Solutions that have all come so near are taken to converge.
PROBE_SIZES, PROBES_PER_SIZE, PROBE_STEPS = (1, 3, 10, 30), 8, 400


@dataclass(frozen=True)
class Motion:
    """`changes` are x', or x⁺ − x. A constant, such as an unknown, may have a value for each start.

    Arrays of states have a row for each start. `units` are the states' typical sizes about the `centre`.
    """

    changes: Sequence[Node]
    states: Sequence[str]
    is_map: bool
    centre: Floats
    units: Floats
    constants: Mapping[str, Floats | float] = field(default_factory=dict)
    push: Floats | float = 0  # a constant disturbance

    @cached_property
    def _work(self) -> float:
        """Of one evaluation."""
        return budget.OPERATION + budget.EVALUATED_NODE * _node_count(self.changes)

    def change(self, x: Floats) -> Floats:
        poll(self._work)
        point = dict(zip(self.states, np.moveaxis(x, -1, 0), strict=True))
        return evaluate(self.changes, {**point, **self.constants}) + self.push

    def jacobian(self, x: Floats) -> Floats:
        steps = 1e-6 * (self.units + abs(x - self.centre))
        nudges = np.eye(len(self.states))[:, None] * steps
        with np.errstate(all="ignore"):
            slopes = (self.change(x + nudges) - self.change(x - nudges)) / (2 * steps.T[..., None])
        return np.moveaxis(slopes, 0, -1)

    def orbits(self, starts: Floats, steps: int) -> Iterator[Floats]:
        """Points along the solutions, in order. One that escapes, or becomes undefined, is held still.

        A flow is slowed where it is fast. That keeps its orbits, and lets all of them share their steps.
        """
        yield (x := starts)
        if self.is_map:
            for _ in range(steps):
                yield (x := x + self._finite(x))
            return
        from scipy.integrate import RK45

        speed = np.median(self._relative_speed(starts, self._finite(starts))) or 1.0

        def slowed(_: float, flat: Floats) -> Floats:
            change = self._finite(x := flat.reshape(starts.shape))
            return (change / (speed + self._relative_speed(x, change)[:, None])).ravel()

        least = np.broadcast_to(TOLERANCE * self.units, starts.shape).ravel()
        solver = RK45(slowed, 0, starts.ravel(), 1e9, rtol=TOLERANCE, atol=least)
        for _ in range(steps):
            if solver.step() or solver.status != "running":
                return
            times = np.linspace(solver.t_old, solver.t, POINTS_PER_STEP + 1)[1:]
            yield from solver.dense_output()(times).T.reshape(-1, *starts.shape)

    def _finite(self, x: Floats) -> Floats:
        change = self.change(x)
        moving = (abs(change) < 1e150).all(axis=-1) & (self.distance(x) < FAR)
        return np.where(moving[:, None], change, 0)

    def _relative_speed(self, x: Floats, change: Floats) -> Floats:
        return abs(change / self.units).max(axis=-1) / (1 + self.distance(x))

    def distance(self, x: Floats) -> Floats:
        return abs((x - self.centre) / self.units).max(axis=-1)

    def equilibria(self, starts: Floats) -> Floats:
        """Those that Newton's method finds from the starts, apart from the centre, and the nearest first."""
        x, step = starts, np.zeros_like(starts)
        for _ in range(NEWTON_STEPS):
            change, slopes = self.change(x), self.jacobian(x)
            finite = np.flatnonzero(np.isfinite(change).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2)))
            regular = finite[np.linalg.slogdet(slopes[finite]).sign != 0]
            step = np.linalg.solve(slopes[regular], change[regular, :, None])[..., 0].astype(float)
            if not len(x := x[regular] - step):
                break
        found = x[(abs(step / self.units).max(axis=1) < 1e-9 * self.distance(x)) & (self.distance(x) > 1e-4)]
        return found[np.argsort(self.distance(found))]

    def is_not_global(self) -> bool:
        """Whether a second equilibrium or a solution that escapes shows it not to be globally stable."""
        sizes = np.repeat(PROBE_SIZES, PROBES_PER_SIZE)[:, None] * self.units
        starts = self.centre + sizes * np.random.default_rng(0).uniform(-1, 1, sizes.shape)
        if len(self.equilibria(starts)):
            return True
        for x in self.orbits(starts, PROBE_STEPS):
            if not NEAR < (farthest := self.distance(x).max()) < FAR:
                return bool(farthest >= FAR)
        return False


def _node_count(nodes: Sequence[Node]) -> int:
    """A branch that is shared is evaluated once."""
    seen, waiting = set[Node](), list(nodes)
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += node.parts
    return len(seen)
