"""polycert bench"""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import polycert
from polycert.cli import options, output
from polycert.cli.commands import SHIELD
from polycert.cli.search import problem_files, require_not_an_input

Words = list[str] | None


def bench(
    problems: Annotated[
        Words,
        typer.Argument(
            metavar="[PROBLEM]...", help="Problem files, goals, @FILE, .jsonl or .py files, or families."
        ),
    ] = None,
    objectives: Annotated[
        Words,
        typer.Option(
            "--objective", metavar="P", help="A polynomial to bound from below, or @FILE. May be repeated."
        ),
    ] = None,
    given: Annotated[
        Words,
        typer.Option("--given", metavar="H", help="A hypothesis for the goals and objectives, or @FILE."),
    ] = None,
    reductions: Annotated[
        Words,
        typer.Option("--reductions", metavar="LIST", help="Repeat for each choice. By default none and all."),
    ] = None,
    solvers: Annotated[
        Words, typer.Option("--solver", metavar="NAME", help="auto, scs, clarabel or schur. May be repeated.")
    ] = None,
    paths: Annotated[
        Words,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .csv, .json, .png, .svg or .pdf file. May be repeated."
        ),
    ] = None,
    time_limit: Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="For each run.")] = 60,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="For the families' coefficients.")] = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    store: Annotated[
        str | None, typer.Option("--store", metavar="FOLDER", help="Keep rows here, for later sweeps too.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Measure again what was kept.")] = False,
    as_json: options.Json = False,
) -> int:
    """Compare the times and bounds of reductions and solvers, on your own problems or built-in families.

    FILE.py is run, and each polycert.Program in its variables is a problem. FILE.py:NAME takes one variable,
    or calls a function.

    A family is NAME or NAME:SIZE,SIZE,... with the name dense-quartic, chained-quartic, mass-spring or
    paper. To resume an interrupted sweep, give the same command again.

    Exit codes: 0 the sweep is complete, whatever its verdicts; 2 bad input.

    \b
    Examples:
      polycert bench problem.toml dense-quartic:4,8 --reductions none --reductions all -o runs.csv
      polycert bench model.py --objective "x^4 - 3*x" --reductions all --reductions all,dsos
    """
    from polycert.bench.sweep import file_type  # Slow to import, and other commands do without it.

    problems, objectives, given, paths = (
        [word.removeprefix(SHIELD) for word in words or ()] for words in (problems, objectives, given, paths)
    )
    for path in paths:
        file_type(path)
        if os.path.isfile(path):
            for word in (*problems, *objectives, *given):
                require_not_an_input("-o", path, problem_files(word.removeprefix("@")))
    with _progress_bar() as progress:
        sweep = polycert.benchmark(
            problems,
            objectives=objectives,
            given=given,
            reductions=reductions or ("none", "all"),
            solvers=solvers or "auto",
            time_limit=time_limit,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            store=store,
            fresh=fresh,
            progress=progress,
        )
    if not as_json:
        output.say(str(sweep))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for path in paths:
            sweep.save(path)
    if as_json:
        output.say(json.dumps(sweep.to_json()))
    return 0


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "Measuring", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    # Workers inherit the real streams, so these stay as they are.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
