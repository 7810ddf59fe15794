"""The optimum of a small Gram system that is too badly conditioned for double precision.

The decisions are eliminated exactly, and an interior-point method solves for the blocks. Its primal and dual
blocks are X = R Λ Rᵀ and Z = R⁻ᵀ Λ R⁻¹ with Λ diagonal, as in Nesterov and Todd's scaling. Only R and the
Newton system need many digits: in the basis R each step is well conditioned, so floats serve for the rest.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.short_numbers import power_of_ten_below, shortest_between
from polycert.rounding.embedding import Embedding
from polycert.rounding.face import QUICK_ENTRIES, Face
from polycert.rounding.gram_system import ExactPoint, GramSystem, Infeasible, NoSolution, Unbounded
from polycert.rounding.linear import UNIT, Elimination, LinearForm, Rational, evaluate
from polycert.rounding.optimum import Estimate, Optimum, allowance
from polycert.rounding.search import find_exact_point
from polycert.rounding.witness import Squares
from polycert.runtime import budget
from polycert.runtime.clock import Clock, OutOfTime, poll, polled
from polycert.runtime.isolation import call_in_time
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import Floats, Status, positions, triangle

BITS = 320
MOST_ENTRIES = 4_000  # of all Gram blocks together
LARGEST_MATRIX = 600_000  # equations times variables
START, RUNAWAY = 1e3, 1e40  # the first eigenvalues, and an objective with no bound, in scaled units
TYPICAL_STEPS, MOST_STEPS, SHORT_STEPS, SHORT_STEP = 40, 200, 12, 0.02
GAP_SHARE = Fraction(1, 10)  # of the tolerance
# With no interior, a residual r moves the optimum by about r^(1/2ᵏ): 2ᵏ times its first-order effect.
RESIDUAL_WEIGHT = 16
# A small residual can hide a better point far away, so the first ones must vanish, or fall to this share.
LEAST_RESIDUAL = 1e-30
MOST_DIGITS = 100
SLACKS = (Fraction(1), Fraction(1, 100))  # how far from the optimum a face is looked for

Precise = Any  # a FLINT matrix of balls, of which only the midpoints count


def is_small(sizes: list[int]) -> bool:
    return sum(size * (size + 1) // 2 for size in sizes) <= MOST_ENTRIES


def find_precise_optimum(
    system: GramSystem, objective: LinearForm, solvers: Solvers, clock: Clock, tolerance: Fraction
) -> Optimum:
    """As `find_optimum`. A face is only guessed, so the estimate always comes from the whole cone."""
    with clock.stage("reduce"):
        embedding = Embedding(system)
    whole = _on_face(Face(embedding), objective, clock, tolerance)
    if whole.point is None and whole.estimate.status is Status.SOLVED:
        for slack in SLACKS:
            with suppress(NoSolution, OutOfTime):
                part, value = clock.part(budget.BACKED_OFF_OPTIMUM), whole.estimate.value
                value = shortest_between(value + allowance(value, slack / 2), value + allowance(value, slack))
                face = _face_at(embedding, objective, value, solvers, part)
                return replace(whole, point=_on_face(face, objective, clock, tolerance).point)
    return whole


def _face_at(
    embedding: Embedding, objective: LinearForm, value: Fraction, solvers: Solvers, clock: Clock
) -> Face:
    """The solutions' face. Far from the optimum, floating point can tell a kernel from a thin margin."""
    clock.require_time()
    fixed = Elimination()
    fixed.add(objective | {UNIT: objective.get(UNIT, 0) - to_fmpq(value)})
    system = [replace(part, targets=list(map(fixed.reduce, part.targets))) for part in embedding.system]
    blocks, spans = find_exact_point(system, solvers, clock).blocks, {}
    for (i, k), size in zip(embedding.places, embedding.sizes, strict=True):
        if blocks[i][k] != Squares([]):
            spans[i, k] = np.array(blocks[i][k].span or np.eye(size), dtype=np.intp)
    return Face(embedding, spans)


def _on_face(face: Face, objective: LinearForm, clock: Clock, tolerance: Fraction) -> Optimum:
    """The point is None if the face has no interior."""
    with flint.ctx.workprec(BITS):
        with clock.stage("reduce"):
            form = _Eliminated(face, objective, clock)
        with clock.stage("solve"), clock.enforced():
            method = _Method(form, tolerance)
            method.run()
            entries = method.entries()
            estimate = method.estimate(entries)
        with clock.stage("round"):
            slack = allowance(estimate.value, tolerance) * GAP_SHARE
            return Optimum(estimate, form.rounded(entries, slack) if method.is_inside else None)


