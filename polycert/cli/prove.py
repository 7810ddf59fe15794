"""polycert prove and polycert minimize"""

from collections.abc import Callable
from typing import Annotated

import polycert
from polycert.cli import options
from polycert.cli.commands import SHIELD
from polycert.cli.options import Argument, Option
from polycert.cli.search import run_search
from polycert.result import Result

Given = Annotated[
    list[str] | None,
    Option("--given", metavar="H", help="A hypothesis, or @FILE with one on each line."),
]


def prove(
    goal: Annotated[str, Argument(metavar="GOAL", help="A comparison or a formula, or @FILE to read one.")],
    given: Given = None,
    sos: Annotated[
        bool, Option("--sos", help="GOAL is a polynomial: decide if it is a sum of squares.")
    ] = False,
    path: options.Output = None,
    time_limit: options.TimeLimit = 60,
    solver: options.Solver = "auto",
    reductions: options.Reductions = "all",
    as_json: options.Json = False,
) -> int:
    """Prove an inequality over the reals, or give a point where it fails.

    The goal and the hypotheses may use /, sqrt, rational powers, abs, min, max, !=, chains, and, or and not.

    Exit codes: 0 proved, 2 bad input, 3 neither, 4 refuted.

    \b
    Example:
      polycert prove "x*y <= 1/4" --given "x + y = 1"
    """
    if sos and given:
        raise polycert.InputError("--sos asks about one polynomial, so it takes no --given")

    def search(text: str, hypotheses: list[str]) -> Result:
        if sos:
            return polycert.sum_of_squares(text, time_limit=time_limit, solver=solver, reductions=reductions)
        return polycert.prove(text, hypotheses, time_limit=time_limit, solver=solver, reductions=reductions)

    return _run(search, "Searching for a proof", [goal, *(given or ())], path, as_json)


def minimize(
    objective: Annotated[str, Argument(metavar="OBJECTIVE", help="A polynomial, or @FILE to read one.")],
    given: Given = None,
    degree: Annotated[
        int | None, Option("--degree", metavar="D", help="Solve the relaxation of this degree alone.")
    ] = None,
    tolerance: Annotated[
        float, Option("--tolerance", metavar="T", help="The gap at which to stop; relative beyond 1.")
    ] = 1e-6,
    path: options.Output = None,
    time_limit: options.TimeLimit = 60,
    solver: options.Solver = "auto",
    reductions: options.Reductions = "all",
    as_json: options.Json = False,
) -> int:
    """Prove a lower bound of a polynomial, and give the lowest point that was found.

    Exit codes: 0 a bound is proved, 2 bad input, 3 none is.

    \b
    Example:
      polycert minimize "x + y" --given "x^2 + y^2 <= 2"
    """

    def search(text: str, hypotheses: list[str]) -> Result:
        return polycert.lower_bound(
            text,
            hypotheses,
            degree=degree,
            tolerance=tolerance,
            time_limit=time_limit,
            solver=solver,
            reductions=reductions,
        )

    return _run(search, "Searching for a bound", [objective, *(given or ())], path, as_json)


def _run(
    search: Callable[[str, list[str]], Result],
    activity: str,
    words: list[str],
    path: str | None,
    as_json: bool,
) -> int:
    """`words` are the goal and the hypotheses, each as it is or in an @FILE."""
    goal, *hypotheses = words = [word.removeprefix(SHIELD) for word in words]
    files = [word[1:] for word in words if word.startswith("@")]

    def read_and_search() -> Result:
        lines = [
            line for word in hypotheses for line in (_text(word).splitlines() if word[:1] == "@" else [word])
        ]
        try:
            return search(_text(goal), [line for line in lines if line.strip() or line in hypotheses])
        except polycert.ExpressionError as error:
            raise error.at(", ".join(files)) if files else error from None

    return run_search(
        read_and_search, activity, reads=files, path=path and path.removeprefix(SHIELD), as_json=as_json
    )


def _text(word: str) -> str:
    if not word.startswith("@"):
        return word
    from polycert.control.logs.decoding import decode, read_bytes

    return decode(read_bytes(word[1:]))
