"""polycert analyze"""

import polycert
from polycert.cli import options
from polycert.cli.search import problem_files, run_search


def analyze(
    problem: options.ProblemFile,
    path: options.Output = None,
    time_limit: options.TimeLimit = 60,
    solver: options.Solver = "auto",
    reductions: options.Reductions = "all",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> int:
    """Certify a system with no inputs, or under a given [controller].

    Where global stability cannot be shown, certify a region of attraction.

    Exit codes: 0 proved, 2 bad input, 3 no certificate found, 4 refuted.

    \b
    Example:
      polycert analyze problem.toml -o stability.json
    """
    return run_search(
        lambda: polycert.analyze(
            problem,
            time_limit=time_limit,
            solver=solver,
            reductions=reductions,
            jobs=jobs,
            scheduler=scheduler,
        ),
        "Analysing stability",
        reads=problem_files(problem),
        path=path,
        as_json=as_json,
    )
