"""A Gram system restricted to a face of the cone: each block is Q = T W Tᵀ, for an integer matrix T.

A restricted entry appears in many equations, so rounding here takes an exact linear solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq, to_fraction
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.rounding.embedding import Embedding
from polycert.rounding.gram_system import ExactPoint
from polycert.rounding.linear import Rational
from polycert.rounding.witness import LARGEST_LDL, Positivity, Squares, exact_squares, show_semidefinite
from polycert.runtime.clock import poll, polled
from polycert.runtime.isolation import call_in_time, is_cold
from polycert.sdp.conic import ConicProblem, ConicSolution, Floats, Indices, positions, triangle, unpack
from polycert.sdp.sparse import Sparse

QUICK_ENTRIES = 100_000  # A dense matrix with fewer is factorised in a moment.
COARSE_STEPS = (3, 1, 0.3, 0.1, 0.03, 0.01)
TWO = flint.fmpq(2)


@dataclass(frozen=True)
class Centre:
    """The point of the face whose least eigenvalue, `margin`, is greatest, and the dual blocks X.

    Where the margin is zero, Q X = 0: the dual blocks show the kernel that every solution shares.
    """

    values: Floats
    margin: float
    blocks: list[Floats]
    duals: list[Floats]


class Face:
    """The variables are the decisions, then the lower triangle of each W, all in scaled units."""

    def __init__(self, embedding: Embedding, spans: dict[tuple[int, int], Indices] | None = None) -> None:
        self.embedding, self.decisions = embedding, len(embedding.variables)
        if spans is None:
            spans = {
                place: np.eye(size, dtype=np.intp)
                for place, size in zip(embedding.places, embedding.sizes, strict=True)
            }
        # Scalars come before matrices in the cone.
        self.places = sorted(
            (place for place in spans if spans[place].shape[1]), key=lambda p: spans[p].shape[1] > 1
        )
        self.spans = [spans[place] for place in self.places]
        self.sizes = [span.shape[1] for span in self.spans]
        self.strict = [embedding.system[i].strict for i, _ in self.places]
        self.starts = np.cumsum([self.decisions, *(size * (size + 1) // 2 for size in self.sizes)])
        # Powers of two that make the columns of each T about 1 long.
        self.lengths = [2.0 ** np.rint(np.log2(np.linalg.norm(span, axis=0))) for span in self.spans]

    def narrowed(self, spans: list[Indices]) -> "Face":
        return Face(
            self.embedding, {p: old @ new for p, old, new in zip(self.places, self.spans, spans, strict=True)}
        )

    @cached_property
    def equations(self) -> Floats:
        """E, with E v = 0 for the variables v. On the W's it holds small integers over powers of two, so it
        is exact there."""
        embedding = self.embedding
        E = np.zeros((embedding.first_row[-1], self.starts[-1]))
        E[embedding.targets.row, embedding.targets.col] = -embedding.targets.data
        for (i, k), span, lengths, start in polled(
            zip(self.places, self.spans, self.lengths, self.starts, strict=False)
        ):
            labels = embedding.first_row[i] + embedding.system[i].blocks[k]
            if span.shape == (1, 1):
                E[labels[0, 0], start] = (span[0, 0] / lengths[0]) ** 2
                continue
            # Q[a, b] holds T[a, p] W[p, q] T[b, q], for each pair of nonzero entries of T.
            a, p = np.nonzero(span)
            scaled, variables = span[a, p] / lengths[p], start + positions(len(lengths))
            np.add.at(E, (labels[a[:, None], a], variables[p[:, None], p]), scaled[:, None] * scaled)
        return E

    @cached_property
    def exact_rows(self) -> list[dict[int, Rational]]:
        embedding, rows = self.embedding, list[dict[int, Rational]]()
        for part, shift in zip(embedding.system, embedding.identity_shift.tolist(), strict=True):
            scale = -(TWO**-shift)
            for form in polled(part.targets):
                columns = map(embedding.column.__getitem__, form)
                rows.append(
                    {j: c * scale * self.units[j] for j, c in zip(columns, form.values(), strict=True)}
                )
        gram = Sparse.of(self.equations[:, self.decisions :])
        for i, j, value in polled(zip(gram.row.tolist(), gram.col.tolist(), gram.data.tolist(), strict=True)):
            rows[i][self.decisions + j] = flint.fmpq(*value.as_integer_ratio())
        return rows

    @cached_property
    def shifts(self) -> Indices:
        """One scaled unit of each variable is worth 2 to this power."""
        shifts = [self.embedding.decision_shift]
        for (i, _), lengths in zip(self.places, self.lengths, strict=True):
            rows, columns, _ = triangle(len(lengths))
            powers = np.log2(lengths[rows] * lengths[columns]).astype(np.intp)
            shifts.append(self.embedding.identity_shift[i] - powers)
        return np.concatenate(shifts)

    @cached_property
    def units(self) -> list[Rational]:
        return [TWO**shift for shift in self.shifts.tolist()]

    def matrices(self, values: Any) -> list[Any]:
        """The blocks in a vector of the variables, whatever its type of number."""
        return [values[start + positions(size)] for start, size in zip(self.starts, self.sizes, strict=False)]

    def centre_problem(self) -> ConicProblem:
        """Unlike the problem for an interior point, it has a solution when the blocks must be singular."""
        equations, entries = self.equations, self.starts[-1] - self.decisions
        if sum(self.sizes) < sum(self.embedding.sizes):
            # Restriction makes equations dependent, and an interior-point solver breaks down on those.
            equations = equations[sorted(self._pivots[0])]
        directions = Sparse.placed((0, self.decisions, Sparse.diagonal(np.ones(entries))))
        return self.centre_problem_over(directions, equations)

    def centre_problem_over(self, directions: Sparse, equations: Floats) -> ConicProblem:
        """Maximise t with every block at least t I, and the mean eigenvalue 1.

        The blocks' lower triangles are `directions` v, for variables v with `equations` v = 0.
        """
        weights = np.concatenate([triangle(size)[2] for size in self.sizes])
        packed = replace(directions, data=directions.data * weights[directions.row])
        identity, zero = (weights == 1).astype(float), 1 + len(equations)
        A = Sparse.placed(
            (0, 0, (packed.T @ identity)[None] / sum(self.sizes)),
            (1, 0, equations),
            (zero, 0, -packed),
            (zero, packed.shape[1], identity[:, None]),
        )
        matrices = tuple(size for size in self.sizes if size > 1)
        c, b = -np.eye(1, A.shape[1], A.shape[1] - 1)[0], np.eye(1, A.shape[0])[0]
        return ConicProblem(c, A, b, zero, len(self.sizes) - len(matrices), matrices)

    def centre(self, solution: ConicSolution) -> Centre:
        first = len(solution.y) - self.starts[-1]
        ends = zip(self.starts[:-1], self.starts[1:], self.sizes, strict=True)
        duals = [unpack(solution.y[first + start : first + end], size) for start, end, size in ends]
        return Centre(solution.x[:-1], solution.x[-1], self.matrices(solution.x[:-1]), duals)

    def round(self, centre: Centre) -> ExactPoint | None:
        """Round the variables that the equations leave free, and solve exactly for the others."""
        return call_in_time(self._round, centre, quick=self.equations.size < QUICK_ENTRIES)

    def _round(self, centre: Centre) -> ExactPoint | None:
        rows, pivots = self._pivots
        if 0 in pivots or not centre.values[0] > 0:
            return None
        tau = to_fmpq(Fraction(centre.values[0])) * self.units[0]
        position = {column: j for j, column in enumerate(pivots)}
        square = flint.fmpq_mat(len(rows), len(rows))
        for i, row in enumerate(rows):
            for column in position.keys() & self.exact_rows[row].keys():
                square[i, position[column]] = self.exact_rows[row][column]
        for counts, grids in self._roundings(centre, tau):
            values = [grid / tau * int(count) for count, grid in zip(counts, grids, strict=True)]
            values[0] = 1 / self.units[0]
            for column in pivots:
                values[column] = 0
            right = [-_evaluate(self.exact_rows[row], values) for row in rows]
            try:
                solved = square.solve(flint.fmpq_mat(len(rows), 1, right)).entries() if rows else []
            except ZeroDivisionError:
                return None
            for column, value in zip(pivots, solved, strict=True):
                values[column] = value
            if any(_evaluate(row, values) for row in self.exact_rows):
                return None
            if point := self.exact_point(values):
                return point
        return None

    def _roundings(self, centre: Centre, tau: Rational) -> Iterator[tuple[Floats, list[Rational]]]:
        """The variables as whole multiples of grids, which are short decimals once divided by τ.

        On a face with little freedom, coarse grids often do, and give a proof that a person can read. Those
        that fail even in floating point are passed over.
        """
        rows, pivots = self._pivots
        E = self.equations[rows]
        correction = np.linalg.solve(E[:, pivots], E)
        shifts, kinds = np.unique(self.shifts, return_inverse=True)
        units = [TWO**shift / tau for shift in shifts.tolist()]
        for step in (*COARSE_STEPS, *(centre.margin * share for share in (1e-2, 1e-4, 1e-7))):
            poll()
            grids = [_round_step(unit * to_fmpq(Fraction(step))) / unit for unit in units]
            widths = np.array(list(map(float, grids)))[kinds]
            counts = np.rint(centre.values / widths)
            values = counts * widths
            values[0] = centre.values[0]
            values[pivots] -= correction @ values
            if step not in COARSE_STEPS or all(map(_may_be_semidefinite, self.matrices(values))):
                yield counts, [grids[kind] for kind in kinds.tolist()]

    @cached_property
    def _pivots(self) -> tuple[list[int], list[int]]:
        return call_in_time(_independent, self.equations, quick=self.equations.size < QUICK_ENTRIES)

    def exact_point(self, scaled: list[Rational], thin: bool = False) -> ExactPoint | None:
        """The point with τ = 1 on the ray of an exact solution of the equations, if it is in the cone.

        With `thin`, a block that is singular in floating point gets an exact factorisation.
        """
        tau = scaled[0] * self.units[0]
        values = [value * unit / tau for value, unit in zip(scaled, self.units, strict=True)]
        system = self.embedding.system
        blocks: list[list[Positivity]] = [[Squares([])] * len(part.blocks) for part in system]
        for (i, k), span, start, end in zip(
            self.places, self.spans, self.starts, self.starts[1:], strict=False
        ):
            whole, denominator = flint.fmpq_mat([values[start:end]]).numer_denom()
            gram = np.array(list(map(int, whole.entries())), dtype=object)[positions(span.shape[1])]
            witness = show_semidefinite(gram, int(denominator))
            if witness is None and thin and len(gram) > LARGEST_LDL:
                witness = exact_squares(gram, int(denominator))
            if witness is None or (system[i].strict and gram[0, 0] <= 0):
                return None
            blocks[i][k] = replace(witness, span=span.tolist())
        return ExactPoint(dict(zip(self.embedding.variables, values, strict=False)), blocks)


def _independent(equations: Floats) -> tuple[list[int], list[int]]:
    """As many independent rows and columns as the equations' rank. Sparse columns keep numbers short."""
    dense = equations / np.maximum(np.abs(equations).max(axis=1, keepdims=True), 1e-300)
    preference = 1 / np.maximum(
        np.linalg.norm(dense, axis=0) * np.count_nonzero(dense, axis=0) ** 0.5, 1e-300
    )
    preference[0] *= 1e-4  # τ is solved for only if it has to be zero.
    lengths, columns = _pivoted_qr(dense * preference)
    rank = int(np.count_nonzero(lengths > 1e-12))
    rows = _pivoted_qr(dense[:, columns[:rank]].T)[1] if 0 < rank < len(dense) else np.arange(rank)
    return rows[:rank].tolist(), columns[:rank].tolist()


