"""As large a region of attraction as we can certify.

−V' − σ (level − V) must be positive definite, which is linear in σ given V, and in V given σ. The two are
found in turn, and each new V moves the region's boundary outwards where that gains most volume.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from math import comb

import numpy as np

from polycert.algebra import Monomial, Polynomial, Quotient, dot, monomials_up_to
from polycert.algebra.numeric import Floats, NumericPolynomials, exponent_matrix, monomial_values
from polycert.algebra.short_numbers import to_digits
from polycert.clock import OutOfTime
from polycert.control.proving.family import Family
from polycert.control.proving.polynomial_design import ClosedLoop, Laws, PolynomialDesign
from polycert.control.proving.proposal import Proposal
from polycert.control.search.frames import rescaled
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import Program
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

ROUNDS = 30  # for each degree of V
LEAST_GAIN = 1.002  # in volume, for a round to be worth another
LARGEST_BASIS = 60
DIRECTIONS = 400


@dataclass(frozen=True)
class _Certified:
    """{V ≤ 1}, with the multiplier σ that shows it to be attracted."""

    V: Polynomial
    sigma: Polynomial
    design: PolynomialDesign
    solution: Solution


def largest_region(family: Family, laws: Laws, settings: Settings) -> Proposal:
    """Raises NoSolution or OutOfTime if there is no region at all."""
    search = _Search(family, laws, settings.limited_to(settings.clock.remaining * 0.9))
    best = search.first_region()
    # Go on in units of the region's own size.
    reach = search.radii(best.V, np.eye(len(search.states)))
    coordinates = rescaled(family.coordinates, dict(zip(search.states, reach, strict=True)))
    with suppress(OutOfTime, NoSolution):
        if coordinates is not family.coordinates:

            def moved(polynomial: Polynomial) -> Polynomial:
                return coordinates.push(family.coordinates.pull(polynomial))

            own = {u: Quotient(moved(law.numerator), moved(law.denominator)) for u, law in laws.items()}
            search = _Search(family.in_coordinates(coordinates), own, search.settings)
            best = search.certify(moved(best.V))
        for larger in search.ever_larger(best):
            best = larger
    return best.design.proposal(best.solution, settings, Fraction(1))


class _Search:
    def __init__(self, family: Family, laws: Laws, settings: Settings) -> None:
        self.family, self.laws, self.settings = family, laws, settings.impatient(2_000)
        self.states = family.system.states
        self.field_degree = max(row.degree(self.states) for row in ClosedLoop(family.system, laws).field)
        directions = np.random.default_rng(0).normal(size=(DIRECTIONS, len(self.states)))
        self.directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)

    def first_region(self) -> _Certified:
        """A V that falls on some small ball, and its largest level set."""
        x = [Polynomial.variable(state) for state in self.states]
        for top, radius in [(top, Fraction(1, 10**k)) for top in (2, 4) for k in (0, 1, 2, 4)]:
            program = Program()
            V = program.polynomial(monomials_up_to(self.states, top, 2))
            PolynomialDesign(self.family, program, V, self.laws, [1 - dot(x, x) / radius**2])
            with suppress(NoSolution):
                V = program.solve(self.settings).value(V)
                lowest = NumericPolynomials([V], self.states)(self.directions * float(radius)).min()
                return self.widest(V / to_digits(lowest, 1), Fraction(4))
        raise NoSolution("no polynomial V of degree 2 or 4 was found to fall even near the origin")

    def certify(self, V: Polynomial) -> _Certified:
        program = Program()
        sigma = program.polynomial(monomials_up_to(self.states, max(self.field_degree // 2 * 2, 2), 2))
        design = PolynomialDesign(self.family, program, V, self.laws, level_multiplier=sigma)
        solution = program.solve(self.settings)
        return _Certified(V, solution.value(sigma), design, solution)

    def widest(self, V: Polynomial, step: Fraction) -> _Certified:
        """The largest multiple of {V ≤ 1} that can be certified, to about 1%, by bisection."""
        best, scale, fits, fails = None, Fraction(1), None, None
        for _ in range(14):
            try:
                best, fits = self.certify(V * scale), scale
            except NoSolution:
                fails = scale
            if fits and fails and fits < fails * Fraction(101, 100):
                break
            scale = to_digits(
                (fits + fails) / 2 if fits and fails else scale / step if fits else scale * step, 3
            )
        if best is None:
            raise NoSolution("no level set of V could be certified")
        return best

    def ever_larger(self, best: _Certified) -> Iterator[_Certified]:
        for top in range(best.V.degree(), 9, 2):
            size = comb(len(self.states) + (top + self.field_degree) // 2, len(self.states))
            if size > LARGEST_BASIS and top > best.V.degree():
                break
            for _ in range(ROUNDS):
                before = self.volume(best.V)
                larger = self.improved(best, monomials_up_to(self.states, top, 2))
                if larger is None:
                    break
                yield (best := larger)
                if self.volume(best.V) < before * LEAST_GAIN:
                    break
        for digits in range(3, 7):
            with suppress(NoSolution):
                yield self.certify(
                    Polynomial(
                        {m: to_digits(c * Fraction(1002, 1000), digits) for m, c in best.V.terms.items()}
                    )
                )
                return

    def improved(self, old: _Certified, monomials: list[Monomial]) -> _Certified | None:
        """Keep σ, and lower V on the old boundary. Any V between the old and the new will do for this σ."""
        program = Program(floor=Fraction(1, 10**6))
        V = program.polynomial(monomials)
        PolynomialDesign(self.family, program, V, self.laws, level_multiplier=old.sigma)
        radii = self.radii(old.V, self.directions)
        points = self.directions * radii[:, None]
        outward = dot(map(Polynomial.variable, self.states), [old.V.derivative(x) for x in self.states])
        # Lowering V by one moves the boundary by r/(x·∇V), and so gains a volume of rⁿ/(x·∇V).
        gains = radii ** len(self.states) / np.maximum(
            NumericPolynomials([outward], self.states)(points)[:, 0], 0.5
        )
        weights = gains @ monomial_values(exponent_matrix(monomials, self.states), points) / gains.sum()
        coefficients = V.collect(self.states)
        with suppress(NoSolution):
            objective = dot([coefficients[monomial] for monomial in monomials], list(map(Fraction, weights)))
            new = program.estimate(objective, self.settings).shortened(6).value(V)
            blends = [old.V + (new - old.V) * Fraction(k, 10) for k in (9, 6, 3)]
            for blend in sorted(blends, key=self.volume, reverse=True):
                if self.volume(blend) > self.volume(old.V):
                    with suppress(NoSolution):
                        return self.certify(blend)
        return None

    def volume(self, V: Polynomial) -> float:
        """In proportion to the volume of the part of {V ≤ 1} that can be seen from the origin."""
        return float(np.mean(self.radii(V, self.directions) ** len(self.states)))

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
