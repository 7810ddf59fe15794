"""Options that several commands share. The library validates their values."""

from typing import Annotated

import typer

ProblemFile = Annotated[str, typer.Argument(metavar="PROBLEM", help="The problem file, in TOML.")]
Output = Annotated[
    str | None, typer.Option("-o", "--output", metavar="CERT", help="Write the certificate to this file.")
]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="Give up after this long.")]
Solver = Annotated[str, typer.Option("--solver", metavar="NAME", help="auto, scs, clarabel or schur.")]
Reductions = Annotated[
    str,
    typer.Option(
        "--reductions",
        metavar="LIST",
        help="all, none, or some of newton,diagonal,facial,sign,correlative,term,sdsos,dsos.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, for errors too.")]
Jobs = Annotated[int | None, typer.Option("--jobs", metavar="N", help="Work in this many processes at once.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")
]
