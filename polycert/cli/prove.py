"""polycert prove"""

import re
from typing import Annotated

import typer

import polycert
from polycert.cli import options
from polycert.cli.search import run_search
from polycert.result import Result

# Put before a goal that begins with a minus sign, so that the option parser passes it by.
SHIELD = "\0"


def shield_expressions(arguments: list[str]) -> list[str]:
    if arguments[:1] not in (["prove"], ["bench"]):
        return arguments
    return [
        SHIELD + word if re.match(r"-(?!-[a-z-]+(=|$)).*[<>=^*+ ]", word, re.DOTALL) else word
        for word in arguments
    ]


def prove(
    goal: Annotated[
        str, typer.Argument(metavar="GOAL", help="A comparison or a formula, or @FILE to read one.")
    ],
    given: Annotated[
        list[str] | None,
        typer.Option("--given", metavar="H", help="A hypothesis, or @FILE with one on each line."),
    ] = None,
    sos: Annotated[
        bool, typer.Option("--sos", help="GOAL is a polynomial: decide if it is a sum of squares.")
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
    goal, *hypotheses = words = [word.removeprefix(SHIELD) for word in (goal, *(given or ()))]

    def search() -> Result:
        if sos and hypotheses:
            raise polycert.InputError("--sos asks about one polynomial, so it takes no --given")
        lines = [
            line for word in hypotheses for line in (_text(word).splitlines() if word[:1] == "@" else [word])
        ]
        filled = [line for line in lines if line.strip() or line in hypotheses]
        try:
            if sos:
                return polycert.sum_of_squares(
                    _text(goal), time_limit=time_limit, solver=solver, reductions=reductions
                )
            return polycert.prove(
                _text(goal), filled, time_limit=time_limit, solver=solver, reductions=reductions
            )
        except polycert.ExpressionError as error:
            raise error.at(", ".join(files)) if files else error from None

    files = [word[1:] for word in words if word.startswith("@")]
    return run_search(
        search, "Searching for a proof", reads=files, path=path and path.removeprefix(SHIELD), as_json=as_json
    )


def _text(word: str) -> str:
    from polycert.control.logs.decoding import decode, read_bytes

    return decode(read_bytes(word[1:])) if word.startswith("@") else word
