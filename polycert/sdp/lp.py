"""Linear programs, through HiGHS's own bindings: they import in a twentieth of scipy.optimize's time."""

from typing import Any

import numpy as np

from polycert.runtime import isolation
from polycert.sdp.backend import GRACE
from polycert.sdp.conic import Floats
from polycert.sdp.sparse import Sparse

QUICK_ENTRIES = 20_000  # A program with fewer is solved in this process, in a moment.


def maximise(
    gain: Floats, matrix: Any, rows: tuple[Floats, Floats], bounds: tuple[Floats, Floats], time_limit: float
) -> Floats | None:
    """Maximise gainᵀx with `matrix` x between `rows` and x between `bounds`. None if that fails."""
    if matrix.shape[0] * matrix.shape[1] < QUICK_ENTRIES:
        return _maximise(gain, matrix, rows, bounds, time_limit)
    try:
        return isolation.call(
            _maximise, gain, matrix, rows, bounds, time_limit, seconds=max(time_limit, 0) + GRACE
        )
    except (isolation.Crashed, isolation.Overran):
        return None


def _maximise(
    gain: Floats, matrix: Any, rows: tuple[Floats, Floats], bounds: tuple[Floats, Floats], time_limit: float
) -> Floats | None:
    import highspy

    values, indices, starts = Sparse.of(matrix).by_columns()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = -gain
    model.row_lower_, model.row_upper_ = rows
    model.col_lower_, model.col_upper_ = bounds
    model.a_matrix_.start_, model.a_matrix_.index_ = starts, indices
    model.a_matrix_.value_ = values
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.setOptionValue("time_limit", max(float(time_limit), 1e-3))
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(solver.getSolution().col_value)
