"""Our own interior-point method, for large blocks and for very many small ones.

Clarabel factorises a matrix with a row for each Gram entry. This one has a row for each equation only. Its
iterates meet the equations to rounding error long before they are optimal, and stay strictly inside the cone,
so the last of them can be made exact. The steps are Mehrotra's, with Nesterov and Todd's scaling.
"""

import time
from typing import NamedTuple

import numpy as np

from polycert.sdp.blocks import Scaling, joined, layout
from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Floats, Request, Status
from polycert.sdp.newton_system import NewtonSystem, Solve, is_sparse
from polycert.sdp.sparse import Sparse
from polycert.sdp.standard_form import StandardForm

MOST_STEPS, IDLE_STEPS, REFINEMENTS = 100, 6, 8
RAY_ACCURACY = 1e-9
TYPICAL_STEPS, TYPICAL_STEPS_TO_FEASIBILITY = 18, 12


class Schur(Backend):
    name = "schur"
    interior_point = True

    def seconds(self, problem: ConicProblem) -> float:
        size, rows, blocks = _dimensions(problem)
        entries = float(rows @ rows)
        factorising = (
            2e-10 * float((rows**3).sum()) if is_sparse(size, entries) else 1e-11 * size**3 + 1e-8 * size**2
        )
        forming = 3e-9 * float(rows @ blocks**2) + 2e-8 * entries
        scaling = 5e-4 * (2 + len(set(problem.semidefinite))) + float(
            (2e-6 * blocks**2 + 2e-9 * blocks**3).sum()
        )
        return (TYPICAL_STEPS if problem.c.any() else TYPICAL_STEPS_TO_FEASIBILITY) * (
            factorising + forming + scaling
        )

    def memory(self, problem: ConicProblem) -> float:
        size, rows, _ = _dimensions(problem)
        entries = float(rows @ rows)
        return 100 * entries if is_sparse(size, entries) else 24.0 * size**2 + 300.0 * problem.A.nnz

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        deadline = time.monotonic() + request.time_limit
        with np.errstate(all="ignore"):
            return _Method(StandardForm(problem), request).run(deadline)


def _dimensions(problem: ConicProblem) -> tuple[float, Floats, Floats]:
    """About the size of the Newton system; and for each block, its number of equations and its size."""
    blocks = np.array(problem.semidefinite, dtype=float)
    entries, (height, width) = blocks * (blocks + 1) / 2, problem.A.shape
    if not problem.zero:  # Each entry is an equation, unless it has a variable of its own.
        return float(max(height - width, 0) + min(width, max(height - width, 0))), entries, blocks
    A = Sparse.of(problem.A)
    A = A.where(A.row < problem.zero)
    is_free = A.col < width - (height - problem.zero)  # The Gram entries come last.
    alone = is_free & (np.bincount(A.row[is_free], minlength=problem.zero)[A.row] == 1)
    solved = np.count_nonzero(np.bincount(A.col[alone]))
    size = max(problem.zero + width - (height - problem.zero) - 2 * solved, 1)
    return float(size), np.minimum(entries * min(2 * size / max(entries.sum(), 1), 1), size), blocks


class _Point(NamedTuple):
    """Also a direction. The primal is the `free` variables and x, and the dual is y and z."""

    free: Floats
    x: Floats
    y: Floats
    z: Floats


