"""Round the decisions, then move the Gram matrices exactly onto the equations."""

import math
from fractions import Fraction

import numpy as np

from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.rounding.embedding import Embedding, FloatPoint
from polycert.rounding.gram_system import ExactPoint, GramEquations
from polycert.rounding.linear import UNIT, Rational, evaluate
from polycert.rounding.witness import Integers, Positivity, show_semidefinite, to_integers
from polycert.sdp.conic import Floats


def round_point(embedding: Embedding, point: FloatPoint) -> ExactPoint | None:
    """An exact point near a floating one whose blocks are positive definite, with numbers as short as
    its distance from the boundary allows."""
    if not point.margin > 0:
        return None
    tau = Fraction(point.decisions[0]) * Fraction(2) ** int(embedding.decision_shift[0])
    for precision in (0.05, 1e-4):
        step = point.margin * precision
        decisions = _round_decisions(embedding, point.decisions, tau, step)
        shown = []
        for i, (part, shift) in enumerate(zip(embedding.system, embedding.identity_shift, strict=True)):
            blocks = [point.blocks[i, k] for k in range(len(part.blocks))]
            witnesses = _complete(part, decisions, blocks, Fraction(2) ** int(shift) / tau, step)
            if witnesses is None:
                break
            shown.append(witnesses)
        else:
            return ExactPoint(decisions, shown)
    return None


def _round_decisions(embedding: Embedding, values: Floats, tau: Fraction, step: float) -> dict[int, Rational]:
    """Each decision as a decimal, off by at most `step` in the embedding's units."""
    decisions, grids = {}, {}
    for variable, value, shift in zip(embedding.variables, values, embedding.decision_shift, strict=True):
        if shift not in grids:
            unit = Fraction(2) ** int(shift) / tau
            grid = power_of_ten_below(unit * Fraction(step))
            grids[shift] = to_fmpq(grid), float(unit / grid)
        exact_grid, steps_per_unit = grids[shift]
        decisions[variable] = exact_grid * round(value * steps_per_unit)
    return decisions | {UNIT: to_fmpq(1)}


def _complete(
    part: GramEquations, decisions: dict[int, Rational], blocks: list[Floats], unit: Fraction, step: float
) -> list[Positivity] | None:
    """Exact Gram blocks for one identity, near `unit` times the floating ones."""
    if not blocks:
        return []
    targets = [evaluate(form, decisions) for form in part.targets]
    labels = np.concatenate([block.ravel() for block in part.blocks])
    counts = np.bincount(labels)
    # Integers over a common denominator. The targets are even, so that a pair of entries can share one.
    denominator = 2 * math.lcm(*{int(target.q) for target in targets})
    finest = unit * Fraction(step) / int(counts.max())
    denominator *= math.ceil(1 / power_of_ten_below(finest * denominator))
    scale = unit * denominator
    coarse = max(math.floor(scale * Fraction(step) / 2**20), 1)  # keeps the floats in range
    entries = (
        to_integers(np.concatenate([block.ravel() for block in blocks]) * float(scale / coarse)) * coarse
    )
    residuals = np.array([int(target * denominator) for target in targets], dtype=object)
    np.subtract.at(residuals, labels, entries)
    # The equations share no entry, so an even spread is the orthogonal projection.
    entries += (residuals // counts)[labels]
    grams = _split_blocks(entries, part)
    _place_remainders(grams, part, residuals % counts)
    witnesses = []
    for gram in grams:
        witness = show_semidefinite(gram, denominator)
        if witness is None or (part.strict and gram[0, 0] <= 0):
            return None
        witnesses.append(witness)
    return witnesses


def _split_blocks(entries: Integers, part: GramEquations) -> list[Integers]:
    ends = np.cumsum([block.size for block in part.blocks])
    return [entries[end - b.size : end].reshape(b.shape) for b, end in zip(part.blocks, ends, strict=True)]


def _place_remainders(grams: list[Integers], part: GramEquations, remainders: Integers) -> None:
    """What an even spread leaves over goes to a diagonal entry or, failing one, in halves to a pair."""
    for gram, block in zip(grams, part.blocks, strict=True):
        for k, label in enumerate(block.diagonal().tolist()):  # Under a symmetry, labels repeat there.
            gram[k, k] += remainders[label]
            remainders[label] = 0
    for gram, block in zip(grams, part.blocks, strict=True):
        labels, first = np.unique(block, return_index=True)
        rows, columns = np.unravel_index(first, block.shape)
        gram[rows, columns] += remainders[labels] // 2
        gram[columns, rows] += remainders[labels] // 2
        remainders[labels] = 0
