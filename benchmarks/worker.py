"""One tool in a warm process:  python worker.py TOOL

It reads a job on each line, and answers with a line that holds an outcome and the seconds taken. It runs in
the tool's own environment, so it imports nothing but that tool and SymPy.

A peer's `program` is a list of polynomials that must be sums of squares. Each is a list of terms
[monomial, {decision: coefficient}], where decision "0" stands for the number 1. A tool turns a job into its
own expressions before its clock starts; polycert alone is timed from text.
"""

import json
import math
import operator
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

Job = dict[str, Any]
MOST_BYTES = 6 * 10**9


def polycert(job: Job) -> Callable[[], str]:
    import polycert

    options = {"time_limit": job["time_limit"]}
    if "file" in job:
        return lambda: str(polycert.stabilize(job["file"], **options).verdict)
    if "objective" in job:
        return lambda: _tightness(polycert.lower_bound(job["objective"], **options))
    return lambda: str(polycert.prove(job["goal"], job.get("given", ()), **options).verdict)


def _tightness(result: Any) -> str:
    is_loose = result and (result.gap is None or result.gap > 1e-6 * max(1, abs(result.bound)))
    return "a loose bound" if is_loose else str(result.verdict)


def floating(job: Job) -> Callable[[], str]:
    """A solver alone, on the largest t for which a polynomial less t is a sum of squares.

    `rows` is the Gram matrix of the numbers of its monomials, and `sides` has their coefficients.
    """
    import numpy as np
    from scipy import sparse

    rows, sides, accuracy = np.array(job["rows"]), np.array(job["sides"], dtype=float), job["accuracy"]
    i, j = (np.tril_indices if job["solver"] == "Clarabel" else np.triu_indices)(size := len(rows))
    sums = sparse.csc_matrix((np.where(i == j, 1, 2**0.5), (rows[i, j], np.arange(len(i)))))
    A = sparse.bmat([[sparse.eye(len(sides), 1), sums], [None, -sparse.eye(len(i))]], format="csc")
    b, c = np.r_[sides, np.zeros(len(i))], np.r_[-1, np.zeros(len(i))]

    def by_scs() -> float:
        import scs

        data, cone = {"A": A, "b": b, "c": c}, {"z": len(sides), "s": [size]}
        return scs.solve(data, cone, eps_abs=accuracy, eps_rel=accuracy, verbose=False)["x"][0]

    def by_clarabel() -> float:
        import clarabel

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = (
            False,
            *[accuracy] * 3,
        )
        cones = [clarabel.ZeroConeT(len(sides)), clarabel.PSDTriangleConeT(size)]
        return (
            clarabel.DefaultSolver(sparse.csc_matrix((len(c), len(c))), c, A, b, cones, settings).solve().x[0]
        )

    # For CSDP, t is the constant term less the first Gram entry.
    lines = [len(sides) - 1, 1, size, " ".join(map(str, sides[1:])), "0 1 1 1 -1"]
    lines += [f"{rows[k, m]} 1 {k + 1} {m + 1} 1" for k, m in zip(i[1:], j[1:], strict=True)]
    text = "".join(f"{line}\n" for line in lines)

    def by_csdp() -> float:
        with tempfile.NamedTemporaryFile("w") as file:
            print(text, file=file, flush=True)
            said = subprocess.run(
                ["csdp", file.name], capture_output=True, text=True, timeout=job["time_limit"]
            )
        return sides[0] + float(re.findall(r"Primal objective value: (\S+)", said.stdout)[0])

    solve = {"SCS": by_scs, "Clarabel": by_clarabel, "CSDP": by_csdp}[job["solver"]]
    return lambda: (
        "solved" if abs(solve() - job["least"]) <= 2e-6 * max(1, abs(job["least"])) else "inaccurate"
    )


def _names(program: list[Any]) -> tuple[list[str], list[str]]:
    terms = [term for polynomial in program for term in polynomial]
    decisions = {decision for _, form in terms for decision in form} - {"0"}
    return sorted({name for monomial, _ in terms for name, _ in monomial}), sorted(decisions)


