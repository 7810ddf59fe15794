"""polycert stabilize and polycert analyze, which take the same options."""

from collections.abc import Callable
from functools import partial

import polycert
from polycert.cli import options
from polycert.cli.search import problem_files, run_search

STABILIZE = """Design a controller and certify it.

With a [candidate] in the problem file, certify that design and search for no other.

Exit codes: 0 proved, 2 bad input, 3 no certificate found, 4 refuted.

\b
Example:
  polycert stabilize problem.toml -o design.json
"""
ANALYZE = """Certify a system with no inputs, or under a given [controller].

Where global stability cannot be shown, certify a region of attraction. With [safety], certify that no
solution from the initial set reaches the unsafe set.

Exit codes: 0 proved, 2 bad input, 3 no certificate found, 4 refuted.

\b
Example:
  polycert analyze problem.toml -o stability.json
"""


def _command(name: str, activity: str, description: str) -> Callable[..., int]:
    """The command for the public function of this name."""

    def run(
        problem: options.ProblemFile,
        path: options.Output = None,
        time_limit: options.TimeLimit = 60,
        solver: options.Solver = "auto",
        reductions: options.Reductions = "all",
        jobs: options.Jobs = None,
        scheduler: options.Scheduler = None,
        as_json: options.Json = False,
    ) -> int:
        search = partial(
            getattr(polycert, name),
            problem,
            time_limit=time_limit,
            solver=solver,
            reductions=reductions,
            jobs=jobs,
            scheduler=scheduler,
        )
        return run_search(search, activity, reads=problem_files(problem), path=path, as_json=as_json)

    run.__doc__ = description
    return run


stabilize = _command("stabilize", "Designing a controller", STABILIZE)
analyze = _command("analyze", "Analysing stability", ANALYZE)
