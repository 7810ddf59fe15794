"""The matrix inequalities of a loop, in floating point, for V = xᵀ Q⁻¹ x and the region V ≤ 1.

With y = Q⁻¹ x and a weight 1/σ for each channel, the checker's inequality is linear in Q, σ and the weights μ
of the disturbances, by a Schur complement. It is linear in L = K Q as well, if holding the input and the
sensors' errors are left out. So a law is first designed without them, and then judged and improved with them.

For a map, read x⁺ − x for x'. Its square then adds to the change of V, which takes one more Schur complement.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.checker.claims.loop_method import WIRTINGER
from polycert.checker.core.limits import excess
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.sparsity import Pattern
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.sdp.backend import too_large
from polycert.sdp.lmi import minimise
from polycert.sos.settings import Settings

MARGIN = 4e-3  # the share of each inequality that is set aside for rounding
FLOOR = 1e-7  # of each weight and of Q, in the model's units
CEILING = 1e6
WIDEST = 1e4  # of Q where no box bounds it
HIGHEST_INNER_LEVEL = 0.9
BYTES_PER_ENTRY = 80


@dataclass(frozen=True)
class Demands:
    """The goals as numbers, with inf where there is none. `room` is how far each input may move."""

    start: Floats
    band: Floats
    room: Floats
    period: float = 0
    energy: float = np.inf
    least_rate: float = 0
    least_load: float = 0.5  # More room than this is not worth having.
    fixed_disturbance: bool = False  # Then the load scales the start box alone.


@dataclass(frozen=True)
class Tuning:
    """What the inequalities are not linear in: the ports' gain, α, ρ, and each sign fact's weight."""

    gain: Floats
    rate: float
    inner_level: float
    friction: Floats

    def to_vector(self) -> Floats:
        return np.r_[self.gain.ravel(), self.rate, self.inner_level, self.friction]

    def with_vector(self, vector: Floats) -> "Tuning":
        k = self.gain.size
        return Tuning(vector[:k].reshape(self.gain.shape), vector[k], vector[k + 1], vector[k + 2 :])


@dataclass(frozen=True)
class Answer:
    """The goals are met if the `load` is at most 1: its root is by how much the start box and the
    disturbances would have to shrink. Everything is in the user's units, and `multipliers` are those of the
    checker's own inequality, for the disturbances and then the other channels."""

    load: float
    tuning: Tuning
    Q: Floats
    multipliers: Floats
    start_weights: Floats
    decisions: Floats


Objective = Literal["load", "effort", "size", "band"]


