"""The unknowns of a loop as symbols from −1 to 1, and the proofs that these cover every system that fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from math import ceil, floor, prod
from typing import Any

import numpy as np

from polycert.algebra import PolyMatrix, Polynomial, dot, format_number
from polycert.algebra.flint_bridge import exact_inverse, to_fmpq_mat, to_fraction
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.checker.claims.plant import Plant
from polycert.checker.claims.residuals import ResidualSet
from polycert.control.conditions.loop.proofs import Proof, Square
from polycert.control.uncertainty.decimals import round_to
from polycert.control.uncertainty.ellipsoid import POINT_WIDTH, diagonal
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.log_fit import LogFit
from polycert.control.uncertainty.sets import loop_claim
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Obligations, Region
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker

ENLARGEMENT = Fraction(1, 400)  # of an interval on each side, so that its proofs have room
AXIS_DIGITS = 4


@dataclass(frozen=True)
class Slab:
    """low ≤ form ≤ high for every system that fits. `samples` are those that say so, for each end."""

    form: Polynomial
    low: Fraction
    high: Fraction
    samples: tuple[Sequence[int], Sequence[int]] = ((), ())

    def in_terms_of(self, symbol: Polynomial) -> Polynomial:
        return symbol * ((self.high - self.low) / 2) + (self.high + self.low) / 2


class Cover:
    """The first slabs bound the unknowns themselves. More are added for the combinations that matter."""

    def __init__(self, fitting: FittingSet, log: LogFit | None) -> None:
        self.fitting, self.log, self.unknowns = fitting, log, fitting.unknowns
        self.slabs: list[Slab] = []
        self._axes: dict[tuple[str, ...], dict[str, Polynomial]] = {}
        for name in self.unknowns:
            self._as_symbol(Polynomial.variable(name))

    def with_symbols(self, rows: Sequence[Polynomial], signals: Sequence[str]) -> list[Polynomial]:
        """Rows that are affine in the unknowns, with the symbol @ck for slab k in their place.

        A term with none of the `signals` acts as a disturbance. Its coefficient gets a slab of its own, since
        the set may be far thinner that way than each unknown's interval suggests.
        """
        moving = [row.select(lambda monomial: any(name in signals for name, _ in monomial)) for row in rows]
        names = tuple(name for name in self.unknowns if any(name in part.variables for part in moving))
        if names not in self._axes:
            self._axes[names] = self._in_thinnest_axes(names)
        rewritten = []
        for row, part in zip(rows, moving, strict=True):
            constants = (row - part).collect((row - part).variables.difference(self.unknowns))
            terms = (Polynomial({monomial: 1}) * self._as_symbols(c) for monomial, c in constants.items())
            rewritten.append(part.substitute(self._axes[names]) + Polynomial.sum(terms))
        return rewritten

    def _as_symbols(self, affine: Polynomial) -> Polynomial:
        if self.log is None or len(affine.variables) < 2:
            return affine.substitute({x: self._as_symbol(Polynomial.variable(x)) for x in affine.variables})
        return self._as_symbol(affine - affine.constant_term) + affine.constant_term

    def _as_symbol(self, form: Polynomial) -> Polynomial:
        known = [slab.form for slab in self.slabs]
        if form not in known:
            self.slabs.append(self._slab(form))
        k = known.index(form) if form in known else len(known)
        return self.slabs[k].in_terms_of(Polynomial.variable(f"@c{k}"))

    def _in_thinnest_axes(self, names: tuple[str, ...]) -> dict[str, Polynomial]:
        """The unknowns in the symbols of their own intervals, or of the set's principal axes if those make
        a smaller box."""
        own = {name: self._as_symbol(Polynomial.variable(name)) for name in names}
        if self.log is None or len(names) < 2 or self.fitting.is_point:
            return own
        places = [self.unknowns.index(name) for name in names]
        directions = self.fitting.directions[places]
        vectors = np.linalg.eigh(directions @ directions.T)[1].T.round(AXIS_DIGITS)
        axes = [
            [
                to_digits(Fraction(v) / self.fitting.widths[k], AXIS_DIGITS)
                for v, k in zip(vector, places, strict=True)
            ]
            for vector in vectors
        ]
        slabs = [self._slab(dot(map(Polynomial.variable, names), axis)) for axis in axes]
        matrix = to_fmpq_mat(axes)
        if _volume(slabs) >= _volume([self.slabs[k] for k in places]) * abs(to_fraction(matrix.det())):
            return own
        self.slabs += [slab for slab in slabs if slab not in self.slabs]
        symbols = [self._as_symbol(slab.form) for slab in slabs]
        return dict(zip(names, PolyMatrix(exact_inverse(axes)).apply(symbols), strict=True))

    def _slab(self, form: Polynomial) -> Slab:
        fitting, name = self.fitting, str(form)
        if self.log is None:
            return Slab(form, *fitting.closed_ranges[name])
        samples: tuple[Sequence[int], Sequence[int]] = ((), ())
        if fitting.is_point:
            low = high = form.evaluate(fitting.point)
            room = POINT_WIDTH * (abs(low) or 1)
        else:
            gradient = [form.derivative(x).constant_term for x in self.unknowns]
            along = np.array(gradient) @ np.array(fitting.axes)
            direction = (along / max(abs(along))).astype(float)
            if not (pairs := fitting.extremes_along(direction[None])):
                raise NoSolution("the set of systems that fit is too thin to be covered")
            low, high = (form.evaluate(fitting.theta(extreme.z)) for extreme in pairs[0])
            room, samples = ENLARGEMENT * (high - low), (pairs[0][0].samples, pairs[0][1].samples)
        step = power_of_ten_below(room)
        low, high = floor((low - room) / step) * step, ceil((high + room) / step) * step
        # An end of the range is kept as it is: friction that is at least 0 only takes energy away.
        least, most = fitting.ranges.get(name, (None, None))
        return Slab(
            form,
            low if least is None else max(low, least),
            high if most is None else min(high, most),
            samples,
        )

    def witness_fields(self) -> dict[str, Any]:
        written = [[str(slab.form), format_number(slab.low), format_number(slab.high)] for slab in self.slabs]
        count = len(self.unknowns)
        fields = {"point": {name: format_number(value) for name, value in self.fitting.point.items()}}
        more = {"cover": written[count:]} if written[count:] else {}
        return fields | {"ranges": {name: ends for name, *ends in written[:count]}} | more

    def claim_and_proofs(self, settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
        samples = sorted({t for slab in self.slabs for side in slab.samples for t in side})
        claim = loop_claim(self.fitting, self.log, samples)
        plant = Plant(self.fitting.problem.system.to_json(as_written=True))
        constraints = [*map(from_checker, ResidualSet(claim, plant).constraints)]
        first, proofs = len(constraints) - len(samples), {}
        for k, slab in enumerate(self.slabs):
            for side, face in enumerate((slab.form - slab.low, slab.high - slab.form)):
                reasons = [*range(first), *(first + samples.index(t) for t in slab.samples[side])]
                try:
                    proof = self._prove(face, constraints, reasons, settings)
                except NoSolution:
                    # Where a range cuts the set, the active samples alone leave no room to round.
                    proof = self._prove(face, constraints, list(range(len(constraints))), settings)
                proofs[f"cover {2 * k + side}"] = proof
        return claim, proofs

    def _prove(
        self, face: Polynomial, constraints: list[Polynomial], reasons: list[int], settings: Settings
    ) -> Any:
        if face in constraints:
            return Proof([Square(Fraction(1), times=(constraints.index(face),))]).to_json()
        forward, back = self._whitening
        # Each polynomial is scaled to size 1. A hypothesis's factor then goes into its multiplier's squares.
        moved = {i: constraints[i].substitute(forward) for i in reasons}
        sizes = {i: to_digits(_size(g) ** 0.5, 1) for i, g in moved.items()}
        hypotheses = [moved[i] / sizes[i] ** 2 if i in moved else g for i, g in enumerate(constraints)]
        target = face.substitute(forward)
        own = to_digits(_size(target) ** 0.5, 1)
        obligations = Obligations()
        obligations.nonnegative("", target / own**2, Region(hypotheses, [[i] for i in reasons]))
        try:
            solution = obligations.program.solve(settings)
        except NoSolution:
            raise NoSolution(
                "the cover could not be shown to hold every system that fits", late=True
            ) from None
        terms = []
        for times, constraint in obligations.terms[""]:
            factor = own / sizes[times[0]] if times else own
            squares = solution.squares(constraint, partial(_moved, back, factor))
            terms += [{"times": times, "squares": squares}] if squares else []
        return terms

    @cached_property
    def _whitening(self) -> tuple[dict[str, Polynomial], dict[str, Polynomial]]:
        """To coordinates in which the set is about a unit ball, and back."""
        fitting, variables = self.fitting, [*map(Polynomial.variable, self.unknowns)]
        halves = [(slab.high - slab.low) / 2 for slab in self.slabs[: len(variables)]]
        if fitting.is_point:
            axes = diagonal(halves)
        else:
            share = max(half / width for half, width in zip(halves, fitting.widths, strict=True))
            steps = [power_of_ten_below(row[k] * share) / 100 for k, row in enumerate(fitting.axes)]
            axes = [
                [round_to(a * share, step) for a in row]
                for row, step in zip(fitting.axes, steps, strict=True)
            ]
        centre = [fitting.point[name] for name in self.unknowns]
        forward = [c + offset for c, offset in zip(centre, PolyMatrix(axes).apply(variables), strict=True)]
        back = PolyMatrix(exact_inverse(axes)).apply([x - c for x, c in zip(variables, centre, strict=True)])
        return dict(zip(self.unknowns, forward, strict=True)), dict(zip(self.unknowns, back, strict=True))


def _moved(values: dict[str, Polynomial], factor: Fraction, root: Polynomial) -> Polynomial:
    return root.substitute(values) * factor


def _size(polynomial: Polynomial) -> float:
    return float(max(map(abs, polynomial.terms.values()), default=1))


def _volume(slabs: Sequence[Slab]) -> Fraction:
    return prod((slab.high - slab.low for slab in slabs), start=Fraction(1))
