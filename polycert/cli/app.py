"""The commands as Typer sees them: for their help, and for a line that `plain_call` does not read."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Annotated, Any, get_args

import typer

from polycert import __version__
from polycert.cli import output
from polycert.cli.commands import HOMES, command
from polycert.cli.options import Argument, Option
from polycert.errors import InputError


def _for_typer(function: Callable[..., int]) -> Callable[..., int]:
    """The same command, with its parameters declared by Typer's classes."""

    def translated(annotation: Any) -> Any:
        kind, declared = get_args(annotation)
        if isinstance(declared, Option):
            declared = typer.Option(*declared.flags, **declared.for_help)
        elif isinstance(declared, Argument):
            declared = typer.Argument(**declared.for_help)
        return Annotated[kind, declared]

    own, same = signature(function), wraps(function)(lambda **values: function(**values))
    parameters = [p.replace(annotation=translated(p.annotation)) for p in own.parameters.values()]
    vars(same)["__signature__"] = own.replace(parameters=parameters)
    same.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return same


# Plain help: as Rich markup, a table's name such as [template] would vanish.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name in HOMES:
    app.command(name, hidden=name == "coq-tactic")(_for_typer(command(name)))


def _print_version(asked: bool) -> None:
    if asked:
        output.say(f"polycert {__version__}")
        raise typer.Exit


@app.callback()
def _polycert(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Controllers, inequalities and sums of squares, with proofs that anyone can check in exact arithmetic.

    \b
    Examples:
      polycert examples examples
      polycert stabilize examples/example2.toml -o design.json
      polycert check design.json --problem examples/example2.toml
      polycert prove "x*y <= 1/4" --given "x + y = 1"
    """


def run_with_typer(arguments: list[str]) -> int:
    try:
        with output.printing_help():
            code = app(arguments or ["--help"], prog_name="polycert", standalone_mode=False)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        path = context.command_path if context else "polycert"
        raise InputError(f"{error.format_message()}\nTry '{path} --help'.") from None
    return code if arguments else output.EXIT_CODES["error"]