class Inequality:
    """Each state is counted in its unit, time in 1/`speed`, and each channel so that its effect is as large
    as its source, under the given `gain`."""

    def __init__(
        self, model: LoopModel, units: Floats, speed: float, gain: Floats, pattern: Pattern | None = None
    ) -> None:
        self.model, self.units, self.speed = model, units, speed
        self.pattern = pattern or Pattern.dense(model)
        n, m = self.n, self.m = len(model.states), len(model.inputs)
        self.w = [channel.index for channel in model.disturbances]
        self.p = [channel.index for channel in model.channels]
        sources = [channel.source or {} for channel in model.channels]
        self.F, self.C, self.sensed, self.laws = (
            model.lifting.matrix(forms).astype(float)
            for forms in (model.rates, sources, model.sensed, model.laws)
        )
        self.facts = [model.lifting.matrix([f.left, f.right]).astype(float) for f in model.sign_facts]
        parts = [model.law_parts(j) for j in range(m)]
        self.slopes = np.array([slopes for slopes, _ in parts], dtype=float).reshape(m, n)
        self.law_rest = np.array([sum(abs(size) for size, _ in rest) for _, rest in parts], dtype=float)
        self.sides = np.array(
            [model.enclosed.box.get(x, np.inf) for x in model.states + model.inputs], dtype=float
        )
        self.scales = self._scales(gain)

    def _scales(self, gain: Floats) -> Floats:
        """The size of one unit of each coordinate. A disturbance's unit has an effect of about 1."""
        n, scales = self.n, np.ones(self.F.shape[1])
        scales[:n] = self.units
        effects = np.linalg.norm(self.F / self.units[:, None], axis=0) / self.speed
        scales[self.model.ports] = 1 / np.where(effects > 0, effects, 1)[self.model.ports]
        F, C, _ = self._closed(gain, 1 / self.speed)
        effects = np.linalg.norm(np.stack([F / self.speed, self.sensed]) / self.units[:, None], axis=(0, 1))
        effects[:n] = 0
        scales[self.w] = 1 / np.where(effects > 0, effects, 1)[self.w]
        for row, k in zip(C, self.p, strict=True):
            source = np.linalg.norm(row[: n + self.m] * scales[: n + self.m]) or scales[self.model.ports].max(
                initial=1
            )
            scales[k] = np.sqrt(source / effects[k]) if effects[k] else source
        return scales

    def _closed(self, gain: Floats, hold: float) -> tuple[Floats, Floats, Floats]:
        """x', the channels' sources, and the inputs, with the gain in the ports. `hold` is √κ."""
        ports, held = self.model.ports, len(self.model.holds)
        fed = gain @ self.sensed
        F, C = (M + M[:, ports] @ fed for M in (self.F, self.C))
        C[:held] = hold * (C[:held] + (gain @ F)[:held])
        return F, C, self.laws + fed

    def linear_part(self, gain: Floats) -> Floats:
        return self._closed(gain, 0)[0][:, : self.n]

    def uncertainty(self) -> float:
        """How much all channels can add to x', in the model's units."""
        effects = np.linalg.norm(self.F / self.units[:, None], axis=0)
        sources = np.linalg.norm((self.C * self.scales)[:, : self.n + self.m], axis=1)
        return float(effects[self.w].sum() + effects[self.p] @ sources)

    def natural_steps(self, answer: Answer, of_gain: bool, of_band: bool) -> Floats:
        """For each entry of the tuning, a change that is large. It is 0 for one that is to stay."""
        tuning, reach = answer.tuning, np.sqrt(answer.Q.diagonal())
        shares = abs(tuning.gain) * reach
        # With no gain yet, one that would about double the rate is large.
        doubling = self.scales[self.model.ports] * (reach / self.units).max() * tuning.rate / self.speed
        gain = (shares + np.maximum(0.1 * shares.max(axis=1, initial=0), doubling / 2)[:, None]) / reach
        # A weight of about this size cancels what a friction term adds to V'.
        friction = [
            2 * abs(right[: self.n] @ self.F @ abs(left)) / (right[: self.n] @ answer.Q @ right[: self.n])
            for left, right in self.facts
        ]
        return np.r_[gain.ravel() * of_gain, tuning.rate, tuning.inner_level * of_band, friction]

    def solve(
        self,
        demands: Demands,
        tuning: Tuning,
        settings: Settings,
        objective: Objective = "load",
        most_load: float = np.inf,
        fastest: float | None = None,
    ) -> Answer | None:
        """With `fastest`, a bound on the size of its poles, the gain is designed too."""
        layout = _Layout(self, designs=fastest is not None)
        # Each decision has a whole matrix of coefficients, and a few copies are made of them.
        entries = layout.count * (self.n + len(self.w) + len(self.p)) ** 2
        if excess("memory", entries * BYTES_PER_ENTRY // 10**6):
            raise NoSolution(too_large())
        settings.clock.totals.work += entries * budget.MATRIX_ENTRY
        settings.clock.require_time()
        stacks = list(self._conditions(layout.symbolic(), demands, tuning, most_load, fastest))
        x = minimise(self._cost(layout, objective, demands), stacks, settings.solvers, settings.clock)
        return None if x is None else self._answer(layout, x, tuning)

    def improved(
        self, demands: Demands, old: Answer, steps: Floats, trust: float, settings: Settings
    ) -> Tuning | None:
        """A tuning within `trust` times the `steps`, for the inequalities linearised about an answer."""
        layout, vector, reach = _Layout(self, designs=False), old.tuning.to_vector(), trust * steps
        x = layout.symbolic()
        stacks = list(self._conditions(x, demands, old.tuning))
        # What is left out is of second order if Q moves little too. A faster decay makes up for it.
        before = layout.at(old.decisions).Q * x.one[:, None, None]
        stacks[0][:, : self.n, : self.n] -= trust * old.tuning.rate / (2 * self.speed) * x.Q
        near = [x.Q - before / (1 + 2 * trust), before * (1 + 2 * trust) - x.Q]
        at, free = layout.at(old.decisions), np.flatnonzero(reach)
        base, slopes = list(self._conditions(at, demands, old.tuning)), []
        for k in free:
            perturbed = old.tuning.with_vector(vector + 1e-4 * reach * np.eye(len(vector))[k])
            slopes.append(
                [
                    (new - b) / 1e-4
                    for new, b in zip(self._conditions(at, demands, perturbed), base, strict=True)
                ]
            )
        stacks = [np.concatenate([stack, *(slope[i] for slope in slopes)]) for i, stack in enumerate(stacks)]
        stacks += [np.pad(stack, ((0, len(free)), (0, 0), (0, 0))) for stack in near]
        gains = old.tuning.gain.size
        lowest = np.r_[np.full(gains, -np.inf), demands.least_rate, 0, 0 * old.tuning.friction]
        highest = np.r_[
            np.full(gains + 1, np.inf), HIGHEST_INNER_LEVEL, np.full_like(old.tuning.friction, np.inf)
        ]
        shares = np.eye(len(stacks[0]))[:, 1 + layout.count :]
        for step, k in zip(shares.T, free, strict=True):
            for sign, end in ((1, lowest[k]), (-1, highest[k])):
                room = min(1, sign * (vector[k] - end) / reach[k])
                stacks.append((sign * step + room * np.eye(len(step))[0])[:, None, None])
        cost = np.r_[self._cost(layout, "load", demands), np.zeros(len(free))]
        if (found := minimise(cost, stacks, settings.solvers, settings.clock)) is None:
            return None
        vector[free] += found[layout.count :] * reach[free]
        return old.tuning.with_vector(vector.clip(lowest, highest))

    def _conditions(
        self,
        x: "_Decisions",
        demands: Demands,
        tuning: Tuning,
        most_load: float = np.inf,
        fastest: float | None = None,
    ) -> Iterator[Floats]:
        """Matrices that must be semidefinite. Their first axis is that of `x`."""
        n, units, one, tight = self.n, self.units, x.one, 1 - MARGIN
        gain = tuning.gain if fastest is None else 0 * tuning.gain
        yield from self._decrease(x, demands, replace(tuning, gain=gain), fastest)

        # Q ⪰ diag(r) and Σ start²/r ≤ load put the start box inside the region, once it is scaled.
        yield x.Q - _diagonal(x.r + FLOOR * one[:, None])
        for j, width in enumerate(demands.start / units):
            yield _blocks([[x.tau[:, j], width * one], [width * one, x.r[:, j]]])
        scalars = [tight * x.load - x.tau.sum(axis=1), x.load - demands.least_load * one]
        scalars.append(one - x.load / min(most_load, CEILING))
        spent = x.mu @ self.scales[self.w] ** -2.0 * self.speed / tuning.rate
        allowed = one if demands.fixed_disturbance else x.load
        scalars.append(tight * tuning.inner_level * allowed - spent)
        for j in range(n):
            scalars.append(tight * one - x.Q[:, j, j] / min((self.sides[j] / units[j]) ** 2, WIDEST))
            if self.w and np.isfinite(demands.band[j]):
                scalars.append(
                    tight * one - x.Q[:, j, j] * tuning.inner_level * (units[j] / demands.band[j]) ** 2
                )
        weights = np.concatenate([x.mu, x.sigma], axis=1).T
        scalars += [end for weight in weights for end in (weight - FLOOR * one, one - weight / CEILING)]

        # An input's slope k has |k x|² ≤ (k Q kᵀ) V.
        sizes = self.scales[self.model.ports]
        spare = (
            np.minimum(demands.room, self.sides[n:])
            - self.law_rest
            - abs(gain @ self.sensed)[:, n:].sum(axis=1)
        )
        slopes = ((self.slopes + gain) * units / sizes[:, None]) @ x.Q + x.L
        groups = [[j] for j in range(self.m) if fastest is not None or np.isfinite(spare[j])]
        if fastest is not None and not self.pattern.Q.all():
            # One block for all inputs asks more, but spares a copy of Q for each. The gain is judged later.
            groups = [list(range(self.m))]
        for group in groups:
            yield _blocks([[_diagonal(x.effort[:, group]), slopes[:, group]], [slopes[:, group].mT, x.Q]])
        for j, room in enumerate(spare / sizes):
            most = min(tight * room * abs(room), CEILING)
            scalars += [x.effort[:, j], (most * one - x.effort[:, j]) / max(most, 1)]
        yield from (scalar[:, None, None] for scalar in scalars)

    def _decrease(
        self, x: "_Decisions", demands: Demands, tuning: Tuning, fastest: float | None
    ) -> Iterator[Floats]:
        n, w, scales, ports = self.n, len(self.w), self.scales, self.model.ports
        slowness = max(1 - tuning.rate * demands.period, 1e-9)
        F, C, U = self._closed(tuning.gain, demands.period * (float(WIRTINGER) / slowness) ** 0.5)
        if fastest is not None:
            C[: len(self.model.holds)] = 0
        U[:, ports] = np.eye(self.m)
        outputs = [C / scales[self.p, None]]
        if np.isfinite(demands.energy):
            outputs.append(U / np.sqrt(demands.energy * self.speed))
        steps = [F / self.units[:, None] / np.sqrt(self.speed)] if self.model.is_map else []
        G = (
            np.vstack([F / self.units[:, None] / self.speed, np.zeros((w, len(scales))), *outputs, *steps])
            * scales
        )
        size = len(G)
        moved = G[:, :n] @ x.Q + G[:, ports] @ x.L
        half = np.zeros((len(x.one), size, size))
        half[:, :, :n], half[:, :, n : n + w] = moved, x.one[:, None, None] * G[:, self.w]
        for (left, right), weight in zip(self.facts, tuning.friction, strict=True):
            pull = np.outer(left[self.w] * scales[self.w], right[:n] * self.units) * weight / (2 * self.speed)
            half[:, n : n + w, :n] += pull @ x.Q
        total = half + half.mT + (1 + MARGIN) * (G[:, self.p] * x.sigma[:, None, :]) @ G[:, self.p].T
        total[:, :n, :n] += (1 + 3 * MARGIN) * tuning.rate / self.speed * x.Q
        last = size - n * len(steps)
        energies = np.repeat(x.one[:, None], last - n - w - len(self.p), axis=1)
        if steps:
            total[:, last:, last:] -= x.Q
        total[:, n:last, n:last] -= _diagonal(
            np.concatenate([(1 - MARGIN) * x.mu, x.sigma, energies], axis=1)
        )
        yield -total
        if fastest is not None:
            edge = moved[:, :n] * self.speed / fastest
            yield _blocks([[x.Q, edge], [edge.mT, x.Q]])

    def _cost(self, layout: "_Layout", objective: Objective, demands: Demands) -> Floats:
        x = layout.symbolic()
        if objective == "load":
            return x.load[1:]
        if objective == "effort":
            return x.effort.sum(axis=1)[1:]
        if objective == "size":
            return np.einsum("vjj,j->v", x.Q, (self.units / demands.start) ** 2)[1:]
        sizes = self.scales[self.w] ** -2.0
        return (x.mu @ sizes / sizes.max(initial=1e-300))[1:]

    def _answer(self, layout: "_Layout", decisions: Floats, tuning: Tuning) -> Answer | None:
        x, units = layout.at(decisions), self.units
        if np.linalg.eigvalsh(x.Q[0])[0] <= 0 or not (x.sigma > 0).all() or not (x.r > 0).all():
            return None
        if layout.designs:
            gain = np.linalg.solve(x.Q[0], x.L[0].T).T * self.scales[self.model.ports][:, None] / units
            tuning = replace(tuning, gain=gain)
        multipliers = (
            self.speed * np.r_[x.mu[0].clip(FLOOR), 1 / x.sigma[0]] / self.scales[self.w + self.p] ** 2
        )
        Q = x.Q[0] * np.outer(units, units)
        return Answer(float(x.load[0]), tuning, Q, multipliers, 1 / (x.r[0] * units**2), decisions)


@dataclass(frozen=True)
class _Decisions:
    """The first axis holds one value, or the constant and the coefficients of an affine function."""

    one: Floats
    Q: Floats
    L: Floats
    mu: Floats
    sigma: Floats
    tau: Floats
    r: Floats
    effort: Floats
    load: Floats


class _Layout:
    """Where each decision stands in the solver's vector."""

    def __init__(self, inequality: Inequality, designs: bool) -> None:
        n, m = self.n, self.m = inequality.n, inequality.m
        self.designs = designs
        self.in_Q = np.nonzero(np.triu(inequality.pattern.Q))
        self.in_L = np.nonzero(inequality.pattern.L & designs)
        self.sizes = [
            len(self.in_Q[0]),
            len(self.in_L[0]),
            len(inequality.w),
            len(inequality.p),
            n,
            n,
            m,
            1,
        ]
        self.count = sum(self.sizes)

    def symbolic(self) -> _Decisions:
        return self._unpacked(np.eye(1 + self.count))

    def at(self, values: Floats) -> _Decisions:
        return self._unpacked(np.r_[1, values][None])

    def _unpacked(self, table: Floats) -> _Decisions:
        one, upper, gains, mu, sigma, tau, r, effort, load = np.split(
            table, np.cumsum([1, *self.sizes[:-1]]), axis=1
        )
        Q, L = np.zeros((len(table), self.n, self.n)), np.zeros((len(table), self.m, self.n))
        (rows, columns), (inputs, states) = self.in_Q, self.in_L
        Q[:, rows, columns] = Q[:, columns, rows] = upper
        L[:, inputs, states] = gains
        return _Decisions(one[:, 0], Q, L, mu, sigma, tau, r, effort, load[:, 0])


def _diagonal(entries: Floats) -> Floats:
    return entries[:, :, None] * np.eye(entries.shape[1])


def _blocks(rows: list[list[Any]]) -> Floats:
    return np.block([[entry[:, None, None] if entry.ndim == 1 else entry for entry in row] for row in rows])