class _Method:
    """Minimise dᵀf + cᵀx subject to B f + A x = b, with each equation and the cost scaled to length 1."""

    def __init__(self, form: StandardForm, request: Request) -> None:
        self.form, self.request, problem = form, request, form.problem
        self.stacks, self.unpacking = layout([1] * problem.nonnegative + list(problem.semidefinite))
        rows, count = form.rows, form.free
        lengths = np.sqrt(np.bincount(rows.row, rows.data**2, rows.shape[0]))
        self.row_units, self.cost_unit = np.where(lengths > 0, lengths, 1), _norm(form.cost) or 1
        rows = Sparse(rows.shape, rows.row, rows.col, rows.data / self.row_units[rows.row])
        every = np.arange(rows.shape[0])
        self.B = rows.part(every, np.arange(count))
        self.A = rows.part(every, np.arange(count, rows.shape[1])).times(self.unpacking.T)
        self.b, cost = form.sides / self.row_units, form.cost / self.cost_unit
        self.d, self.c = cost[:count], self.unpacking @ cost[count:]
        self.identity = joined(np.tile(np.eye(stack.size), (stack.blocks, 1, 1)) for stack in self.stacks)
        self.order = max(float(self.identity.sum()), 1)
        self.system = NewtonSystem(self.stacks, self.A, self.B)

    def run(self, deadline: float) -> ConicSolution:
        # Steps are long if the start is further from the boundary than the solution is.
        x, z = 10 * max(np.abs(self.b).max(initial=0), 1) * self.identity, 10 * self.identity
        point = best = _Point(np.zeros(len(self.d)), x, np.zeros(len(self.b)), z)
        least, records, idle = np.inf, np.full(5, np.inf), 0
        for step in range(min(self.request.max_steps, MOST_STEPS) + 1):
            errors = self._errors(point)
            if (worst := errors[:3].max()) < least:
                best, least = point, worst
            if worst <= 1:
                return self._solution(Status.SOLVED, point, step)
            for error, status in zip(
                errors[3:], (Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE), strict=True
            ):
                if error <= 1:
                    return self._solution(status, point, step)
            # The allowed gap follows the objective, which may pass 0 on its way.
            errors[2] = point.x @ point.z * (errors[2] > 1)
            gains = (errors < 0.8 * records) & (records > np.array([1, 1, 0, 1, 1]))
            idle, records = 0 if gains.any() else idle + 1, np.where(gains, errors, records)
            if idle == IDLE_STEPS or time.monotonic() > deadline or not np.isfinite(worst):
                break
            try:
                point = self._next(point)
            except np.linalg.LinAlgError:
                break
        return self._solution(Status.STOPPED, best, step)

    def _residuals(self, point: _Point) -> tuple[Floats, Floats, Floats]:
        return (
            self.b - self.A @ point.x - self.B @ point.free,
            self.d - self.B.T @ point.y,
            self.c - self.A.T @ point.y - point.z,
        )

    def _allowed_gap(self, point: _Point) -> float:
        value = self.cost_unit * float(self.d @ point.free + self.c @ point.x) + self.form.constant
        return self.request.allowed_gap(value) / self.cost_unit

    def _errors(self, point: _Point) -> Floats:
        """As shares of what is allowed: the primal and dual residuals and the gap of the point; then its
        residuals as evidence that the primal is infeasible, and that the dual is."""
        primal, free, dual = self._residuals(point)
        value, bound = self.d @ point.free + self.c @ point.x, self.b @ point.y
        tolerance, has_cost = self.request.tolerance, self.form.cost.any()
        return np.array(
            [
                _norm(primal) / (1 + _norm(self.b)) / tolerance,
                has_cost * _norm(free, dual) / tolerance,
                has_cost * max(abs(value - bound), point.x @ point.z) / self._allowed_gap(point),
                _norm(self.d - free, self.c - dual) / bound / RAY_ACCURACY if bound > 0 else np.inf,
                _norm(self.b - primal) / -value / RAY_ACCURACY if value < 0 else np.inf,
            ]
        )

    def _next(self, point: _Point) -> _Point:
        scaling = Scaling(self.stacks, point.x, point.z)
        solve, residuals = (
            self.system.factorised(scaling) if self.system.size else np.copy,
            self._residuals(point),
        )
        centre, gap = scaling.point, float(point.x @ point.z)
        _, dx, dz = self._direction(scaling, solve, residuals, -centre, 1)
        primal, dual = np.minimum(scaling.longest_steps(dx, dz), 1)
        reach = min(primal, dual)
        fall = min(max((centre + primal * dx) @ (centre + dual * dz) / (gap or 1), 0), 1)
        # A gap far below the one that is asked for would leave no room for rounding.
        target = max(gap * fall ** max(1, 3 * reach**2), min(self._allowed_gap(point) / 2, gap))
        wanted = target / self.order * self.identity - centre**2 - scaling.product(dx, dz)
        step, dx, dz = self._direction(scaling, solve, residuals, wanted / scaling.means, REFINEMENTS)
        primal, dual = np.minimum((0.9 + 0.09 * reach) * scaling.longest_steps(dx, dz), 1)
        lengths = primal, primal, dual, dual
        return _Point(*(old + length * new for old, length, new in zip(point, lengths, step, strict=True)))

    def _direction(
        self,
        scaling: Scaling,
        solve: Solve,
        residuals: tuple[Floats, Floats, Floats],
        total: Floats,
        solves: int,
    ) -> tuple[_Point, Floats, Floats]:
        """The step that removes the residuals, and its scaled x and z, which add up to `total`."""
        primal, free, dual = residuals
        scaled_z = scaling.to_scaled(dual)
        step = _Point(np.zeros(len(free)), scaling.from_scaled(total - scaled_z), np.zeros(len(primal)), dual)
        # Near the optimum the factors are poor in some directions. So each solve is for what the last ones
        # left, and the best combination of them all is taken: the generalised conjugate residual method.
        rest = np.r_[primal - self.A @ step.x, free]
        changes, effects, weights, left = list[tuple[_Point, Floats]](), list[Floats](), np.zeros(0), rest
        while len(changes) < solves and _norm(left) > 1e-15 and np.isfinite(left).all():
            dy, df = np.split(solve(left), [len(primal)])
            scaled = scaling.to_scaled(lifted := self.A.T @ dy)
            changes.append((change := _Point(df, scaling.from_scaled(scaled), dy, -lifted), scaled))
            effects.append(np.r_[self.A @ change.x + self.B @ df, self.B.T @ dy])
            units = np.array([_norm(effect) or 1 for effect in effects])
            matrix, before = np.array(effects).T / units, _norm(left)
            more = np.linalg.lstsq(matrix, left)[0]
            weights, left = np.r_[weights, 0] + more / units, left - matrix @ more
            if _norm(left) > 0.9 * before:
                break
        for weight, (change, scaled) in zip(weights, changes, strict=True):
            step = _Point(*(old + weight * new for old, new in zip(step, change, strict=True)))
            scaled_z = scaled_z - weight * scaled
        return step, total - scaled_z, scaled_z

    def _solution(self, status: Status, point: _Point, steps: int) -> ConicSolution:
        # With no cost, 0 solves the dual.
        unit = self.cost_unit * (self.form.cost.any() or status is Status.PRIMAL_INFEASIBLE)
        v, y = np.r_[point.free, self.unpacking.T @ point.x], point.y * unit / self.row_units
        detail = f"Schur: {status} in {steps} steps"
        return self.form.solution(status, v, y, self.unpacking.T @ point.z * unit, detail)


def _norm(*parts: Floats) -> float:
    return float(sum(part @ part for part in parts)) ** 0.5
