"""Backstepping. Treat the driven states as inputs of the others, and find a virtual law α for them.

In the coordinates z = x − α, take V = W + |z|², with W in the other states. The input's effect on V then
does not depend on W, so the conditions are linear in W and the controller together.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice, product
from math import comb

from polycert.algebra import Monomial, Polynomial, Quotient, dot, monomials_up_to
from polycert.algebra.monomials import degree, divide
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.conditions.family import Family
from polycert.control.conditions.polynomial_design import PolynomialDesign
from polycert.control.plant.system import System
from polycert.control.search.frames import shifted
from polycert.control.search.ladder import Rung
from polycert.control.search.linearisation import linear_laws
from polycert.control.search.lyapunov_rungs import lyapunov_shape
from polycert.control.search.shapes import Draft, Key, Shape
from polycert.control.search.simplify import shape_rung, simplified
from polycert.rounding.gram_system import NoSolution
from polycert.sos.decisions import support
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings

KIND = "backstepping"
MOST_GUESSES = 120
MOST_TERMS = 600


def backstepped(coordinates: Coordinates, nominal: System, settings: Settings) -> Iterator[Coordinates]:
    """Coordinates in which the unactuated states are stable when the driven ones are zero.

    `nominal` is the system in the given coordinates, with no unknowns.
    """
    dynamics = {x: nominal.dynamics[x] for x in nominal.unactuated}
    virtual = [
        x for x in nominal.states if x not in dynamics and any(x in f.variables for f in dynamics.values())
    ]
    if not virtual:
        yield coordinates
        return
    inner = System(dynamics, virtual)
    if not inner.is_standard:  # It is not affine in the virtual inputs.
        for law in _guessed_laws(dynamics, virtual, settings):
            yield shifted(coordinates, law, KIND)
        return
    for own in islice(backstepped(Coordinates.unchanged(inner), inner, settings), 2):
        for _, shape in _shapes(Family(inner, None, settings, own)):
            with suppress(NoSolution):
                solved = simplified(shape(), Draft(shape(), shape().prices).solve(settings), settings)
                law = {u: own.pull(solved.part(("u", u))) for u in virtual}
                yield shifted(coordinates, law, KIND).then(own.forward, own.inverse, "")
                break


def _guessed_laws(
    dynamics: dict[str, Polynomial], virtual: list[str], settings: Settings
) -> Iterator[dict[str, Polynomial]]:
    """Simple virtual laws under which the subsystem has a polynomial Lyapunov function."""
    linear = System({x: f.homogeneous_part(1) for x, f in dynamics.items()}, virtual)
    guesses = [{u: law.numerator for u, law in laws.items()} for laws in linear_laws(linear)]
    terms = [Polynomial.variable(x) ** k * sign for k in (1, 2) for x in dynamics for sign in (-1, 1)]
    options = [Polynomial(), *terms, *(term * gain for gain in (4, Fraction(1, 4)) for term in terms)]
    by_rank = sorted(islice(product(range(len(options)), repeat=len(virtual)), 100 * MOST_GUESSES), key=sum)
    guesses += [
        {u: options[i] for u, i in zip(virtual, picks, strict=True)} for picks in by_rank[:MOST_GUESSES]
    ]
    for law in guesses:
        closed = Family(System({x: f.substitute(law) for x, f in dynamics.items()}), None, settings)
        shape = lyapunov_shape(closed, {}, monomials_up_to(dynamics, 4 if len(dynamics) > 1 else 2, 2))
        with suppress(NoSolution):
            Draft(shape, shape.prices).solve(settings)
            yield law


def final_step_rungs(family: Family, weight: float) -> Iterator[Rung]:
    """V = W + |z|² and a polynomial controller, in coordinates where the driven states are z."""
    for (description, size), shape in _shapes(family):
        yield shape_rung(
            KIND,
            ", ".join(filter(None, [description, family.coordinates.description])),
            weight * size**2,
            shape,
        )


def _shapes(family: Family) -> Iterator[tuple[tuple[str, int], Callable[..., Shape]]]:
    system = family.system
    for top in (2, 4) if system.unactuated else (2,):
        W = monomials_up_to(system.unactuated, top, 2)
        needed = terms_to_cancel(system, W)
        highest = max(map(degree, needed))
        exact = system.input_matrix.degree(system.states) == 0 and not system.unknowns
        # Where the terms cannot be cancelled exactly, the controller has to outweigh them.
        degrees = sorted({highest, highest + system.input_matrix.degree(system.states), 2 * highest - 1})
        for monomials in [needed] if exact else [monomials_up_to(system.states, d, 1) for d in degrees]:
            reach = max(map(degree, monomials))
            size = (
                2 * len(monomials)
                if exact
                else comb(len(system.states) + (reach + 1) // 2, len(system.states))
            )
            if len(monomials) <= MOST_TERMS:
                yield (
                    (f"W of degree {top} and u of degree {reach}", size),
                    partial(_shape, family, W, monomials),
                )


def terms_to_cancel(system: System, W: list[Monomial]) -> list[Monomial]:
    """The monomials that a driven state multiplies in V', and the driven states themselves."""
    driven = [x for x in system.states if x not in system.unactuated]
    V = SosProgram().polynomial(W) + Polynomial.sum(Polynomial.variable(x) ** 2 for x in driven)
    rate = dot([V.derivative(x) for x in system.states], system.drift)
    present = {tuple(f for f in monomial if f[0] in system.states) for monomial in support(rate)}
    quotients = (divide(monomial, ((x, 1),)) for monomial in present for x in driven)
    return sorted({*filter(None, quotients), *(((x, 1),) for x in driven)})


def _shape(family: Family, W: list[Monomial], monomials: list[Monomial]) -> Shape:
    system = family.system
    driven = [Polynomial.variable(x) for x in system.states if x not in system.unactuated]
    prices: dict[Key, float] = {("W", monomial): degree(monomial) / 4 for monomial in W}
    prices |= {(("u", u), monomial): degree(monomial) for u in system.inputs for monomial in monomials}

    def pose(program: SosProgram, part: Callable[[Hashable], Polynomial]) -> PolynomialDesign:
        laws = {u: Quotient(part(("u", u))) for u in system.inputs}
        return PolynomialDesign(family, program, part("W") + dot(driven, driven), laws)

    return Shape(prices, pose, floors=(Fraction(1, 2), Fraction(1, 100)))