def drake(job: Job) -> Callable[[], str]:
    from pydrake import solvers, symbolic

    program, (variables, decisions) = solvers.MathematicalProgram(), _names(job["program"])
    x = dict(zip(variables, program.NewIndeterminates(len(variables)), strict=True))
    d = dict(zip(decisions, program.NewContinuousVariables(len(decisions)), strict=True)) | {"0": 1.0}
    polynomials = [
        symbolic.Polynomial(
            {
                symbolic.Monomial({x[name]: k for name, k in monomial}): sum(
                    (c * d[decision] for decision, c in form.items()), symbolic.Expression()
                )
                for monomial, form in terms
            }
        )
        for terms in job["program"]
    ]
    bases = [[[symbolic.Monomial({x[name]: k for name, k in m}) for m in b]] for b in job.get("bases", [])]
    solver = {"SCS": solvers.ScsSolver, "CSDP": solvers.CsdpSolver}[job["solver"]]()

    def solve() -> str:
        for polynomial, basis in zip_longest(polynomials, bases, fillvalue=()):
            program.AddSosConstraint(polynomial, *basis)
        result = solver.Solve(program)
        return "solved" if result.is_success() else result.get_solution_result().name.removeprefix("k")

    return solve


def sumofsquares(job: Job) -> Callable[[], str]:
    import sympy
    from SumOfSquares import SOSProblem

    variables, decisions = _names(job["program"])
    x = dict(zip(variables, sympy.symbols(f"x:{len(variables)}"), strict=True))
    d = {decision: sympy.Symbol(f"d{decision}") for decision in decisions} | {"0": 1}
    polynomials = [
        sympy.Add(
            *(
                c * d[decision] * math.prod(x[name] ** k for name, k in monomial)
                for monomial, form in terms
                for decision, c in form.items()
            )
        )
        for terms in job["program"]
    ]

    def solve() -> str:
        problem = SOSProblem()
        for polynomial in polynomials:
            own = [v for v in x.values() if polynomial.has(v)] or list(x.values())[:1]
            problem.add_sos_constraint(polynomial, own, sparse=job["sparse"])
        status = problem.solve(solver="cvxopt", primals=None).claimedStatus
        return "solved" if status in ("optimal", "feasible") else status

    return solve


def _comparisons(job: Job) -> list[Any]:
    """The goal and then the hypotheses, in SymPy. Each is (p, op) for p op 0, with op one of >=, > and =."""
    import sympy

    comparisons = []
    for text in [job["goal"], *job.get("given", ())]:
        left, relation, right = re.split("(>=|<=|>|<|=)", text)
        names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z_]\w*", text)}
        difference = sympy.sympify(f"({left}) - ({right})", names, rational=True)
        comparisons.append((-difference if "<" in relation else difference, relation.replace("<", ">")))
    return comparisons


def triples(job: Job) -> Callable[[], str]:
    from triples import sum_of_squares

    (goal, _), *facts = _comparisons(job)
    given, zero = ([p for p, relation in facts if (relation == "=") == is_zero] for is_zero in (False, True))
    return lambda: (
        "unknown" if sum_of_squares(goal, given, zero, time_limit=job["time_limit"]) is None else "proved"
    )


def z3(job: Job) -> Callable[[], str]:
    import z3

    def term(p: Any) -> Any:
        if p.is_Atom:
            return z3.Real(p.name) if p.is_Symbol else z3.Q(p.p, p.q)
        if p.is_Pow:
            power = z3.Product([term(p.base)] * abs(int(p.exp)))
            return power if p.exp > 0 else 1 / power
        return (z3.Sum if p.is_Add else z3.Product)([*map(term, p.args)])

    relations = {">=": operator.ge, ">": operator.gt, "=": operator.eq}
    goal, *facts = (relations[relation](term(p), 0) for p, relation in _comparisons(job))
    solver = z3.SolverFor("QF_NRA")
    solver.add(z3.Not(goal), *facts)
    return lambda: "proved" if solver.check() == z3.unsat else "unknown"


def main() -> None:
    tool = {f.__name__: f for f in (polycert, floating, drake, sumofsquares, triples, z3)}[sys.argv[1]]
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Solvers print.
    for line in sys.stdin:
        solve = tool(json.loads(line))
        print("started", file=replies, flush=True)
        start = time.perf_counter()
        try:
            outcome = solve()
        except MemoryError:
            outcome = "out of memory"
        except Exception as error:
            outcome = f"raised {type(error).__name__}"
        print(json.dumps([outcome, time.perf_counter() - start]), file=replies, flush=True)


if __name__ == "__main__":
    main()
