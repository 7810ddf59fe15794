"""Coordinates to search in, found from the system's structure: scalings and linear changes."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import log10

import numpy as np

from polycert.algebra import Polynomial, dot, flint_bridge
from polycert.algebra.linear import combination
from polycert.algebra.monomials import degree
from polycert.algebra.numeric import exponent_matrix
from polycert.algebra.scaling import AffineChange, balancing_powers, magnitude
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.conditions.family import Family
from polycert.control.plant.system import System

LEAST_GAIN = 1.3  # orders of magnitude, in the spread of the coefficients


def frames(family: Family) -> Iterator[tuple[Family, float]]:
    """The family in each set of coordinates worth trying, with a weight on the cost of its rungs."""
    plain = Coordinates.unchanged(family.system)
    separated = separating_inputs(plain)
    choices = [plain, separated, *isolating_nonlinear_terms(separated)]
    for i, coordinates in enumerate(dict.fromkeys(choices)):
        weight = 1.0 if i == len(set(choices)) - 1 and coordinates is not separated else 1.0 + i
        scaled = rescaled(coordinates, state_units(family.in_coordinates(coordinates).nominal))
        if scaled is not coordinates:
            yield family.in_coordinates(scaled), weight
            weight *= 4
        yield family.in_coordinates(coordinates), weight


def rescaled(coordinates: Coordinates, units: Mapping[str, float]) -> Coordinates:
    """Count each state in the power of ten nearest to its unit. That keeps short decimals short."""
    powers = {x: Fraction(10) ** round(log10(unit)) for x, unit in units.items() if round(log10(unit))}
    if not powers:
        return coordinates
    change = AffineChange(units=powers)
    return coordinates.then(change.inverse.formulas, change.formulas, "scaled states")


def state_units(system: System) -> dict[str, float]:
    """Units of the states that make the coefficients most alike. There are none if that gains little."""
    names, count = system.states + system.inputs, len(system.states)
    terms = [(x, m, c) for x, row in system.dynamics.items() for m, c in row.terms.items()]
    if not terms:
        return {}
    sizes = np.array([magnitude(c) for _, _, c in terms])
    # A term of dx/dt is divided by the unit of x, and multiplied by that of time, which comes last.
    divisors = exponent_matrix([((x, 1),) for x, _, _ in terms], names)
    exponents = np.c_[exponent_matrix([m for _, m, _ in terms], names) - divisors, np.ones(len(terms))]
    # Slight damping settles the units that the coefficients leave open.
    damping = np.r_[np.full(count, 0.1), np.full(len(system.inputs) + 1, 0.01)]
    powers = balancing_powers(exponents, sizes, damping)
    others = exponents[:, count:]  # Inputs and time can be rescaled without the states.
    unscaled = others @ balancing_powers(others, sizes, damping[count:]) + sizes
    if np.ptp(unscaled) - np.ptp(exponents @ powers + sizes) <= LEAST_GAIN:
        return {}
    return dict(zip(system.states, 10 ** powers[:count].clip(-100, 100), strict=True))


def typical_rate(system: System) -> Fraction:
    """The power of ten nearest to the drift's typical coefficient: one over the system's unit of time."""
    sizes = [magnitude(c) for f in system.drift for c in f.terms.values()]
    return Fraction(10) ** int(np.median(sizes)) if sizes else Fraction(1)


def separating_inputs(coordinates: Coordinates) -> Coordinates:
    """Coordinates in which the inputs drive as few states as they can."""
    system = coordinates.system
    tags = [Polynomial.variable(u) for u in system.inputs]
    driven: dict[str, Polynomial] = {}
    shifts = {}
    for x, row in zip(system.states, system.input_matrix.rows, strict=True):
        action = dot(row, tags)
        weights = combination(action, list(driven.values())) if action else None
        if weights is not None:
            shifts[x] = dot(map(Polynomial.variable, driven), weights)
        elif action:
            driven[x] = action
    return shifted(coordinates, shifts, "coordinates that separate the inputs")


def shifted(coordinates: Coordinates, shifts: Mapping[str, Polynomial], description: str) -> Coordinates:
    """z = x − shift, for shifts that depend only on states that are not shifted."""
    if not any(shifts.values()):
        return coordinates
    forward, inverse = ({x: Polynomial.variable(x) + s * sign for x, s in shifts.items()} for sign in (-1, 1))
    return coordinates.then(forward, inverse, description)


def isolating_nonlinear_terms(coordinates: Coordinates) -> list[Coordinates]:
    """Make a state of each linear form that nonlinear terms are made of, such as a spring's deflection."""

    def nonlinear_terms(system: System) -> int:
        return sum(len(part.terms) for part in _nonlinear_parts(system))

    best = coordinates
    for _ in coordinates.system.states:
        options = [_with_state(best, form) for form in _linear_forms(best.system)]
        better = min(options, key=lambda option: nonlinear_terms(option.system), default=best)
        if nonlinear_terms(better.system) >= nonlinear_terms(best.system):
            break
        best = better
    return [] if best is coordinates else [best]


def _nonlinear_parts(system: System) -> list[Polynomial]:
    """The drift's homogeneous parts of degree two and more, for each state and each unknown."""
    parts = [part for f in system.drift for part in f.collect(system.unknowns).values()]
    return [p.homogeneous_part(d) for p in parts for d in sorted({*map(degree, p.terms)}) if d > 1]


def _linear_forms(system: System) -> list[Polynomial]:
    """Linear factors of the nonlinear parts and of their derivatives, which shed a sum's other terms."""
    parts = _nonlinear_parts(system)
    parts += [part.derivative(x) for part in parts for x in sorted(part.variables)]
    found = []
    for part in (part for part in parts if 1 < len(part.terms) <= 500):
        (exact,) = flint_bridge.to_flint([part.terms], part.variables)
        found += [
            Polynomial(flint_bridge.from_flint(f)) for f, _ in exact.factor()[1] if f.total_degree() == 1
        ]
    return list(dict.fromkeys(form for form in found if len(form.terms) > 1))[:20]


def _with_state(coordinates: Coordinates, form: Polynomial) -> Coordinates:
    """The form replaces one of its states: a driven one if it has any, so that no more are driven."""
    system = coordinates.system
    x = min((x for x in system.states if x in form.variables), key=lambda x: x in system.unactuated)
    rest = Polynomial.variable(x) - form / form.terms[((x, 1),)]
    changed = shifted(coordinates, {x: rest}, "")
    return Coordinates(
        changed.original, changed.forward, changed.inverse, "linear coordinates from the nonlinear terms"
    )
