"""Coordinates to search in, found from the system's structure: scalings and linear changes."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import log10

import numpy as np

from polycert.algebra import Polynomial, dot, flint_bridge
from polycert.algebra.linear import combination
from polycert.algebra.monomials import degree
from polycert.algebra.numeric import exponent_matrix
from polycert.algebra.scaling import magnitude
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.conditions.family import Family
from polycert.control.plant.system import System


def frames(family: Family) -> Iterator[tuple[Family, float]]:
    """The family in each set of coordinates worth trying, with a weight on the cost of its rungs."""
    plain = Coordinates.unchanged(family.system)
    separated = separating_inputs(plain)
    choices = [plain, separated, *isolating_nonlinear_terms(separated)]
    for i, coordinates in enumerate(dict.fromkeys(choices)):
        weight = 1.0 if i == len(set(choices)) - 1 and coordinates is not separated else 1.0 + i
        scaled = rescaled(coordinates, balancing_units(family.in_coordinates(coordinates).nominal))
        if scaled is not coordinates:
            yield family.in_coordinates(scaled), weight
            weight *= 4
        yield family.in_coordinates(coordinates), weight


def rescaled(coordinates: Coordinates, units: Mapping[str, float]) -> Coordinates:
    """Count each state in the power of ten nearest to its unit. That keeps short decimals short."""
    powers = {x: Fraction(10) ** round(log10(unit)) for x, unit in units.items() if round(log10(unit))}
    if not powers:
        return coordinates
    forward = {x: Polynomial.variable(x) / unit for x, unit in powers.items()}
    return coordinates.then(
        forward, {x: Polynomial.variable(x) * unit for x, unit in powers.items()}, "scaled states"
    )


def _logarithms(system: System) -> tuple[np.ndarray, np.ndarray]:
    """How each coefficient's logarithm moves with those of the units of states and inputs, and its value."""
    names = system.states + system.inputs
    terms = [
        (x, monomial, value) for x, row in system.dynamics.items() for monomial, value in row.terms.items()
    ]
    moves = exponent_matrix([m for _, m, _ in terms], names) - exponent_matrix(
        [((x, 1),) for x, _, _ in terms], names
    )
    return moves, np.array([magnitude(c) for _, _, c in terms])


def balancing_units(system: System) -> dict[str, float]:
    """Units of the states in which the coefficients are as alike as they can be, by least squares on their
    logarithms. There are none if that gains little."""
    moves, sizes = _logarithms(system)
    if not len(sizes):
        return {}
    count = len(system.states)
    matrix = np.column_stack([moves, np.ones(len(sizes))])  # The last column is the unit of time.

    def fit(columns: np.ndarray, pull: np.ndarray) -> tuple[np.ndarray, float]:
        answer = np.linalg.lstsq(np.vstack([columns, np.diag(pull)]), -np.r_[sizes, 0 * pull], rcond=None)[0]
        return answer, np.ptp(columns @ answer + sizes)

    # A slight pull towards 1 settles the units that the coefficients leave open.
    pull = np.r_[np.full(count, 0.1), np.full(matrix.shape[1] - count, 0.01)]
    (units, spread), (_, unscaled) = fit(matrix, pull), fit(matrix[:, count:], pull[count:])
    return (
        dict(zip(system.states, 10 ** units[:count].clip(-100, 100), strict=True))
        if unscaled - spread > 1.3
        else {}
    )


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
    return [best] if best is not coordinates else []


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
