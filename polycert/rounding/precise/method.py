"""An interior-point method in high precision.

Its primal and dual blocks are X = R Λ Rᵀ and Z = R⁻ᵀ Λ R⁻¹ with Λ diagonal, as in Nesterov and Todd's
scaling. Only R and the Newton system need many digits: in the basis R each step is well conditioned, so
floats serve for the rest.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.rounding.linear import Rational
from polycert.rounding.optimum import Estimate, allowance
from polycert.rounding.precise.eliminated import Eliminated
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime, poll
from polycert.sdp.conic import Floats, Status, triangle

START, LARGE_START = 1e3, 1e25  # the first eigenvalues, in scaled units
RUNAWAY = 1e40  # an objective with no bound, in those units
MOST_STEPS, SHORT_STEPS, SHORT_STEP = 200, 12, 0.02
GAP_SHARE = Fraction(1, 10)  # of the tolerance
# With no interior, a residual r moves the optimum by about r^(1/2ᵏ): 2ᵏ times its first-order effect.
RESIDUAL_WEIGHT = 16
# A small residual can hide a better point far away, so the first ones must vanish, or fall to this share.
LEAST_RESIDUAL = 1e-30

Precise = Any  # a FLINT matrix of balls, of which only the midpoints count


class _Target(NamedTuple):
    """Where a full Newton step leads. It meets the equations, but may be outside the cone."""

    y: Precise
    dx: list[Floats]
    dz: list[Floats]


class Method:
    """Mehrotra's steps. The point's objective is about `value`, and the optimum within `error` of that."""

    def __init__(self, form: Eliminated, tolerance: Fraction, start: float) -> None:
        self.form, self.tolerance, self.sizes = form, tolerance, form.face.sizes
        self.sides = _precise(form.sides[:, None])
        self.cost_unit = flint.arb(max(map(abs, form.cost)) or 1).mid()
        every = np.vstack([form.rows, form.cost / _exact(self.cost_unit)])
        self.data = [_precise(own.reshape(-1, own.shape[2])) for own in form.blocks(every)]
        self.bases = [_precise(np.eye(size)) for size in self.sizes]
        self.spectra = [np.full(size, start) for size in self.sizes]
        self.y = flint.arb_mat(len(form.sides), 1)
        self.primal_left = self.dual_left = start / START  # the residuals, as shares of the usual first ones
        self.steps, self.status = 0, Status.STOPPED

    def run(self) -> None:
        short = 0
        while True:
            poll(step_work(self.y.nrows(), self.sizes))
            self._rescale()
            if self.is_feasible and self.error <= allowance(self.value, self.tolerance) * GAP_SHARE:
                self.status = Status.SOLVED
                return
            if short == SHORT_STEPS or self.steps == MOST_STEPS or self.has_run_away:
                return
            try:
                with np.errstate(all="raise", under="ignore"):
                    short = short + 1 if self._step() < SHORT_STEP else 0
            except (ArithmeticError, np.linalg.LinAlgError):
                return
            self.steps += 1

    @property
    def is_feasible(self) -> bool:
        return max(0 if self.is_inside else self.primal_left, self.dual_left) <= LEAST_RESIDUAL

    @property
    def has_run_away(self) -> bool:
        return abs(self.value) > to_fraction(abs(self.form.constant) + _exact(self.cost_unit) * int(RUNAWAY))

    def _rescale(self) -> None:
        """The equations and the cost in the present bases, and how good the point is."""
        count, self.rows, self.costs = self.y.nrows(), [], []
        for data, R, size in zip(self.data, self.bases, self.sizes, strict=True):
            half = _array(data * R).reshape(-1, size, size).transpose(0, 2, 1)
            scaled = _array((_precise(half.reshape(-1, size)) * R).mid()).reshape(count + 1, -1)
            self.rows.append(_precise(scaled[:-1]))
            self.costs.append(_precise(scaled[-1:].T))
        self.columns = [rows.transpose() for rows in self.rows]
        products = (rows * columns for rows, columns in zip(self.rows, self.columns, strict=True))
        self.schur = sum(products, flint.arb_mat(count, count)).mid()
        self.gap = sum(spectrum @ spectrum for spectrum in self.spectra)
        self._place()
        primal = sum(_dot(cost, x) for cost, x in zip(self.costs, self.point, strict=True))
        dual, reached = _dot(self.sides, self.y), _dot(self._image(self.point), self.y)
        gap = sum(_dot(x, _column(np.diag(own))) for x, own in zip(self.point, self.spectra, strict=True))
        residuals = abs(dual - reached) + abs(primal - reached - gap)
        self.value = to_fraction(_exact((primal + dual) / 2 * self.cost_unit) + self.form.constant)
        self.error = to_fraction(_exact((gap + RESIDUAL_WEIGHT * residuals) * self.cost_unit))

    def _place(self) -> None:
        """The scaled X, moved exactly onto the equations if it then stays well inside the cone."""
        self.point, self.is_inside = [_column(np.diag(spectrum)) for spectrum in self.spectra], False
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            moved, _ = self._projected(self.point)
            if self._longest(self._changes(moved)) > 2:
                self.point, self.is_inside = moved, True

    def _changes(self, blocks: list[Precise]) -> list[Floats]:
        pairs = zip(blocks, self.spectra, strict=True)
        return [_array(x).astype(float).reshape(len(own), -1) - np.diag(own) for x, own in pairs]

    def _step(self) -> float:
        """Returns its length."""
        first = self._target([-np.diag(spectrum) for spectrum in self.spectra])
        reach = min(self._longest(first.dx), self._longest(first.dz), 1)
        # A gap far below the one that is asked for would only make the point's numbers longer.
        allowed = float(allowance(self.value, self.tolerance) / to_fraction(_exact(self.cost_unit)))
        gap = max(self.gap * (1 - reach) ** 2, self.gap / 1000, min(allowed * GAP_SHARE / 4, self.gap))
        totals = [
            (2 * gap / sum(self.sizes) * np.eye(len(own)) - 2 * np.diag(own**2) - dx @ dz - dz @ dx)
            / np.add.outer(own, own)
            for own, dx, dz in zip(self.spectra, first.dx, first.dz, strict=True)
        ]
        target = self._target(totals)
        primal, dual = (min((0.9 + 0.09 * reach) * self._longest(d), 1) for d in (target.dx, target.dz))
        bases, spectra = [], []
        for R, own, dx, dz in zip(self.bases, self.spectra, target.dx, target.dz, strict=True):
            left, right = (np.linalg.cholesky(np.diag(own) + d) for d in (primal * dx, dual * dz))
            _, spectrum, turn = np.linalg.svd(right.T @ left)
            bases.append((R * _precise(left @ turn.T / np.sqrt(spectrum))).mid())
            spectra.append(spectrum)
        self.bases, self.spectra, self.y = bases, spectra, (self.y + (target.y - self.y) * dual).mid()
        self.primal_left, self.dual_left = self.primal_left * (1 - primal), self.dual_left * (1 - dual)
        return min(primal, dual)

    def _target(self, totals: list[Floats]) -> _Target:
        """The step whose changes to the scaled X and Z add up to the `totals`."""
        centres = list(map(np.diag, self.spectra))
        sums = [_column(2 * own + (total + total.T) / 2) for own, total in zip(centres, totals, strict=True)]
        rests = [both - cost for both, cost in zip(sums, self.costs, strict=True)]
        x, y = self._projected(rests)
        dx = self._changes(x)
        return _Target(y, dx, [total - own for total, own in zip(totals, dx, strict=True)])

    def _projected(self, blocks: list[Precise]) -> tuple[list[Precise], Precise]:
        """The nearest scaled blocks that meet the equations, and the equations' multipliers."""
        y = self.schur.solve((self.sides - self._image(blocks)).mid(), algorithm="approx")
        return [(own + columns * y).mid() for own, columns in zip(blocks, self.columns, strict=True)], y

    def _image(self, blocks: list[Precise]) -> Precise:
        parts = (rows * block for rows, block in zip(self.rows, blocks, strict=True))
        return sum(parts, flint.arb_mat(self.y.nrows(), 1))

    def _longest(self, direction: list[Floats]) -> float:
        """The step at which a block becomes singular."""
        relative = (d / np.sqrt(np.outer(own, own)) for own, d in zip(self.spectra, direction, strict=True))
        return 1 / max(1e-9, *(-np.linalg.eigvalsh(d)[0] for d in relative))

    def entries(self) -> list[Rational]:
        """The point's Gram entries."""
        entries: list[Rational] = []
        for R, x, size in zip(self.bases, self.point, self.sizes, strict=True):
            block = _array(R * flint.arb_mat(size, size, x.entries()) * R.transpose())
            entries += map(_exact, block[triangle(size)[:2]])
        return entries

    def estimate(self, entries: list[Rational]) -> Estimate:
        form, face = self.form, self.form.face
        moments = [np.full(len(part.targets), np.nan) for part in face.embedding.system]
        for (i, k), R, own in zip(face.places, self.bases, self.spectra, strict=True):
            if len(own) < len(face.embedding.system[i].blocks[k]):  # A smaller face has no dual for the rest.
                continue
            inverse = R.solve(_precise(np.eye(len(own))), algorithm="approx")
            unit = face.units[0] / to_fmpq(2) ** int(face.embedding.identity_shift[i]) * self.cost_unit
            dual = inverse.transpose() * _precise(np.diag(own)) * inverse * unit
            moments[i][face.embedding.system[i].blocks[k]] = _array(dual).astype(float)
        detail = f"high precision: {self.status} in {self.steps} steps"
        decisions = form.decisions(form.solution(entries))
        error = self.error
        if self.status is not Status.SOLVED:  # Its own measure of the error is then not to be trusted.
            error += allowance(self.value, 2 * self.tolerance)
        return Estimate(self.status, detail, self.value, error, decisions, moments)


def solved(form: Eliminated, tolerance: Fraction) -> Method:
    """Steps stall if the start is far smaller than the solution, whose size is not known beforehand."""
    (first := Method(form, tolerance, START)).run()
    if not (first.is_feasible or first.has_run_away):
        with suppress(OutOfTime):
            (second := Method(form, tolerance, LARGE_START)).run()
            return second if second.status is Status.SOLVED else first
    return first


def step_work(equations: int, sizes: list[int]) -> float:
    entries = (equations + 8) * sum(size**2 + 4 for size in sizes)
    products = entries * (equations + 2 * max(sizes)) + equations**3
    return 2 * budget.PRECISE_OPERATION * entries + budget.PRECISE_PRODUCT * products


def _precise(values: Any) -> Precise:
    return flint.arb_mat(*values.shape, values.ravel().tolist())


def _column(block: Floats) -> Precise:
    return _precise(block.reshape(-1, 1))


def _array(matrix: Precise) -> Any:
    return np.fromiter(matrix.entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def _dot(left: Precise, right: Precise) -> Any:
    return (left.transpose() * right)[0, 0]


def _exact(ball: Any) -> Rational:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * to_fmpq(2) ** int(exponent)
