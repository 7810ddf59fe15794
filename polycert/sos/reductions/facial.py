"""Facial reduction by linear programming: find the diagonal Gram entries that vanish at every solution.

An equation with no Gram entry constrains the decisions, and one with diagonal entries only is a linear
inequality on them. Where such an inequality can never be strict, its monomials go. Without this the
programs of control have no interior, and solvers stall.
"""

import numpy as np

from polycert.rounding.linear import LinearForm, Rational
from polycert.runtime.clock import Clock
from polycert.sdp import lp
from polycert.sdp.sparse import Sparse
from polycert.sos.gram_program import GramProgram, key
from polycert.sos.reductions.base import Reduction
from polycert.sos.reductions.diagonal import drop_squares, lone_squares


class Facial(Reduction):
    name, lossless = "facial", True

    def apply(self, program: GramProgram) -> None:
        while True:
            program.clock.require_time()
            program.impose_unmatched()
            places, forms = [], []
            for i, identity in enumerate(program.identities):
                by_key = {key(monomial): form for monomial, form in identity.coefficients.items()}
                for square in sorted(lone_squares(identity)):
                    places.append((i, square))
                    forms.append(by_key.get(square, {}))
            zero: dict[int, set[int]] = {}
            for k in _never_positive(forms, program.clock):
                zero.setdefault(places[k][0], set()).add(places[k][1])
            if not zero:
                return
            for i, squares in zero.items():
                drop_squares(program.identities[i], squares)


def _never_positive(forms: list[LinearForm], clock: Clock) -> list[int]:
    """Some of the forms that are zero whenever all are nonnegative; none only if there are none."""
    signs = {(variable, value > 0) for form in forms if len(form) == 1 for variable, value in form.items()}
    pinned = {variable for variable, sign in signs if (variable, not sign) in signs}
    obvious = [k for k, form in enumerate(forms) if form.keys() <= pinned]
    if obvious or all(len(form) == 1 for form in forms):
        return obvious
    column = {variable: j for j, variable in enumerate(sorted({v for form in forms for v in form}))}
    rows = [k for k, form in enumerate(forms) for _ in form]
    values = [float(value) for form in _balanced(forms) for value in form.values()]
    columns = [column[v] for form in forms for v in form]
    matrix = Sparse((len(forms), len(column)), np.array(rows), np.array(columns), np.array(values))
    # The solutions are a cone, so all forms that can be positive can be at least 1 together.
    count, free = len(forms), np.full(len(column), np.inf)
    answer = lp.maximise(
        np.r_[np.zeros(len(free)), np.ones(count)],
        Sparse.placed((0, 0, matrix), (0, len(column), Sparse.diagonal(-np.ones(count)))),
        (np.zeros(count), np.full(count, np.inf)),
        (np.r_[-free, np.zeros(count)], np.r_[free, np.ones(count)]),
        clock.remaining,
    )
    return [] if answer is None else np.flatnonzero(answer[len(free) :] < 1e-6).tolist()


def _balanced(forms: list[LinearForm]) -> list[LinearForm]:
    """Rows and columns scaled to a largest entry of 1, exactly: in floats a tiny entry would be lost."""

    def by_rows(rows: list[LinearForm]) -> list[LinearForm]:
        sizes = [max(map(abs, row.values())) for row in rows]
        return [{v: value / size for v, value in row.items()} for row, size in zip(rows, sizes, strict=True)]

    forms = by_rows(forms)
    largest: dict[int, Rational] = {}
    for form in (form for form in forms if len(form) > 1):  # A bound on one decision has no scale.
        for variable, value in form.items():
            largest[variable] = max(largest.get(variable, 0), abs(value))
    return by_rows([{v: value / largest.get(v, 1) for v, value in form.items()} for form in forms])
