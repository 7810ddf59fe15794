"""As large a region of attraction as we can certify.

−V' − σ (1 − V) must be positive definite. Given V that is linear in σ, which certifies {V ≤ 1}. To improve V,
the product σ V is linearised, and the boundary is moved outwards where that gains most volume.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import comb, log2
from typing import Protocol

import numpy as np

from polycert.algebra import Monomial, PolyMatrix, Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree
from polycert.algebra.numeric import Floats, NumericPolynomials, exponent_matrix, monomial_values
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ClosedLoop, Laws, PolynomialDesign, laws_in
from polycert.control.conditions.proposal import Proposal
from polycert.control.search.frames import frames, rescaled
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.obligations import Obligations
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

ROUNDS = 30  # The most rounds of alternation for each degree of V.
LEAST_GAIN = 1.006  # Rounds end once the volume grows by less than this factor.
WORTH_A_DEGREE = 1.01
HIGHEST_DEGREE = 6
LARGEST_BASIS = 60  # for a V of a higher degree
LARGEST_FIRST_BASIS = 100
DIRECTIONS = 400


class LevelDesign(Protocol):
    def proposal(self, solution: Solution, settings: Settings, level: Fraction | None = None) -> Proposal: ...


class Conditions(Protocol):
    """What makes {V ≤ 1} a region of attraction. `terms` are the loop's monomials in the states."""

    states: Sequence[str]
    terms: set[Monomial]
    is_map: bool

    def design(self, program: SosProgram, V: Polynomial, sigma: Polynomial) -> LevelDesign:
        """All that a certificate needs, with the multiplier σ of 1 − V."""

    def require_fall(self, program: SosProgram, V: Polynomial, rest: Polynomial) -> None:
        """The same without its margins, and with `rest` in place of −σ (1 − V)."""


class _PolynomialLoop:
    is_map = False

    def __init__(self, family: Family, laws: Laws) -> None:
        self.family, self.laws, self.loop = family, laws, ClosedLoop(family.system, laws)
        self.states: Sequence[str] = family.system.states
        self.terms = {monomial for row in self.loop.field for monomial in row.collect(self.states)}

    def design(self, program: SosProgram, V: Polynomial, sigma: Polynomial) -> LevelDesign:
        return PolynomialDesign(self.family, program, V, self.laws, level_multiplier=sigma)

    def require_fall(self, program: SosProgram, V: Polynomial, rest: Polynomial) -> None:
        self.family.semidefinite(Obligations(program), "", PolyMatrix([[self.loop.fall(V) + rest]]))


@dataclass(frozen=True)
class Certified:
    """{V ≤ 1}, with the multiplier σ that shows it to be attracted."""

    V: Polynomial
    sigma: Polynomial
    design: LevelDesign
    solution: Solution


def largest_region(family: Family, laws: Laws, settings: Settings) -> Proposal:
    """With no V to start from. Raises NoSolution or OutOfTime if there is no region at all."""
    frame = next(frames(family))[0]
    own = laws_in(frame, laws)
    search = RegionSearch(_PolynomialLoop(frame, own), settings.part(budget.REGION_GROWTH))
    first = _first_region(search, frame, own)
    with suppress(OutOfTime, NoSolution):
        return larger_region(family, laws, frame.coordinates.pull(first.V), settings)
    return first.design.proposal(first.solution, settings, Fraction(1))


def larger_region(family: Family, laws: Laws, V: Polynomial, settings: Settings) -> Proposal:
    """Grow {V ≤ 1}, which is attracted. Raises NoSolution or OutOfTime if that does not pay."""
    search = RegionSearch(_PolynomialLoop(family, laws), settings)
    if search.basis_size(V.degree()) > LARGEST_FIRST_BASIS:
        raise NoSolution("the program for a larger region would be too large")
    # Go on in units of the region's own size.
    reach = search.radii(V, np.eye(len(search.states)))
    frame = family.in_coordinates(rescaled(family.coordinates, dict(zip(search.states, reach, strict=True))))
    search = RegionSearch(_PolynomialLoop(frame, laws_in(frame, laws)), settings.part(budget.REGION_GROWTH))
    best = search.grown(V := frame.coordinates.push(V))
    if search.volume(best.V) < search.volume(V):
        raise NoSolution("no larger region was found")
    search.settings = settings.part(budget.REGION_SHORTENING)
    with suppress(OutOfTime):
        best = search.shortened(best)
    return best.design.proposal(best.solution, settings, Fraction(1))


def _to_digits(polynomial: Polynomial, digits: int) -> Polynomial:
    return Polynomial({m: to_digits(c, digits) for m, c in polynomial.terms.items()})


def _first_region(search: "RegionSearch", family: Family, laws: Laws) -> Certified:
    """A V that falls on some small ball, and its largest level set."""
    x = [Polynomial.variable(state) for state in search.states]
    for top, radius in [(top, Fraction(1, 10**k)) for top in (2, 4) for k in (0, 1, 2, 4)]:
        program = SosProgram()
        V = program.polynomial(search.monomials(top))
        PolynomialDesign(family, program, V, laws, [1 - dot(x, x) / radius**2])
        with suppress(NoSolution):
            V = program.solve(search.settings).value(V)
            lowest = NumericPolynomials([V], search.states)(search.directions * float(radius)).min()
            return search.widest(V / to_digits(lowest, 1), Fraction(4))
    raise NoSolution("no polynomial V of degree 2 or 4 was found to fall even near the origin")


