"""The sets of a safety problem in floating point: points in them, and solutions that reach the unsafe one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.checker.claims.safety import SafetyProblem
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.motion import Motion
from polycert.runtime.clock import poll

FIRST_SIZES = (1e-3, 1, 1e2, 1e4)  # of the random starts from which a set is sought
WALKERS, WALK_STEPS = 120, 60  # steps along each axis
ENDLESS = 1e7  # A set counts as having no end where a walk's steps grow by this factor.
SIMULATION_STEPS = 300
NUDGE = 1e-4  # A solution is surely unsafe if it would still be this share of its size to any side.
MOST_PUSHES = 8


class Samples:
    """`points` has rows of states for each set, and none for one that seems empty. `is_bounded` says for each
    set in which states it seems to have ends."""

    def __init__(self, problem: SafetyProblem) -> None:
        self.problem, self.states, self.random = problem, problem.plant.states, np.random.default_rng(0)
        self.points: dict[str, Floats] = {}
        self.is_bounded: dict[str, np.ndarray] = {}
        self._spread("initial", np.zeros(len(self.states)))
        initial = self.points["initial"] if len(self.points["initial"]) else np.zeros((1, len(self.states)))
        for key in ("unsafe", "domain"):
            self._spread(key, initial.mean(axis=0))
        # The near part of the unsafe set shows the size of the problem, even where that set has no end.
        gaps = np.linalg.norm(self.points["unsafe"] - initial.mean(axis=0), axis=1)
        known = np.vstack([initial, self.points["unsafe"][gaps <= 1.5 * gaps.min(initial=np.inf)]])
        self.centre, sizes = (known.min(axis=0) + known.max(axis=0)) / 2, np.ptp(known, axis=0) / 2
        self.units = np.where(sizes > 1e-6 * abs(self.centre).max(), sizes, sizes.max() or 1)

    def values(self, key: str, x: Floats) -> Floats:
        """Each of the set's conditions, along the last axis."""
        poll()
        nodes = [condition.value for condition in self.problem.sets[key]]
        return evaluate(nodes, dict(zip(self.states, np.moveaxis(x, -1, 0), strict=True)))

    def holds(self, key: str, x: Floats) -> np.ndarray:
        strict = [condition.is_strict for condition in self.problem.sets[key]]
        values = self.values(key, x)
        return np.asarray(np.where(np.array(strict, dtype=bool), values > 0, values >= 0).all(axis=-1))

    def _spread(self, key: str, near: Floats) -> None:
        if (seed := self._one_point(key, near)) is None:
            self.points[key], self.is_bounded[key] = np.empty((0, len(near))), np.ones(len(near), dtype=bool)
            return
        size = abs(seed - near).max() or abs(seed).max() or 1
        x = self._walks(key, seed, size, np.full(len(seed), ENDLESS * size))
        is_bounded = self.is_bounded[key] = abs(x - seed).max(axis=0) < ENDLESS * size / 100
        if not is_bounded.all():
            x = self._walks(key, seed, size, np.where(is_bounded, ENDLESS, 0.1) * size)
        self.points[key] = np.vstack([x, seed])

    def _walks(self, key: str, seed: Floats, size: float, longest: Floats) -> Floats:
        """Random walks along the axes, whose steps grow while they stay inside."""
        x, steps = np.tile(seed, (WALKERS, 1)), np.full((WALKERS, len(seed)), 0.1 * size)
        for axis in np.tile(np.eye(len(seed)), (WALK_STEPS, 1)):
            moved = x + axis * steps * self.random.normal(size=(WALKERS, 1))
            inside = self.holds(key, moved)[:, None]
            x = np.where(inside, moved, x)
            steps = np.minimum(steps * np.where(inside, 2, 0.6) ** axis, longest)
        return x

    def _one_point(self, key: str, near: Floats) -> Floats | None:
        from scipy.optimize import least_squares

        def violation(x: Floats) -> Floats:
            return np.nan_to_num(np.minimum(self.values(key, x), 0), nan=-1e9).clip(-1e100)

        if self.holds(key, near):
            return near
        for size in np.repeat(FIRST_SIZES, 3):
            start = near + size * self.random.normal(size=len(self.states))
            with np.errstate(all="ignore"):
                found = least_squares(violation, start, gtol=None, xtol=1e-14, ftol=1e-14, max_nfev=100)
            # The end is on the set's edge. A step further is inside, unless the set is thin.
            further = found.x + (found.x - start) * np.geomspace(1e-12, 1e-3, 10)[:, None]
            if (inside := further[self.holds(key, further)]).size:
                return inside[-1]
            if abs(found.fun).max() <= 1e-9:
                return np.round(found.x, 9)
        return None

    def motion(self, unknowns: Mapping[str, float]) -> Motion:
        plant = self.problem.plant
        return Motion(
            plant.changes(self.problem.laws), self.states, plant.is_map, self.centre, self.units, unknowns
        )

    def speed(self, unknowns: Mapping[str, float]) -> Fraction:
        """The power of ten nearest to how fast the solutions move at their starts, in the states' units."""
        changes = self.motion(unknowns).change(np.vstack([self.points["initial"], self.centre]))
        typical = np.nan_to_num(np.median(abs(changes / self.units).max(axis=1)), posinf=0)
        return power_of_ten_below(3 * Fraction(typical or 1))

    def unsafe_start(
        self, systems: Sequence[Mapping[str, float]]
    ) -> tuple[Floats, Mapping[str, float], Floats] | None:
        """A start, values of the unknowns and a constant disturbance, whose solution surely gets unsafe."""
        sizes = np.array([float(self.problem.disturbance.get(x, 0)) for x in self.states])
        signs = product(*([1, -1] if size else [0] for size in sizes))
        pushes = [
            0 * sizes,
            *(sizes * sign for sign, _ in zip(signs, range(MOST_PUSHES), strict=False) if sizes.any()),
        ]
        short = np.vectorize(lambda value: float(to_digits(value, 4)), otypes=[float])(self.points["initial"])
        starts = short[self.holds("initial", short)]
        for unknowns, push in product(systems, pushes) if len(starts) else ():
            if (k := self._first_unsafe(replace(self.motion(unknowns), push=push), starts)) is not None:
                return starts[k], unknowns, push
        return None

    def _first_unsafe(self, motion: Motion, starts: Floats) -> int | None:
        nudges = NUDGE * np.vstack([np.diag(self.units), -np.diag(self.units)])[:, None]
        stayed = np.ones(len(starts), dtype=bool)
        for x in motion.orbits(starts, SIMULATION_STEPS):
            is_inside = self.holds("domain", x)
            # A map may leave the domain in the very step that makes it unsafe.
            arrived = self.holds("unsafe", x) & stayed & (is_inside | motion.is_map)
            if arrived.any():
                near = x + nudges * (1 + motion.distance(x))[:, None]
                if (sure := arrived & self.holds("unsafe", near).all(axis=0)).any():
                    return int(sure.argmax())
            if not (stayed := stayed & is_inside).any():
                break
        return None
