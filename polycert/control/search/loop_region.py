"""A larger region for a map or a plant with functions: a polynomial V, on an enclosure of higher degree."""

from contextlib import suppress
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np

from polycert.algebra import Polynomial
from polycert.algebra.numeric import Floats
from polycert.algebra.short_numbers import to_digits
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.level_sets import exact_polynomial, least_rate
from polycert.checker.claims.loop import Loop
from polycert.control.conditions.loop.loop_claims import LoopClaims
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.relaxation import Relaxation
from polycert.control.conditions.relaxed_lyapunov import RelaxedConditions
from polycert.control.problem.problem import Goals
from polycert.control.search.region import RegionSearch
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker

# The degree of the enclosure, by the number of states. A map's is multiplied by that of V.
FLOW_DEGREES, MAP_DEGREES = {1: 9, 2: 9, 3: 5, 4: 3, 5: 3, 6: 3}, {1: 5, 2: 3, 3: 3, 4: 3}
BOX_STEP, BOX_STEPS = 1.25, 12
THIN = 0.03  # The enclosure may leave this share of the linearisation's rate of decay in doubt.
RATE_SHARE = 0.01  # of that rate, where one is needed but not asked for
NEGLIGIBLE = 1e-9  # A constant term below this share of it, in the region's units, comes from rounding.


def suits(claims: LoopClaims) -> bool:
    """Whether the problem is small enough, and asks for nothing that this method lacks."""
    problem, goals = claims.problem, claims.problem.goals or Goals()
    is_plain = not (goals.settle or goals.input_energy or goals.input_limit == "minimize")
    is_exact = not (claims.disturbance or problem.loop.period or problem.loop.sensor_error)
    degrees = MAP_DEGREES if claims.system.is_map else FLOW_DEGREES
    return is_plain and is_exact and len(claims.system.states) in degrees


def polynomial_region(claims: LoopClaims, first: dict[str, Any] | None, settings: Settings) -> Proposal:
    """Grow the region of the `first` claim, under its law. Raises NoSolution or OutOfTime if that fails.

    With a start box, the first region that holds it is the answer. With none, the last and largest is.
    """
    assumptions = claims.assumptions(None, None) | ({"controller": first["controller"]} if first else {})
    V, reach = _first_level_set(claims, Loop(assumptions), first)
    conditions = _Boxes(claims, assumptions, reach).conditions()
    search, start = RegionSearch(conditions, settings.part(budget.REGION_GROWTH)), conditions.goals.start
    loop = conditions.relaxation
    widths = [float(start[x] / loop.units[x]) for x in start and loop.states]
    faces = search.directions / abs(search.directions).max(axis=1, keepdims=True)

    def holds_the_start(V: Polynomial) -> bool:
        return bool(start) and search.radii(V, np.vstack([faces, np.sign(faces)]) * widths).min() > 1.01

    best = search.grown(V := loop.scaling.apply(V), holds_the_start)
    if not holds_the_start(best.V) if start else first and search.volume(best.V) <= search.volume(V):
        raise NoSolution("no polynomial V was found whose region is large enough")
    search.settings = settings.part(budget.REGION_SHORTENING)
    with suppress(OutOfTime):
        best = search.shortened(best)
    return best.design.proposal(best.solution, settings)


def _first_level_set(
    claims: LoopClaims, loop: Loop, first: dict[str, Any] | None
) -> tuple[Polynomial, Floats]:
    """A quadratic V, and how far {V ≤ 1} reaches in each state. Where the linearisation has none: a ball."""
    states = loop.plant.states
    if first is None:
        reach = claims.motion(loop).units / 2
        return Polynomial({((x, 2),): to_digits(r**-2, 1) for x, r in zip(states, reach, strict=True)}), reach
    V = from_checker(
        exact_polynomial(loop.plant.expression(first["lyapunov"], "V", states), claims.centre, "V")
    )
    P = [[V.derivative(x).derivative(y).constant_term / 2 for x in states] for y in states]
    return V, np.sqrt(np.linalg.inv(np.array(P, dtype=float)).diagonal())


class _Boxes:
    """A V that has grown on one enclosure seldom falls on a looser one, so the box is chosen once."""

    def __init__(self, claims: LoopClaims, assumptions: dict[str, Any], reach: Floats) -> None:
        self.claims, self.assumptions, self.loop = claims, assumptions, Loop(assumptions)
        self.goals, self.states = claims.problem.goals or Goals(), claims.system.states
        self.reach = dict(zip(self.states, reach.tolist(), strict=True))
        motion = claims.motion(self.loop)
        poles = np.linalg.eigvals(np.nan_to_num(motion.jacobian(motion.centre[None])[0]))
        self.decay = max(-(poles.real + abs(poles) ** 2 / 2 * motion.is_map).max(), 0)

    def conditions(self) -> RelaxedConditions:
        """On the widest box whose enclosure is still thin."""
        steps = dict.fromkeys(self.states, 0)
        if (loop := self._enclosed(steps)) is None:
            raise NoSolution("the loop has no enclosure of higher degree")
        allowed, growing = max(THIN * self.decay, 1.5 * self._doubt(loop)), list(self.states)
        for x in (x for _ in range(BOX_STEPS) for x in list(growing)):
            wider = self._enclosed(steps | {x: steps[x] + 1})
            if wider and self._doubt(wider) <= allowed:
                loop, steps[x] = wider, steps[x] + 1
            else:
                growing.remove(x)
        origin = dict.fromkeys(self.states, 0)
        constants = [abs(c) for rate in loop.rates for c in rate.substitute(origin).terms.values()]
        if max(constants, default=0) > NEGLIGIBLE * self.decay:
            raise NoSolution("a disturbance needs the band of the matrix inequality")
        asked = least_rate(self.goals.decay_rate or 0, loop.is_map)
        rate = to_digits(max(asked, RATE_SHARE * self.decay if constants else 0), 3, ceil)
        return RelaxedConditions(loop, self.assumptions, self.goals, rate or None)

    def _enclosed(self, steps: dict[str, int]) -> Relaxation | None:
        box = {x: to_digits(self.reach[x] * BOX_STEP ** (1 + k), 2, ceil) for x, k in steps.items()}
        box |= {x: min(box[x], limit) for x, limit in self.goals.within.items()}
        degree = (MAP_DEGREES if self.loop.plant.is_map else FLOW_DEGREES)[len(box)]
        with suppress(Rejected, NotACertificate):
            return Relaxation(self.loop, self.claims.centre, self.reach, self.claims.cover, box, degree)
        return None

    def _doubt(self, loop: Relaxation) -> float:
        """How much the enclosure's symbols can add to the rates, as shares of the first region's reach."""
        sizes = {x: Fraction(self.reach[x]) / loop.units[x] for x in self.states}
        at = dict.fromkeys(loop.parameters, Fraction(1)) | sizes
        loose = [rate - rate.substitute(dict.fromkeys(loop.checked.symbols, 0)) for rate in loop.rates]
        bounds = [Polynomial({m: abs(c) for m, c in part.terms.items()}).evaluate(at) for part in loose]
        return float(max(bound / size for bound, size in zip(bounds, sizes.values(), strict=True)))
