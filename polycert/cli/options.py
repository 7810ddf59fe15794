"""How a command declares its parameters, and those that several share. The library validates their values."""

from typing import Annotated, Any


class Argument:
    """As Typer's, which `app.py` makes of it. Declaring a command must not load Typer: that is slow."""

    def __init__(self, **for_help: Any) -> None:
        self.for_help = for_help


class Option:
    def __init__(self, *flags: str, **for_help: Any) -> None:
        self.flags, self.for_help = flags, for_help


ProblemFile = Annotated[str, Argument(metavar="PROBLEM", help="The problem file, in TOML.")]
Output = Annotated[
    str | None, Option("-o", "--output", metavar="CERT", help="Write the certificate to this file.")
]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="Give up after this long.")]
CheckTimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Give up the check after this long, with exit code 2."),
]
Solver = Annotated[str, Option("--solver", metavar="NAME", help="auto, scs, clarabel or schur.")]
Reductions = Annotated[
    str,
    Option(
        "--reductions",
        metavar="LIST",
        help="all, none, or some of newton,diagonal,facial,sign,correlative,term,sdsos,dsos,permutation.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, for errors too.")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Work in this many processes at once.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
