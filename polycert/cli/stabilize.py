"""polycert stabilize"""

import polycert
from polycert.cli import options
from polycert.cli.search import problem_files, run_search


def stabilize(
    problem: options.ProblemFile,
    path: options.Output = None,
    time_limit: options.TimeLimit = 60,
    solver: options.Solver = "auto",
    reductions: options.Reductions = "all",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> int:
    """Design a controller and certify it.

    With a [candidate] in the problem file, certify that design and search for no other.

    Exit codes: 0 proved, 2 bad input, 3 no certificate found, 4 refuted.

    \b
    Example:
      polycert stabilize problem.toml -o design.json
    """
    return run_search(
        lambda: polycert.stabilize(
            problem,
            time_limit=time_limit,
            solver=solver,
            reductions=reductions,
            jobs=jobs,
            scheduler=scheduler,
        ),
        "Designing a controller",
        reads=problem_files(problem),
        path=path,
        as_json=as_json,
    )
