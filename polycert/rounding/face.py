"""A Gram system restricted to a face of the cone: each block is Q = T W Tᵀ, for an integer matrix T.

A restricted entry appears in many equations, so rounding here takes an exact linear solve.
"""

import math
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
from polycert.runtime.isolation import call_in_time
from polycert.sdp.conic import ConicProblem, ConicSolution, Floats, Indices, pack, triangle, unpack

QUICK_ENTRIES = 100_000  # A dense matrix with fewer is factorised in a moment.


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
    def _gram_part(self) -> Any:
        """The equations' coefficients on the W's. They are small integers over powers of two, so exact."""
        from scipy import sparse

        embedding, parts = self.embedding, []
        blocks = zip(self.places, self.spans, self.lengths, self.starts - self.decisions, strict=False)
        for (i, k), span, lengths, start in polled(blocks):
            rows, columns, _ = triangle(len(lengths))
            variable = np.full((len(lengths),) * 2, -1)
            variable[rows, columns] = start + np.arange(len(rows))
            # Q[a, b] holds T[a, p] W[p, q] T[b, q], for each pair of nonzero entries of T.
            a, p = np.nonzero(span)
            left, right = np.nonzero(variable[np.ix_(p, p)] >= 0)
            scaled = span[a, p] / lengths[p]
            values = scaled[left] * scaled[right] * np.where(p[left] == p[right], 1.0, 2.0)
            labels = embedding.first_row[i] + embedding.system[i].blocks[k][a[left], a[right]]
            parts.append((values, labels, variable[p[left], p[right]]))
        values, *indices = map(np.concatenate, zip(*parts, strict=True))
        shape = embedding.first_row[-1], self.starts[-1] - self.decisions
        matrix = sparse.csr_matrix((values, tuple(indices)), shape=shape)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def equations(self) -> Any:
        """E, in floating point, with E v = 0 for the variables v."""
        from scipy import sparse

        return sparse.hstack([-self.embedding.targets, self._gram_part], format="csr")

    @cached_property
    def exact_rows(self) -> list[dict[int, Rational]]:
        embedding, gram, rows = self.embedding, self._gram_part, list[dict[int, Rational]]()
        units = [to_fmpq(Fraction(2) ** int(shift)) for shift in embedding.decision_shift]
        for part, shift in zip(embedding.system, embedding.identity_shift, strict=True):
            scale = -to_fmpq(Fraction(2) ** -int(shift))
            for form in part.targets:
                own = slice(gram.indptr[len(rows)], gram.indptr[len(rows) + 1])
                row = {embedding.column[v]: c * scale * units[embedding.column[v]] for v, c in form.items()}
                entries = zip(gram.indices[own].tolist(), gram.data[own].tolist(), strict=True)
                rows.append(
                    row | {self.decisions + j: flint.fmpq(*c.as_integer_ratio()) for j, c in entries if c}
                )
        return rows

    def matrices(self, values: Any) -> list[Any]:
        """The blocks in a vector of the variables, whatever its type of number."""
        blocks = []
        for start, size in zip(self.starts, self.sizes, strict=False):
            rows, columns, _ = triangle(size)
            block = np.empty((size, size), dtype=values.dtype)
            block[rows, columns] = block[columns, rows] = values[start : start + len(rows)]
            blocks.append(block)
        return blocks

    def centre_problem(self) -> ConicProblem:
        """Unlike the problem for an interior point, it has a solution when the blocks must be singular."""
        from scipy import sparse

        equations, count = self.equations, self.starts[-1]
        if sum(self.sizes) < sum(self.embedding.sizes):
            # Restriction makes equations dependent, and an interior-point solver breaks down on those.
            rows, _ = call_in_time(self._pivots, quick=math.prod(equations.shape) < QUICK_ENTRIES)
            equations = equations[sorted(rows)]
        return self.centre_problem_over(sparse.eye(count - self.decisions, count, self.decisions), equations)

    def centre_problem_over(self, directions: Any, equations: Any = None) -> ConicProblem:
        """Maximise t with every block at least t I, and the mean eigenvalue 1.

        The blocks' lower triangles are `directions` v, for variables v with `equations` v = 0.
        """
        from scipy import sparse

        packed = sparse.diags(np.concatenate([triangle(size)[2] for size in self.sizes])) @ directions
        identity = np.concatenate([pack(np.eye(size)) for size in self.sizes])
        trace = sparse.csr_matrix(identity @ packed / sum(self.sizes))
        A = sparse.bmat([[trace, None], [equations, None], [-packed, identity[:, None]]], format="csc")
        matrices = tuple(size for size in self.sizes if size > 1)
        c, b = -np.eye(1, A.shape[1], A.shape[1] - 1)[0], np.eye(1, A.shape[0])[0]
        return ConicProblem(c, A, b, len(b) - len(identity), len(self.sizes) - len(matrices), matrices)

    def centre(self, solution: ConicSolution) -> Centre:
        first = len(solution.y) - self.starts[-1]
        ends = zip(self.starts[:-1], self.starts[1:], self.sizes, strict=True)
        duals = [unpack(solution.y[first + start : first + end], size) for start, end, size in ends]
        return Centre(solution.x[:-1], solution.x[-1], self.matrices(solution.x[:-1]), duals)

    def round(self, centre: Centre) -> ExactPoint | None:
        """Round the variables that the equations leave free, and solve exactly for the others."""
        return call_in_time(self._round, centre, quick=math.prod(self.equations.shape) < QUICK_ENTRIES)

    def _round(self, centre: Centre) -> ExactPoint | None:
        rows, pivots = self._pivots()
        tau = Fraction(centre.values[0]) * Fraction(2) ** int(self.embedding.decision_shift[0])
        if 0 in pivots or tau <= 0:
            return None
        position = {column: j for j, column in enumerate(pivots)}
        square = flint.fmpq_mat(len(rows), len(rows))
        for i, row in enumerate(rows):
            for column in position.keys() & self.exact_rows[row].keys():
                square[i, position[column]] = self.exact_rows[row][column]
        units = [unit / tau for unit in self._units()]
        # On a face with little freedom, coarse numbers often do, and give a proof that a person can read.
        for step in (3, 1, 0.3, 0.1, 0.03, 0.01, *(centre.margin * share for share in (1e-2, 1e-4, 1e-7))):
            poll()
            grids = {unit: _round_step(unit * Fraction(step)) / unit for unit in set(units)}
            values = [
                to_fmpq(round(v / grids[u]) * grids[u] / tau)
                for v, u in zip(map(Fraction, centre.values), units, strict=True)
            ]
            values[0] = to_fmpq(Fraction(centre.values[0]) / tau)
            right = [
                -sum(c * values[j] for j, c in self.exact_rows[row].items() if j not in position)
                for row in rows
            ]
            try:
                solved = square.solve(flint.fmpq_mat(len(rows), 1, right)).entries() if rows else []
            except ZeroDivisionError:
                return None
            for column, value in zip(pivots, solved, strict=True):
                values[column] = value
            if any(sum(c * values[j] for j, c in row.items()) for row in self.exact_rows):
                return None
            if point := self.exact_point(list(map(to_fraction, values))):
                return point
        return None

    def _pivots(self) -> tuple[list[int], list[int]]:
        """As many independent rows and columns as the equations' rank. Sparse columns keep numbers short."""
        from scipy.linalg import qr

        dense = self.equations.toarray()
        dense /= np.maximum(np.abs(dense).max(axis=1, keepdims=True), 1e-300)
        preference = 1 / np.maximum(
            np.linalg.norm(dense, axis=0) * np.count_nonzero(dense, axis=0) ** 0.5, 1e-300
        )
        preference[0] *= 1e-4  # τ is solved for only if it has to be zero.
        triangular, columns = qr(dense * preference, mode="r", pivoting=True)
        rank = int(np.count_nonzero(np.abs(triangular.diagonal()) > 1e-12))
        rows = qr(dense[:, columns[:rank]].T, mode="r", pivoting=True)[1] if rank else np.empty(0)
        return rows[:rank].tolist(), columns[:rank].tolist()

    def _units(self) -> list[Fraction]:
        """What one scaled unit of each variable is worth."""
        units = [Fraction(2) ** int(shift) for shift in self.embedding.decision_shift]
        for (i, _), lengths in zip(self.places, self.lengths, strict=True):
            rows, columns, _ = triangle(len(lengths))
            scale = Fraction(2) ** int(self.embedding.identity_shift[i])
            units += [scale / int(length) for length in lengths[rows] * lengths[columns]]
        return units

    def exact_point(self, scaled: list[Fraction], thin: bool = False) -> ExactPoint | None:
        """The point with τ = 1 on the ray of an exact solution of the equations, if it is in the cone.

        With `thin`, a block that is singular in floating point gets an exact factorisation.
        """
        units = self._units()
        values = [value * unit / (scaled[0] * units[0]) for value, unit in zip(scaled, units, strict=True)]
        system = self.embedding.system
        blocks: list[list[Positivity]] = [[Squares([])] * len(part.blocks) for part in system]
        for (i, k), span, block in zip(self.places, self.spans, self.matrices(np.array(values)), strict=True):
            denominator = math.lcm(*(entry.denominator for entry in block.flat))
            gram = np.vectorize(int, otypes=[object])(block * denominator)
            witness = show_semidefinite(gram, denominator)
            if witness is None and thin and len(gram) > LARGEST_LDL:
                witness = exact_squares(gram, denominator)
            if witness is None or (system[i].strict and gram[0, 0] <= 0):
                return None
            blocks[i][k] = replace(witness, span=span.tolist())
        return ExactPoint(dict(zip(self.embedding.variables, map(to_fmpq, values), strict=False)), blocks)


def _round_step(limit: Fraction) -> Fraction:
    """The largest of ..., 0.1, 0.5, 1, 5, 10, ... that is at most the limit."""
    power = power_of_ten_below(limit)
    return 5 * power if 5 * power <= limit else power
