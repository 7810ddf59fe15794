"""SCS: a first-order method. Its steps are cheap, so it is the one for large blocks."""

import math

import numpy as np

from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Request, Status

# By SCS's `status_val`. An "inaccurate" infeasibility (-6, -7) is a guess, and comes without a point.
STATUSES = {1: Status.SOLVED, 2: Status.STOPPED, -2: Status.PRIMAL_INFEASIBLE, -1: Status.DUAL_INFEASIBLE}
INTERRUPTED = -5
# Against SCS's own settings, which estimates keep, each takes about a third of the steps.
FOR_ANY_POINT = {"scale": 1e-3}
FOR_A_GAP = {"scale": 2.0, "acceleration_interval": 1}
FOR_AN_ESTIMATE = {"scale": 0.1}


class SCS(Backend):
    name = "scs"
    interior_point = False

    def seconds(self, problem: ConicProblem) -> float:
        step = sum(5e-6 + 1.2e-7 * n**2 + 2e-10 * n**3 for n in problem.semidefinite) + 1e-8 * problem.A.nnz
        return 0.05 + 1000 * step

    def memory(self, problem: ConicProblem) -> float:
        return 600.0 * (problem.A.nnz + sum(problem.A.shape))

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        import scs

        tolerance, time_limit, start = request.tolerance, request.time_limit, request.start
        data = {
            "A": problem.A.tocsc().astype(float),
            "b": problem.b.astype(float),
            "c": problem.c.astype(float),
        }
        cone = {"z": problem.zero, "l": problem.nonnegative, "s": list(problem.semidefinite)}
        tuned = FOR_A_GAP if request.gap else FOR_AN_ESTIMATE if problem.c.any() else FOR_ANY_POINT
        settings: dict[str, object] = {**tuned, **({"scale": start.restart} if start else {})}
        if hasattr(scs, "LinearSolver"):  # Since 3.3 the default depends on the machine. Before, it was this.
            settings["linear_solver"] = "qdldl"
        try:
            solver = scs.SCS(
                data,
                cone,
                verbose=False,
                eps_abs=tolerance,
                eps_rel=tolerance * (1 if problem.c.any() else 1e-6),
                max_iters=request.max_steps,
                time_limit_secs=0 if math.isinf(time_limit) else max(time_limit, 1e-3),  # 0 means none
                **settings,
            )
            answer = solver.solve(x=start.x, y=start.y, s=start.s) if start else solver.solve()
        except (ValueError, MemoryError) as error:
            return ConicSolution.failed(f"SCS: {error}")
        info = answer["info"]
        if info["status_val"] == INTERRUPTED:  # SCS catches Ctrl-C itself.
            raise KeyboardInterrupt
        x, y, s = (np.asarray(answer[name]) for name in "xys")
        status = STATUSES.get(info["status_val"], Status.FAILED)
        detail = f"SCS: {info['status']} in {info['iter']} steps"
        return ConicSolution(status, x, y, s, detail, info["scale"], info["iter"])
