"""The optimum of a small Gram system that is too badly conditioned for double precision."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np

from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.short_numbers import shortest_between
from polycert.rounding.embedding import Embedding
from polycert.rounding.face import Face
from polycert.rounding.gram_system import GramSystem, NoSolution
from polycert.rounding.linear import UNIT, Elimination, LinearForm
from polycert.rounding.optimum import Optimum, allowance
from polycert.rounding.precise.eliminated import Eliminated
from polycert.rounding.precise.method import GAP_SHARE, solved, step_work
from polycert.rounding.search import find_exact_point
from polycert.rounding.witness import Squares
from polycert.runtime import budget
from polycert.runtime.clock import Clock, OutOfTime
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import Status

BITS, TYPICAL_STEPS = 320, 40
MOST_ENTRIES = 4_000  # of all Gram blocks together
LARGEST_MATRIX = 600_000  # equations times variables
SLACKS = (Fraction(1), Fraction(1, 100))  # how far from the optimum a face is looked for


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
    equations, variables = int(face.embedding.first_row[-1]), int(face.starts[-1])
    work = step_work(max(equations - face.decisions, 1), face.sizes) * TYPICAL_STEPS
    if equations * variables > LARGEST_MATRIX or work > clock.work_left:
        raise NoSolution("the program is too large for high precision")
    with flint.ctx.workprec(BITS):
        with clock.stage("reduce"):
            form = Eliminated(face, objective)
        with clock.stage("solve"), clock.enforced():
            method = solved(form, tolerance)
            entries = method.entries()
            estimate = method.estimate(entries)
        with clock.stage("round"):
            slack = allowance(estimate.value, tolerance) * GAP_SHARE
            return Optimum(estimate, form.rounded(entries, slack) if method.is_inside else None)
