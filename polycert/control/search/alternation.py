"""A polynomial V and a polynomial controller. Each is linear given the other, so search for them in turn."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import comb, prod

from polycert.algebra import Polynomial, Quotient, dot, monomials_up_to
from polycert.algebra.monomials import multiply
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import ClosedLoop, Laws
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.plant.system import System
from polycert.control.search.ladder import Rung
from polycert.control.search.linearisation import linear_laws
from polycert.control.search.lyapunov_rungs import KIND, lyapunov_rungs, lyapunov_shape
from polycert.control.search.simplify import attempt
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings

ROUNDS = 6
LARGEST_GAIN = 50


def alternation_rungs(family: Family, weight: float) -> Iterator[Rung]:
    states = family.system.states
    yield Rung(
        KIND,
        "linear and damping controllers",
        (30 if family.delta else 1.5) * weight * len(states) ** 2,
        partial(_seeded, family, weight),
    )


def _seeded(family: Family, weight: float, settings: Settings) -> list[Rung]:
    """For each first guess at the controller: V for that guess as it is, and then alternation from it."""
    nominal, rungs = family.nominal, list[Rung]()
    seeds = [("damping control", laws) for laws in _damping_laws(nominal, settings)]
    seeds += [("a linear regulator", laws) for laws in linear_laws(nominal)]
    for about, laws in seeds:
        # For a model, a linear controller is worth a V of degree 4: it comes before the nonlinear ones.
        preferred = not family.delta and all(law.numerator.degree() <= 1 for law in laws.values())
        rungs += lyapunov_rungs(
            family, laws, Targets(), weight * (0.1 if preferred else 4), about, range(2, 5, 2)
        )
        rungs += lyapunov_rungs(family, laws, Targets(), weight * 4, about, [6])
    about, laws = seeds[0] if seeds else ("no control", dict.fromkeys(nominal.inputs, Quotient(Polynomial())))
    count, drift = len(nominal.states), max(f.degree() for f in nominal.drift)
    for top in (2, 4, 6):
        size = comb(count + (top + max(drift, 3)) // 2, count)
        description = f"V of degree {top} in turn with the controller, from {about}"
        if size <= 120:
            rungs.append(
                Rung(KIND, description, 100 * weight * size**2, partial(_alternate, family, laws, top))
            )
    return rungs


def _damping_laws(system: System, settings: Settings) -> Iterator[Laws]:
    """If the drift does not raise some V, then u = −gᵀ∇V lowers it (Jurdjevic and Quinn)."""
    x = [Polynomial.variable(state) for state in system.states]
    for top in (2, 4):
        program = SosProgram()
        V = program.polynomial(monomials_up_to(system.states, top, 2))
        gradient = [V.derivative(state) for state in system.states]
        program.sos(V - dot(x, x) / 2)
        program.sos(-dot(gradient, system.drift))
        with suppress(NoSolution):
            values = program.estimate(_gaussian_mean(V, system), settings).shortened(2)
            laws = [-values.value(entry) for entry in system.input_matrix.T.apply(gradient)]
            yield {
                u: Quotient(_with_short_gain(_without_dust(law)))
                for u, law in zip(system.inputs, laws, strict=True)
            }
            return


def _with_short_gain(law: Polynomial) -> Polynomial:
    """Any positive multiple of a damping law damps too."""
    largest = max(map(abs, law.terms.values()), default=Fraction(1))
    return law if largest == to_digits(largest, 3) else law * (to_digits(largest, 1) / largest)


def _alternate(family: Family, laws: Laws, top: int, settings: Settings) -> Proposal:
    """Lower the amount t by which V' fails to be negative, for the nominal system, until a V exists."""
    system, last = family.nominal, float("inf")
    x = [Polynomial.variable(state) for state in system.states]
    monomials = monomials_up_to(system.states, top, 2)
    own = monomials_up_to(system.states, max(3, *(f.degree() for f in system.drift)), 1)
    for _ in range(ROUNDS):
        program = SosProgram()
        V = program.polynomial(monomials)
        program.sos(V - dot(x, x) / 10)
        program.sos(_gaussian_mean(dot(x, x) ** (top // 2), system) - _gaussian_mean(V, system))
        V = program.estimate(_shortfall(program, system, V, laws), settings).shortened(4).value(V)

        program = SosProgram()
        free = {u: program.polynomial(own) for u in system.inputs}
        for coefficient in (c for law in free.values() for c in law.collect(system.states).values()):
            program.sos(LARGEST_GAIN - coefficient)
            program.sos(LARGEST_GAIN + coefficient)
        shortfall = _shortfall(
            program, system, _without_dust(V), {u: Quotient(law) for u, law in free.items()}
        )
        values = program.estimate(shortfall, settings).shortened(3)
        laws = {u: Quotient(_without_dust(values.value(law))) for u, law in free.items()}
        with suppress(NoSolution):
            return attempt(lyapunov_shape(family, laws, monomials), settings)
        if abs(values.number(shortfall) - last) < 0.02 * abs(last):
            break
        last = float(values.number(shortfall))
    raise NoSolution("the alternation stalled")


def _shortfall(program: SosProgram, system: System, V: Polynomial, laws: Laws) -> Polynomial:
    """A decision t with −V' + t Σ m² SOS, over the monomials m of up to half the degree."""
    fall, t = ClosedLoop(system, laws).fall(V), program.scalar()
    half = monomials_up_to(system.states, (fall.degree(system.states) + 1) // 2, 1)
    program.sos(fall + t * Polynomial({multiply(m, m): 1 for m in half}))
    program.sos(t + 1)
    return t


def _gaussian_mean(polynomial: Polynomial, system: System) -> Polynomial:
    """The mean over standard normal states: a measure of size that is linear in the coefficients."""
    parts = polynomial.collect(system.states).items()
    return Polynomial.sum(c * prod(0 if k % 2 else prod(range(1, k, 2)) for _, k in m) for m, c in parts)


def _without_dust(polynomial: Polynomial) -> Polynomial:
    """Without the tiny coefficients that stand for zero in a numerical optimum."""
    largest = max(map(abs, polynomial.terms.values()), default=0)
    return polynomial.select(lambda monomial: abs(polynomial.terms[monomial]) > largest * Fraction(1, 1000))
