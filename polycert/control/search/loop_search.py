"""The search for a box, a linear law and a quadratic V that meet given goals."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.algebra.short_numbers import to_digits
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.level_sets import least_rate
from polycert.checker.claims.loop import Loop
from polycert.checker.core.polynomial import Poly
from polycert.control.conditions.loop.claims import Claims, Shape, saturates
from polycert.control.conditions.loop.inequality import (
    HIGHEST_INNER_LEVEL,
    Answer,
    Demands,
    Inequality,
    Tuning,
)
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.sparsity import Pattern
from polycert.control.problem.problem import Goals
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings

Box = dict[str, Fraction]

ENOUGH = 0.99  # A load below this leaves room to round the gain.
BOXES_BY_EXTENT = (1.15, 1.6, 2.5)  # times the reach of the linearised loop's least region
BOXES_BY_START = (2, 1.25, 5)
RATE_STEP, RATES = 2.5, 9
HIGHEST_RATE = 0.3  # times the period
HIGHEST_MAP_RATE = 0.85  # One step takes at most this share of V, unless a rate of decay asks for more.
SLOWER = 15  # A design that is so much slower has a region of another shape.
POLE_SHARES = (0.3, 1.0)  # bounds on the size of the poles of a first design, times the period
# A gain of least effort only just reaches its rate, so ask for these multiples: rounding and sampling slow
# it.
LEAD, SAMPLED_LEAD = 1.1, 1.6
FASTEST = 100  # With no period, the poles may be at most this many times as fast as the plant's.
IMPROVEMENTS, BOX_ROUNDS = 30, 6
MUCH_BETTER = 0.8
LEAST_SHARE = 2e-3  # of a sparse gain's entry, beside the largest of its row
BOX_STEP, FINEST_BOX_STEP = 1.25, 1.05
MOST_CHANNELS = 40  # An enclosure of higher degree is not used if it has more uncertain terms.
NEGLIGIBLE = 1e-8  # A disturbance counts as none below this share of the start box times the loop's speed.


@dataclass(frozen=True)
class Aim:
    """Goals that are all numbers, and the period."""

    goals: Goals
    period: Fraction | None


@dataclass(frozen=True)
class Candidate:
    box: Box
    shape: Shape
    inequality: Inequality
    answer: Answer

    @property
    def load(self) -> float:
        return self.answer.load

    @property
    def extents(self) -> Floats:
        """How far the region reaches in each state, and how far each input moves in it."""
        slopes, Q = self.inequality.slopes + self.answer.tuning.gain, self.answer.Q
        return np.r_[
            np.sqrt(Q.diagonal()), np.sqrt((slopes @ Q @ slopes.T).diagonal()) + self.inequality.law_rest
        ]

    @property
    def band(self) -> Floats:
        weights = self.answer.multipliers[: len(self.inequality.w)]
        return np.sqrt(weights.sum() / self.answer.tuning.rate * self.answer.Q.diagonal())


class LoopSearch:
    """`closest` is the candidate of least load so far, for saying what stands in the way."""

    def __init__(self, claims: Claims, start: Mapping[str, Fraction], settings: Settings) -> None:
        self.claims, self.settings, self.system = claims, settings, claims.system
        self.names = self.system.states + self.system.inputs
        self.loop = Loop(claims.assumptions(None, Fraction(1) if claims.problem.loop.period else None))
        self.units = np.array([start[x] for x in self.system.states], dtype=float)
        self.no_gain = np.zeros((len(self.system.inputs), len(self.units)))
        self.closest: Candidate | None = None
        self._models: dict[tuple[object, ...], LoopModel | None] = {}
        self._tiny = {x: Fraction(start.get(x, 1)) / 10**7 for x in self.names}
        if (linearised := self._model(self._tiny, claims.shapes[0])) is None:
            raise NoSolution("the dynamics or the law are not smooth enough at the operating point")
        self.linearised = linearised
        self.pattern = Pattern.dense(linearised)

    @cached_property
    def sides(self) -> list[str]:
        """The states and inputs that enter nonlinearly, so that the box must bound them."""

        def enclosure(box: Box) -> list[Poly]:
            enclosed = self.claims.enclosed(self.loop, box, (1, 1))
            return [*enclosed.rates, *enclosed.laws.values()]

        box, whole = dict(self._tiny), enclosure(self._tiny)
        # The limits on a law's nonlinear terms come from the box too.
        rests = (rest for j in range(len(self.system.inputs)) for _, rest in self.linearised.law_parts(j)[1])
        in_laws = {name for rest in rests for name in rest}
        for name in (name for name in reversed(self.names) if name not in in_laws):
            with suppress(Rejected):
                if enclosure(fewer := {x: b for x, b in box.items() if x != name}) == whole:
                    box = fewer
        return list(box)

    def linear_part(self, gain: Floats) -> Floats:
        return Inequality(self.linearised, self.units, 1, gain).linear_part(gain)

    def decay(self, gain: Floats) -> float:
        """Half of the highest α that the linearised loop allows. It is positive if all modes decay."""
        poles = np.linalg.eigvals(self.linear_part(gain))
        return float(-(poles.real + (abs(poles) ** 2 / 2 if self.system.is_map else 0)).max())

    @cached_property
    def speed(self) -> float:
        """One over the linearisation's unit of time."""
        A = self.linear_part(self.no_gain)
        size = np.linalg.norm(A / self.units[:, None] * self.units, 2)
        fastest = abs(np.linalg.eigvals(A)).max()
        return float(fastest if fastest > 1e-3 * size else size or 1)

    @cached_property
    def disturbed(self) -> bool:
        inequality = Inequality(self.linearised, self.units, self.speed, self.no_gain)
        return bool((inequality.scales[inequality.w] < 1 / NEGLIGIBLE).any())

    def find(self, aim: Aim, near: Candidate | None = None, tune_gain: bool = True) -> Candidate | None:
        """A candidate that meets the aim. One that met an aim `near` it is tried first."""
        if near:
            again = self.judged(near.box, near.shape, aim, near.answer.tuning)
            # With no disturbance, a new design is as good as can be. Small steps may take long to match it.
            is_redesigned = self.claims.designs and tune_gain and not (again and self.disturbed)
            if is_redesigned and not (again and again.load <= ENOUGH):
                choices = filter(None, [again, self.first(near.box, near.shape, aim)])
                again = min(choices, key=lambda one: one.load, default=None)
            return self._if_enough(self._improved(again, aim, tune_gain)) if again else None
        for degree in sorted({degree for _, degree in self.claims.shapes}):
            least = np.inf
            for box in self._boxes(aim):
                found = self.first(box, shape, aim) if (shape := self.narrowest(box, degree)) else None
                # A box that is only a little better would be improved to the same end.
                if found and found.load < max(MUCH_BETTER * least, ENOUGH):
                    least = found.load
                    if enough := self._if_enough(self._improved(found, aim, tune_gain)):
                        return enough
        return None

    def _if_enough(self, found: Candidate) -> Candidate | None:
        if self.closest is None or found.load < self.closest.load:
            self.closest = found
        return found if found.load <= ENOUGH else None

    def least_region(self, aim: Aim, slower: float = 1) -> Candidate | None:
        """For the linearised loop: about the least region that holds the start box."""
        plain = replace(aim, goals=replace(aim.goals, settle={}))
        if not (found := self.first(self._tiny, self.claims.shapes[0], plain, slower)):
            return None
        demands = replace(self.demands(found.inequality.model, plain), least_load=0)
        small = found.inequality.solve(demands, found.answer.tuning, self.settings, "size", 1.2 * found.load)
        answer = small or found.answer
        return replace(found, answer=replace(answer, Q=answer.Q * answer.load))

    def _boxes(self, aim: Aim) -> Iterator[Box]:
        seen, n = [], len(self.units)
        for slower in (1, SLOWER) if self.claims.designs else (1,):
            if not (least := self.least_region(aim, slower)):
                return
            extents = np.r_[least.extents[:n], np.maximum(least.extents[n:], 1e-6)]
            self.units = extents[:n]
            start = np.r_[[aim.goals.start[x] for x in self.system.states], extents[n:]].astype(float)
            for widths in (*(extents * k for k in BOXES_BY_EXTENT), *(start * k for k in BOXES_BY_START)):
                box = {
                    x: to_digits(b, 2, ceil)
                    for x, b in zip(self.names, widths, strict=True)
                    if x in self.sides
                }
                box |= {x: min(box.get(x, limit), limit) for x, limit in aim.goals.within.items()}
                if box not in seen:
                    seen.append(box)
                    yield box

    def _model(self, box: Box, shape: Shape) -> LoopModel | None:
        if (key := (*sorted(box.items()), shape)) not in self._models:
            self.settings.clock.require_time()
            self._models[key] = None
            with suppress(Rejected, NotACertificate, OverflowError):
                self._models[key] = self.claims.model(self.loop, box, shape)
        return self._models[key]

    def narrowest(self, box: Box, degree: int) -> Shape | None:
        """The order of enclosure whose intervals are narrowest. On a large box, higher is not better."""

        def width(shape: Shape) -> float:
            model = self._model(box, shape)
            if model is None or (
                degree > 1 and len(self.claims.shapes) > 1 and len(model.channels) > MOST_CHANNELS
            ):
                return np.inf
            inequality = Inequality(model, self.units, self.speed, self.no_gain)
            return inequality.uncertainty()

        shapes = [shape for shape in self.claims.shapes if shape[1] == degree]
        widths = [width(shape) for shape in (shapes[:1] if not self.sides else shapes)]
        return shapes[int(np.argmin(widths))] if min(widths) < np.inf else None

    def demands(self, model: LoopModel, aim: Aim) -> Demands:
        goals, states, centre = aim.goals, self.system.states, self.claims.centre
        room = dict.fromkeys(model.inputs, np.inf)
        for u, (low, high) in goals.limits(model.inputs).items():
            if self.claims.designs or not saturates(model, u, (low, high)):
                room[u] = float(min(high - centre[u], centre[u] - low))
        return Demands(
            start=np.array([goals.start[x] for x in states], dtype=float),
            band=np.array([goals.settle.get(x, np.inf) for x in states], dtype=float),
            room=np.array([*room.values()]),
            period=float(aim.period or 0),
            energy=float(goals.input_energy or np.inf),
            least_rate=float(self.least_rate(aim)),
        )

    def _inequality(self, box: Box, shape: Shape, gain: Floats, speed: float) -> Inequality | None:
        if (model := self._model(box, shape)) is None:
            return None
        inequality = Inequality(model, self.units, speed, gain, self.pattern)
        if box is self._tiny:
            inequality.sides[:] = np.inf
        return inequality

    def judged(
        self, box: Box, shape: Shape, aim: Aim, tuning: Tuning, fixed_disturbance: bool = False
    ) -> Candidate | None:
        """The least load under a given tuning."""
        tuning = replace(tuning, rate=self._allowed(aim, [tuning.rate])[0])
        if tuning.rate * (aim.period or 0) > 0.99:
            return None
        if not (inequality := self._inequality(box, shape, tuning.gain, max(self.speed, tuning.rate))):
            return None
        tuning = replace(tuning, friction=np.resize(tuning.friction, len(inequality.facts)))
        demands = replace(self.demands(inequality.model, aim), fixed_disturbance=fixed_disturbance)
        answer = inequality.solve(demands, tuning, self.settings)
        return Candidate(box, shape, inequality, answer) if answer else None

    def first(self, box: Box, shape: Shape, aim: Aim, slower: float = 1) -> Candidate | None:
        """From the plant's own speed on, the first of a few rates that meets the aim, or else the best."""
        tried = []
        bands = [float(aim.goals.settle.get(x, np.inf)) for x in self.system.states]
        inner_level = min(HIGHEST_INNER_LEVEL, *(np.array(bands) / (1.3 * self.units)) ** 2)
        for fastest, rates in self._first_trials(aim, slower):
            loads: list[float] = []
            for rate in rates:
                tuning = Tuning(self.no_gain, rate, inner_level, np.zeros(1))
                tuned = self._designed(box, shape, aim, tuning, fastest) if fastest else tuning
                if found := self.judged(box, shape, aim, tuned) if tuned else None:
                    if found.load <= ENOUGH:
                        return found
                    tried.append(found)
                loads.append(found.load if found else np.inf)
                if len(loads) > 2 and 0.99 * min(loads[:-2]) < min(loads[-2:]):
                    break  # The last two gained nothing.
        return min(tried, key=lambda one: one.load, default=None)

    def _first_trials(self, aim: Aim, slower: float) -> Iterator[tuple[float | None, list[float]]]:
        """Bounds on a design's poles, each with rates to try. With None, the ports stay empty."""
        if self.claims.designs:
            bounds = [share / float(aim.period) for share in POLE_SHARES] if aim.period else [np.inf]
            # A fast pole that is stable can be left where it is.
            bounds += [2 * self.speed] if 2 * self.speed > bounds[-1] else []
            yield from product(bounds, self._design_rates(aim, slower))
        yield None, self.rates(aim, self.no_gain)

    def _design_rates(self, aim: Aim, slower: float) -> list[list[float]]:
        """Values of α: falling ones, and rising ones too where a band may need them."""
        middle = self.speed / slower
        falling = self._allowed(
            aim, (min(middle, self._highest_rate(aim)) / RATE_STEP**k for k in range(RATES))
        )
        rising = self._allowed(aim, (middle * RATE_STEP**k for k in range(1, 5) if self.disturbed))
        return [falling, [rate for rate in rising if rate not in falling]]

    def rates(self, aim: Aim, gain: Floats) -> list[float]:
        """Values of α under a given gain. A band needs a high one; with none, the least is easiest."""
        decay = min(self.decay(gain), self._highest_rate(aim))
        steps = (0, 1, 2, 3, 4, 7) if self.disturbed else (4, 7)
        return self._allowed(aim, (decay / RATE_STEP**k for k in steps)) if decay > 0 else []

    def _allowed(self, aim: Aim, rates: Iterable[float]) -> list[float]:
        least = float(self.least_rate(aim))
        return list(dict.fromkeys(max(min(rate, self._highest_rate(aim)), least) for rate in rates))

    def least_rate(self, aim: Aim) -> Fraction:
        rate = Fraction(least_rate(aim.goals.decay_rate or 0, self.system.is_map))
        return to_digits(rate, 6, ceil) if self.system.is_map else rate

    def _highest_rate(self, aim: Aim) -> float:
        if self.system.is_map:
            return HIGHEST_MAP_RATE
        return HIGHEST_RATE / float(aim.period) if aim.period else np.inf

    def _designed(self, box: Box, shape: Shape, aim: Aim, tuning: Tuning, fastest: float) -> Tuning | None:
        """The gain of least effort among those of about the least load, for an ideal clock and sensors."""
        speed = max(self.speed, tuning.rate)
        if not (inequality := self._inequality(box, shape, self.no_gain, speed)):
            return None
        rate, lead = tuning.rate, SAMPLED_LEAD if aim.period else LEAD
        aimed = min(lead * rate, (1 + rate) / 2) if self.system.is_map else lead * rate
        tuning = replace(tuning, rate=aimed, friction=np.zeros(len(inequality.facts)))
        demands, fastest = self.demands(inequality.model, aim), min(fastest, FASTEST * speed)
        if not (lightest := inequality.solve(demands, tuning, self.settings, fastest=fastest)):
            return None
        gentle = inequality.solve(demands, tuning, self.settings, "effort", 1.03 * lightest.load, fastest)
        answer = gentle or lightest
        gain = answer.tuning.gain
        if not self.pattern.Q.all():
            # L Q⁻¹ has tiny entries between distant states, which would make every later inequality dense.
            shares = abs(gain) * np.sqrt(answer.Q.diagonal())
            gain = np.where(shares > LEAST_SHARE * shares.max(axis=1, keepdims=True), gain, 0)
        return replace(answer.tuning, gain=gain, rate=rate)

    def _improved(self, best: Candidate, aim: Aim, tune_gain: bool) -> Candidate:
        """Lower the load by steps in the tuning, and in the box's sides, in turn."""
        step = BOX_STEP
        for _ in range(BOX_ROUNDS):
            best = before = self._tuned(best, aim, tune_gain)
            groups = [[x] for x in best.box] if len(best.box) <= 4 else [list(best.box)]
            for names, factor in ((names, factor) for names in groups for factor in (step, 1 / step)):
                if best.load <= ENOUGH:
                    return best
                moved = {x: to_digits(float(best.box[x]) * factor, 3) for x in names}
                box = best.box | {x: min(b, aim.goals.within.get(x, b)) for x, b in moved.items()}
                found = self.judged(box, best.shape, aim, best.answer.tuning) if box != best.box else None
                best = found if found and found.load < 0.995 * best.load else best
            if best.load > 0.99 * before.load and (step := step**0.4) < FINEST_BOX_STEP:
                break
        return best

    def _tuned(self, best: Candidate, aim: Aim, tune_gain: bool) -> Candidate:
        """Steps of the linearised inequalities within a trust region, which shrinks when one does not pay."""
        trust = 0.3
        for _ in range(IMPROVEMENTS):
            if best.load <= ENOUGH or trust < 0.01:
                break
            inequality = best.inequality
            steps = inequality.natural_steps(best.answer, tune_gain and self.claims.designs, self.disturbed)
            tuning = inequality.improved(
                self.demands(inequality.model, aim), best.answer, steps, trust, self.settings
            )
            found = (
                tuning
                and not self._too_fast(inequality, tuning, aim)
                and self.judged(best.box, best.shape, aim, tuning)
            )
            if not found or found.load >= best.load:
                trust /= 3
                continue
            trust = min(1.5 * trust, 0.5) if found.load < 0.995 * best.load else trust / 3
            best = found
        return best

    def _too_fast(self, inequality: Inequality, tuning: Tuning, aim: Aim) -> bool:
        """With no period and no limit, nothing else would stop the gain from growing."""
        poles = abs(np.linalg.eigvals(inequality.linear_part(tuning.gain))).max()
        return self.claims.designs and not aim.period and poles > FASTEST * self.speed
