"""Second-order cone programs, through Clarabel."""

import numpy as np

from polycert.runtime import isolation

# (A, b): the vector b − A z of a cone, the inequalities A z ≤ b, or the equations A z = b.
Affine = tuple[np.ndarray, np.ndarray]

TOLERANCE = 1e-10


def solve_cones(
    cost: np.ndarray, limits: Affine, cones: list[Affine], equations: Affine | None = None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Minimise costᵀz with the limits, the equations, and each b − A z in a second-order cone.

    Returns z, the first dual variable of each cone, and whether the solver converged.
    """
    try:
        return isolation.call_in_time(_solve, cost, limits, cones, equations)
    except isolation.Crashed:
        return np.zeros(len(cost)), np.zeros(len(cones)), False


def _solve(
    cost: np.ndarray, limits: Affine, cones: list[Affine], equations: Affine | None
) -> tuple[np.ndarray, np.ndarray, bool]:
    import clarabel
    from scipy.sparse import csc_matrix

    parts = [equations or (limits[0][:0], limits[1][:0]), limits, *cones]
    kinds = [clarabel.ZeroConeT(len(parts[0][1])), clarabel.NonnegativeConeT(len(limits[1]))]
    kinds += [clarabel.SecondOrderConeT(len(b)) for _, b in cones]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    quadratic, matrix = csc_matrix((len(cost), len(cost))), csc_matrix(np.vstack([A for A, _ in parts]))
    ends = np.concatenate([b for _, b in parts])
    solution = clarabel.DefaultSolver(quadratic, cost, matrix, ends, kinds, settings).solve()
    multipliers = np.array(solution.z)[np.cumsum([len(b) for _, b in parts])[1:-1]]
    solved = str(solution.status) in ("Solved", "AlmostSolved")
    return np.nan_to_num(np.array(solution.x), posinf=0.0, neginf=0.0), multipliers, solved
