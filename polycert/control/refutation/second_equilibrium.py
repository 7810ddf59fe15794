"""A rational point besides the origin where f and g both vanish."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import comb
from typing import Any

from polycert.algebra import format_number
from polycert.algebra.flint_bridge import to_flint, to_fmpq, to_fraction
from polycert.certificate import Certificate
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.runtime.clock import Clock
from polycert.sos.settings import Settings

# Values for a variable that the equations leave free, as multiples of its half-width.
SAMPLES = tuple(map(Fraction, ("1", "0", "-1", "1/2", "-1/2", "2", "-2")))
# A curve of equilibria through the origin may stay in the start box only very near to it.
SCALES = tuple(map(Fraction, ("1", "1e-3", "1e-12")))
MOST_STEPS = 500
MOST_TERMS = 2_000
HIGHEST_DEGREE = 100

# Variables go by their place in the FLINT ring, which is their place in sorted order.
Point = dict[int, Fraction]


def second_equilibrium(
    system: System, settings: Settings, start: Mapping[str, Fraction] = {}
) -> Proposal | None:
    """The point lies in the box `start`, if that is given."""
    names = sorted(system.states)
    equations = to_flint([p.terms for p in (*system.drift, *system.input_matrix.entries())], names)
    box = {i: start[x] for i, x in enumerate(names) if x in start}
    for scale in SCALES if box else SCALES[:1]:
        search = _Search(box, scale, settings.clock)
        for zero in search.zeros(equations, frozenset(range(len(names)))):
            if any(zero.values()):
                point = {x: format_number(zero[names.index(x)]) for x in system.states}
                claim = {"kind": "second_equilibrium", "system": system.to_json(), "point": point}
                return Proposal(Certificate(claim, {}), [])
        if not search.sampled:
            break
    return None


class _Search:
    """Some rational zeros in a box: eliminate a variable by resultants, solve for the rest, and lift."""

    def __init__(self, box: Point, scale: Fraction, clock: Clock) -> None:
        self.box, self.scale, self.clock = box, scale, clock
        self.steps, self.sampled = 0, False

    def zeros(self, equations: Sequence[Any], variables: frozenset[int]) -> Iterator[Point]:
        self.clock.require_time()
        self.steps += 1
        equations = [p for p in equations if not p.is_zero()]
        if self.steps > MOST_STEPS or any(p.is_constant() for p in equations):
            return
        if not variables:
            yield {}
        elif not equations:
            yield from self._lift([], [], min(variables), variables)
        else:
            simplest, *others = sorted(equations, key=_difficulty)
            for factor in sorted((factor for factor, _ in simplest.factor()[1]), key=_difficulty):
                degrees = factor.degrees()
                x = min((i for i in variables if degrees[i]), key=lambda i: degrees[i])
                if sum(map(bool, degrees)) == 1 and degrees[x] > 1:
                    continue  # It is irreducible, so its roots are irrational.
                # Leaving out a resultant that is too large only adds points, which the lift then rejects.
                projected = [
                    factor.resultant(p, x) if p.degrees()[x] else p
                    for p in others
                    if not p.degrees()[x] or _affordable(factor, p, x)
                ]
                yield from self._lift([factor, *others], projected, x, variables)

    def _lift(
        self, equations: Sequence[Any], projected: Sequence[Any], x: int, variables: frozenset[int]
    ) -> Iterator[Point]:
        for point in self.zeros(projected, variables - {x}):
            exact = {i: to_fmpq(value) for i, value in point.items()}
            for value in self._roots([p.subs(exact) for p in equations], x):
                self.steps += 1
                if self.steps > MOST_STEPS:
                    return
                if abs(value) <= self.box.get(x, abs(value)):
                    yield point | {x: value}

    def _roots(self, equations: Sequence[Any], x: int) -> list[Fraction]:
        """The common rational roots of equations in x alone."""
        common, *others = [p for p in equations if not p.is_zero()] or [None]
        if common is None:
            self.sampled = True
            return [sample * self.scale * self.box.get(x, 1) for sample in SAMPLES]
        for other in others:
            common = common.gcd(other)
        lines = [factor for factor, _ in common.factor()[1] if factor.total_degree() == 1]
        return [to_fraction(-sum(p.coeffs()[1:], to_fmpq(0)) / p.coeffs()[0]) for p in lines]


def _difficulty(p: Any) -> tuple[int, int, int]:
    degrees = [int(d) for d in p.degrees() if d]
    return (0 if len(degrees) == 1 or len(p) == 1 else min(degrees)), int(p.total_degree()), len(p)


def _affordable(p: Any, q: Any, x: int) -> bool:
    """Whether their resultant in x is sure to be small."""
    degree = int(p.total_degree() * q.total_degree())
    remaining = sum(bool(a or b) for a, b in zip(p.degrees(), q.degrees(), strict=True)) - 1
    m, k = int(p.degrees()[x]), int(q.degrees()[x])
    sparse = comb(len(p) + k - 1, k) * comb(len(q) + m - 1, m)
    return degree <= HIGHEST_DEGREE and min(sparse, comb(degree + remaining, remaining)) <= MOST_TERMS
