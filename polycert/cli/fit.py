"""polycert fit"""

import json
from typing import Annotated

import polycert
from polycert.cli import options, output
from polycert.cli.options import Option
from polycert.cli.search import problem_files, require_not_an_input


def fit(
    problem: options.ProblemFile,
    path: Annotated[
        str | None,
        Option("--plot", metavar="FILE", help="Draw the fitted model over the log: .png, .svg or .pdf."),
    ] = None,
    as_json: options.Json = False,
) -> int:
    """Estimate the unknowns from the data, and design nothing.

    Shows each unknown's interval, the noise bound beside what the inputs contribute, the largest residuals,
    and any warnings.

    Exit codes: 0 read, 2 bad input.

    \b
    Example:
      polycert fit problem.toml --plot fit.png
    """
    if path is not None:
        require_not_an_input("--plot", path, problem_files(problem))
    with output.working("Fitting the model"):
        found = polycert.fit(problem)
        if path is not None:
            polycert.plot(found, path)
    output.say(json.dumps(found.to_json()) if as_json else str(found))
    output.warn(found.warnings)
    return 0