class _Eliminated:
    """Minimise cost · x + constant, subject to rows · x = sides. x has the Gram entries, and τ is 1."""

    def __init__(self, face: Face, objective: LinearForm, clock: Clock) -> None:
        self.face, self.objective = face, objective
        height, count, first = int(face.embedding.first_row[-1]), int(face.starts[-1]), face.decisions
        work = _step_work(max(height - first, 1), face.sizes) * TYPICAL_STEPS
        if height * count > LARGEST_MATRIX or work > clock.work_left:
            raise NoSolution("the program is too large for high precision")
        if not objective.keys() <= face.embedding.column.keys():
            raise Unbounded
        # The columns are the decisions, the objective, the Gram entries and τ, in the order of elimination.
        column = [count, *range(first - 1), *range(first, count)]
        costs = {(j := face.embedding.column[v]): c * face.units[j] for v, c in objective.items()}
        matrix = np.zeros((height + 1, count + 1), dtype=object)
        matrix[0, first - 1] = -face.units[0]
        for i, row in enumerate(polled([costs, *face.exact_rows])):
            for j, value in row.items():
                matrix[i, column[j]] = value
        poll(budget.PRECISE_OPERATION * height * count)
        self._echelon = call_in_time(_echelon, matrix, quick=matrix.size < QUICK_ENTRIES)
        self._pivots = np.array([np.flatnonzero(row)[0] for row in self._echelon])
        if count in self._pivots:
            raise Infeasible("the coefficient equations have no solution")
        if first - 1 not in self._pivots:
            raise Unbounded
        own, equations = self._echelon[self._pivots == first - 1][0], self._echelon[self._pivots >= first]
        self.rows, self.sides = equations[:, first:-1], -equations[:, -1]
        self.cost, self.constant = -own[first:-1], -own[-1]

    def blocks(self, rows: Any) -> Iterator[Any]:
        """For each block, the symmetric matrices A that write the rows as ⟨A, X⟩."""
        for start, size in zip(self.face.starts - self.face.decisions, self.face.sizes, strict=False):
            yield rows[:, start + positions(size)] / np.where(np.eye(size), 1, 2).astype(object)

    def solution(self, entries: list[Rational]) -> list[Rational]:
        """The face's variables, with those Gram entries that the equations leave free."""
        first = self.face.decisions
        values = np.array([0] * first + [*entries, 1], dtype=object)
        values[self._pivots] = 0
        values[self._pivots] = -self._echelon.dot(values)
        return [to_fmpq(1), *(to_fmpq(0) + value for value in (*values[: first - 1], *values[first:-1]))]

    def decisions(self, values: list[Rational]) -> dict[int, Rational]:
        units, variables = self.face.units, self.face.embedding.variables
        return {v: value * unit / units[0] for v, value, unit in zip(variables, values, units, strict=False)}

    def rounded(self, entries: list[Rational], slack: Fraction) -> ExactPoint | None:
        """The point with the fewest decimals that is in the cone, and worse by no more than the `slack`."""
        units = [unit / self.face.units[0] for unit in self.face.units[self.face.decisions :]]
        grids = [to_fmpq(power_of_ten_below(to_fraction(unit))) / unit for unit in units]
        worst = self.cost.dot(entries) + self.constant + to_fmpq(slack)
        for digits in range(2, MOST_DIGITS, 4):
            poll(budget.PRECISE_OPERATION * self._echelon.size)
            steps = (grid / 10**digits for grid in grids)
            values = self.solution(
                [(x / step).floor() * step for x, step in zip(entries, steps, strict=True)]
            )
            if evaluate(self.objective, self.decisions(values)) <= worst and (
                point := self.face.exact_point(values, thin=True)
            ):
                return point
        return None


class _Target(NamedTuple):
    """Where a full Newton step leads. It meets the equations, but may be outside the cone."""

    y: Precise
    dx: list[Floats]
    dz: list[Floats]


class _Method:
    """Mehrotra's steps. The point's objective is about `value`, and the optimum within `error` of that."""

    def __init__(self, form: _Eliminated, tolerance: Fraction) -> None:
        self.form, self.tolerance, self.sizes = form, tolerance, form.face.sizes
        self.sides = _precise(form.sides[:, None])
        self.cost_unit = flint.arb(max(map(abs, form.cost)) or 1).mid()
        every = np.vstack([form.rows, form.cost / _exact(self.cost_unit)])
        self.data = [_precise(own.reshape(-1, own.shape[2])) for own in form.blocks(every)]
        self.bases = [_precise(np.eye(size)) for size in self.sizes]
        self.spectra = [np.full(size, START) for size in self.sizes]
        self.y = flint.arb_mat(len(form.sides), 1)
        self.primal_left = self.dual_left = 1.0  # the shares of the first residuals
        self.steps, self.status = 0, Status.STOPPED

    def run(self) -> None:
        short, unit = 0, _exact(self.cost_unit)
        furthest = to_fraction(abs(self.form.constant) + unit * int(RUNAWAY))
        while True:
            poll(_step_work(self.y.nrows(), self.sizes))
            self._rescale()
            is_feasible = max(0 if self.is_inside else self.primal_left, self.dual_left) <= LEAST_RESIDUAL
            if is_feasible and self.error <= allowance(self.value, self.tolerance) * GAP_SHARE:
                self.status = Status.SOLVED
                return
            if short == SHORT_STEPS or self.steps == MOST_STEPS or abs(self.value) > furthest:
                return
            try:
                with np.errstate(all="raise", under="ignore"):
                    short = short + 1 if self._step() < SHORT_STEP else 0
            except (ArithmeticError, np.linalg.LinAlgError):
                return
            self.steps += 1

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
            if len(own) < len(face.embedding.system[i].blocks[k]):
                continue
            inverse = R.solve(_precise(np.eye(len(own))), algorithm="approx")
            unit = face.units[0] / to_fmpq(2) ** int(face.embedding.identity_shift[i]) * self.cost_unit
            dual = inverse.transpose() * _precise(np.diag(own)) * inverse * unit
            moments[i][face.embedding.system[i].blocks[k]] = _array(dual).astype(float)
        detail = f"high precision: {self.status} in {self.steps} steps"
        decisions = form.decisions(form.solution(entries))
        # Where it stopped short, its own measure of the error is not to be trusted.
        error = (
            self.error
            if self.status is Status.SOLVED
            else self.error + allowance(self.value, 2 * self.tolerance)
        )
        return Estimate(self.status, detail, self.value, error, decisions, moments)


def _echelon(matrix: Any) -> Any:
    reduced, rank = flint.fmpq_mat(matrix.tolist()).rref()
    return _array(reduced)[:rank]


def _step_work(equations: int, sizes: list[int]) -> float:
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
