"""Exact solutions of a system whose Gram matrices must be singular: recover the kernel, restrict, repeat."""

import numpy as np

from polycert.rounding.embedding import Embedding, FloatPoint
from polycert.rounding.face import Centre, Face
from polycert.rounding.gram_system import ExactPoint, NoSolution
from polycert.rounding.kernel import narrower_faces
from polycert.rounding.preconditioning import solve_preconditioned
from polycert.rounding.witness import LARGEST_READABLE
from polycert.runtime.clock import Clock
from polycert.sdp.backend import Backend, run_within
from polycert.sdp.conic import Status, triangle

FEWEST_SOLVES, MOST_SOLVES = 3, 24
STEPS_PER_SOLVE = 250
LEAST_MARGIN = 1e-10
MOST_PRECONDITIONED_FACES = 2
MOST_READABLE_ENTRIES = 120
LARGEST_SYSTEM = 6_000_000  # equations times variables, which the exact solve holds as a dense matrix


def find_centre(face: Face, backend: Backend, clock: Clock) -> Centre | None:
    with clock.stage("solve"):
        solution = run_within(
            clock, backend, face.centre_problem(), 1e-12 if backend.interior_point else 1e-9
        )
    return face.centre(solution) if solution.status in (Status.SOLVED, Status.STOPPED) else None


def recover(
    face: Face, backend: Backend, clock: Clock, most_solves: int, first: Centre | None = None
) -> ExactPoint | None:
    """From the whole cone's `face`, whose centre is `first` if that is known."""
    if face.embedding.first_row[-1] * face.starts[-1] > LARGEST_SYSTEM:
        return None
    # Depth first. Each level holds the guesses that have not been tried yet.
    levels, solves = [iter([face])], 0
    singular: list[tuple[Face, Centre]] = []
    while levels and solves < most_solves:
        clock.require_time()
        with clock.stage("round"):
            current = next(levels[-1], None)
        if current is None:
            levels.pop()
            continue
        solves += 1
        centre = first if first and current is face else find_centre(current, backend, clock)
        if centre is None:
            continue
        if centre.margin > LEAST_MARGIN:
            with clock.stage("round"):
                if point := current.round(centre):
                    return point
        if _is_singular(current, centre):
            levels.append(narrower_faces(current, centre, clock))
            singular.append((current, centre))
    if most_solves < MOST_SOLVES and (levels or (singular and most_solves == FEWEST_SOLVES)):
        raise NoSolution("the solver found no strictly feasible point in few steps", cut_short=True)
    # What looks like a kernel, but has no rational form, may be a thin margin.
    for current, centre in singular[:MOST_PRECONDITIONED_FACES]:
        if point := solve_preconditioned(current, centre.blocks, backend, clock):
            return point
    return None


def solves_for(max_steps: int) -> int:
    """How many guesses at a kernel to try: a low limit on the solver's steps asks for a cheap attempt."""
    return min(max(max_steps // STEPS_PER_SOLVE, FEWEST_SOLVES), MOST_SOLVES)


def is_readable(embedding: Embedding) -> bool:
    return max(embedding.sizes) <= LARGEST_READABLE and len(embedding.identity) <= MOST_READABLE_ENTRIES


def round_coarsely(embedding: Embedding, point: FloatPoint) -> ExactPoint | None:
    """For a system small enough to be read: the coarsest rounding that works."""
    if not is_readable(embedding):
        return None
    blocks = point.blocks.values()
    values = np.concatenate([point.decisions, *(block[triangle(len(block))[:2]] for block in blocks)])
    size, margin = np.mean(np.concatenate([block.diagonal() for block in blocks])), point.margin
    return Face(embedding).round(Centre(values / size, margin / size, [], [])) if margin > 0 else None


def _is_singular(face: Face, centre: Centre) -> bool:
    """The least eigenvalue is about zero, while every scalar that must be positive is clearly so."""
    pairs = zip(centre.blocks, centre.duals, face.strict, strict=True)
    return abs(centre.margin) < 1e-6 and all(
        Q[0, 0] > max(10 * X[0, 0], 1e-9) for Q, X, strict in pairs if strict
    )