class RegionSearch:
    def __init__(self, conditions: Conditions, settings: Settings) -> None:
        self.conditions, self.settings = conditions, settings.with_step_limit(2_000)
        self.states, degrees = conditions.states, {*map(degree, conditions.terms)}
        self.field_degree, self.odd = max(degrees, default=1), all(d % 2 for d in degrees)
        directions = np.random.default_rng(0).normal(size=(DIRECTIONS, len(self.states)))
        self.directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)

    def monomials(self, top: int) -> list[Monomial]:
        """For V and σ. An odd field attracts a symmetric set, and even polynomials suit that."""
        return [m for m in monomials_up_to(self.states, top, 2) if not (self.odd and degree(m) % 2)]

    def sigma_degree(self, V_degree: int, state: str | None = None) -> int:
        """In all, or in one state. σ V has to outweigh only the terms that hold that state."""
        if self.conditions.is_map:  # V(x⁺) has the product of both degrees.
            return max(V_degree * (self.field_degree - 1), 2)
        own = (degree(m) for m in self.conditions.terms if state is None or state in dict(m))
        return max(max(own, default=1) // 2 * 2, 2 if V_degree == 2 else 4)

    def basis_size(self, V_degree: int) -> int:
        return comb(len(self.states) + (V_degree + self.sigma_degree(V_degree)) // 2, len(self.states))

    def new_sigma(self, program: SosProgram, V_degree: int) -> Polynomial:
        tops = {x: self.sigma_degree(V_degree, x) for x in self.states}
        monomials = self.monomials(self.sigma_degree(V_degree))
        return program.polynomial(m for m in monomials if sum(Fraction(k, tops[x]) for x, k in m) <= 1)

    def certify(self, V: Polynomial) -> Certified:
        program = SosProgram()
        sigma = self.new_sigma(program, V.degree())
        design = self.conditions.design(program, V, sigma)
        solution = program.solve(self.settings)
        return Certified(V, solution.value(sigma), design, solution)

    def widest(self, V: Polynomial, step: Fraction, precision: Fraction = Fraction(105, 100)) -> Certified:
        """The largest multiple of {V ≤ 1} that can be certified, to within a factor, by bisection."""
        best, scale, fits, fails = None, Fraction(1), None, None
        for _ in range(14):
            try:
                best, fits = self.certify(V * scale), scale
            except NoSolution:
                fails = scale
            except OutOfTime:
                if best is None:
                    raise
                break
            if fits and fails and fits < fails * precision:
                break
            scale = to_digits(
                (fits + fails) / 2 if fits and fails else scale / step if fits else scale * step, 3
            )
        if best is None:
            raise NoSolution("no level set of V could be certified")
        return best

    def grown(self, V: Polynomial, is_enough: Callable[[Polynomial], bool] = lambda _: False) -> Certified:
        """Ever larger regions from {V ≤ 1} on, for as long as the gain in radius pays for the work."""
        whole, count = self.settings, len(self.states)
        left = whole.clock.work_left
        on_trust = max(budget.LEAST_GROWTH_WORK, budget.GROWTH_ON_TRUST * left)
        allowed, steps = on_trust, [(0.0, log2(self.volume(V)) / count)]

        def pay_for(reached: Polynomial) -> None:
            nonlocal allowed
            spent, size = left - whole.clock.work_left, log2(self.volume(reached)) / count
            allowed = max(allowed, on_trust * (1 + budget.GROWTH_PER_DOUBLING * (size - steps[0][1])))
            if size - steps[-1][1] > budget.PAYING_GAIN * count * (spent - steps[-1][0]):
                allowed = max(allowed, spent + budget.AFTER_A_PAYING_STEP * on_trust)
            steps.append((spent, size))
            self.settings = whole.part(most=allowed - spent)

        pay_for(V)
        # The ascent also moves the level, so a rough one will do.
        best = self.widest(V, Fraction(2), precision=Fraction(3, 2))
        steps.append((left - whole.clock.work_left, log2(self.volume(best.V)) / count))
        pay_for(best.V)
        with suppress(OutOfTime):
            larger = self.ever_larger(best)
            while not is_enough(best.V) and (following := next(larger, None)):
                best = following
                pay_for(best.V)
        self.settings = whole
        return best

    def ever_larger(self, best: Certified) -> Iterator[Certified]:
        x = [Polynomial.variable(state) for state in self.states]
        for top in range(best.V.degree(), HIGHEST_DEGREE + 1, 2):
            current, before = best, self.volume(best.V)
            if top > best.V.degree():
                if self.basis_size(top) > LARGEST_BASIS:
                    break
                # Without terms of the new degree, σ would leave no room for any.
                reach = to_digits(self.radii(best.V, self.directions).max(), 1)
                try:
                    current = self.widest(
                        best.V + (dot(x, x) / reach**2) ** (top // 2) / 20, Fraction(11, 10)
                    )
                except NoSolution:
                    continue
            for larger in self.ascent(current, self.monomials(top)):
                if self.volume(larger.V) > before * (1 if top == best.V.degree() else WORTH_A_DEGREE):
                    yield (best := larger)

    def ascent(self, current: Certified, monomials: list[Monomial]) -> Iterator[Certified]:
        """Steps within a trust region, which grows while they can be certified and shrinks when not."""
        trust = Fraction(1, 4)
        for _ in range(ROUNDS):
            volume, larger = self.volume(current.V), None
            with suppress(NoSolution):
                change = self.proposed(current, monomials, trust) - current.V
                for tenths in (9, 6, 3):
                    with suppress(NoSolution):
                        larger = self.certify(_to_digits(current.V + change * Fraction(tenths, 10), 6))
                        trust = min(trust * Fraction(tenths + 6, 10), Fraction(1, 2))
                        break
            if larger is None or self.volume(larger.V) <= volume:
                trust /= 3
            else:
                yield (current := larger)
                if self.volume(larger.V) < volume * LEAST_GAIN:
                    return
            if trust < Fraction(1, 200):
                return

    def proposed(self, old: Certified, monomials: list[Monomial], trust: Fraction) -> Polynomial:
        """Lower V on the old boundary, with the product σ V replaced by its linearisation."""
        program = SosProgram(floor=Fraction(1, 10**6))
        V, sigma = program.polynomial(monomials), self.new_sigma(program, old.V.degree())
        margin, rest = old.sigma * (V - old.V), sigma * (1 - old.V)
        self.conditions.require_fall(program, V, margin - rest - old.sigma * trust / 50)
        program.sos(V - old.V * (1 - trust))
        program.sos(sigma - old.sigma * (1 - trust))
        program.sos(old.sigma * (1 + 2 * trust) - sigma)
        states, directions = self.states, self.directions @ self._axes(old.V)
        radii = self.radii(old.V, directions)
        points = directions * radii[:, None]
        outward = dot(map(Polynomial.variable, states), [old.V.derivative(x) for x in states])
        # Lowering V by one moves the boundary by r/(x·∇V), and so gains a volume of rⁿ/(x·∇V).
        gains = radii ** len(states) / np.maximum(NumericPolynomials([outward], states)(points)[:, 0], 0.5)
        weights = gains @ monomial_values(exponent_matrix(monomials, states), points) / gains.sum()
        coefficients = V.collect(states)
        objective = dot([coefficients[monomial] for monomial in monomials], list(map(Fraction, weights)))
        return program.estimate(objective, self.settings).shortened(6).value(V)

    def shortened(self, best: Certified) -> Certified:
        """Nearly the same region, with short numbers and without the terms that do not matter on it."""
        boundary = self.directions * self.radii(best.V, self.directions)[:, None]
        terms = list(best.V.terms.items())
        sizes = np.abs(monomial_values(exponent_matrix([m for m, _ in terms], self.states), boundary)).max(
            axis=0
        )
        for digits in range(3, 7):
            kept = (
                term for term, size in zip(terms, sizes, strict=True) if abs(term[1]) * size > 10.0**-digits
            )
            with suppress(NoSolution):
                return self.certify(_to_digits(Polynomial(dict(kept)) * Fraction(1002, 1000), digits))
        return best

    def volume(self, V: Polynomial) -> float:
        """In proportion to the volume of the part of {V ≤ 1} that can be seen from the origin."""
        axes = self._axes(V)
        return float(np.linalg.det(axes) * np.mean(self.radii(V, self.directions @ axes) ** len(self.states)))

    def _axes(self, V: Polynomial) -> Floats:
        """The map from a ball to a quadratic V's region. With many states, most of an ellipsoid's volume lies
        along directions that an even sample would miss."""
        if V.degree() > 2:
            return np.eye(len(self.states))
        hessian = [[V.derivative(x).terms.get(((y, 1),), 0) for y in self.states] for x in self.states]
        return np.linalg.inv(np.linalg.cholesky(np.array(hessian, dtype=float) / 2))

    def radii(self, V: Polynomial, directions: Floats) -> Floats:
        """How far {V ≤ 1} reaches along each direction."""
        parts = [V.homogeneous_part(d) for d in range(V.degree() + 1)]
        coefficients = NumericPolynomials(parts, self.states)(directions).T

        def outside(radius: Floats) -> np.ndarray:
            return np.polynomial.polynomial.polyval(radius, coefficients[..., None], tensor=False) > 1

        coarse = np.geomspace(1e-9, 1e9, 200)
        low = coarse[np.maximum(outside(coarse[None, :]).argmax(axis=1) - 1, 0)]
        high = low * coarse[1] / coarse[0]
        for _ in range(14):
            middle = (low + high) / 2
            beyond = outside(middle[:, None])[:, 0]
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        return low