def _pivoted_qr(matrix: Floats) -> tuple[Floats, Indices]:
    """The sizes on R's diagonal, and the order of the columns."""
    if not is_cold():
        from scipy.linalg import qr

        triangular, order = qr(matrix, mode="r", pivoting=True)
        return np.abs(triangular.diagonal()), order
    # Gram and Schmidt's way is slower, but not by the time that SciPy takes to load.
    rest, order, lengths = matrix.T.copy(), np.arange(matrix.shape[1]), np.zeros(min(matrix.shape))
    for k in range(len(lengths)):
        left = np.linalg.norm(rest[k:], axis=1)
        longest, lengths[k] = k + int(left.argmax()), left.max()
        if not lengths[k]:
            break
        rest[[k, longest]], order[[k, longest]] = rest[[longest, k]], order[[longest, k]]
        direction = rest[k] / lengths[k]
        rest[k + 1 :] -= np.outer(rest[k + 1 :] @ direction, direction)
    return lengths, order


def _evaluate(row: dict[int, Rational], values: list[Rational]) -> Rational:
    return sum(c * values[j] for j, c in row.items())


def _may_be_semidefinite(block: Floats) -> bool:
    return bool((block[0, 0] if len(block) == 1 else np.linalg.eigvalsh(block)[0]) > -1e-9)


def _round_step(limit: Rational) -> Rational:
    """The largest of ..., 0.1, 0.5, 1, 5, 10, ... that is at most the limit."""
    power = to_fmpq(power_of_ten_below(to_fraction(limit)))
    return 5 * power if 5 * power <= limit else power
