"""The list of commands, and what becomes of their errors."""

import traceback
from itertools import takewhile
from typing import Annotated

import typer

from polycert import __version__
from polycert.cli import output
from polycert.cli.bench import bench
from polycert.cli.check import check
from polycert.cli.coq import coq_library, coq_tactic
from polycert.cli.examples import examples
from polycert.cli.export import export
from polycert.cli.fit import fit
from polycert.cli.plot import plot
from polycert.cli.prove import minimize, prove, shield_expressions
from polycert.cli.serve import serve
from polycert.cli.smt import smt
from polycert.cli.stability import ANALYZE, STABILIZE, command
from polycert.errors import InputError

# Plain help: as Rich markup, a table's name such as [template] would vanish.
app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("stabilize", help=STABILIZE)(command("stabilize", "Designing a controller"))
app.command("analyze", help=ANALYZE)(command("analyze", "Analysing stability"))
app.command()(fit)
app.command()(prove)
app.command()(minimize)
app.command()(smt)
app.command()(check)
app.command()(export)
app.command()(plot)
app.command()(coq_library)
app.command(hidden=True)(coq_tactic)
app.command()(serve)
app.command()(bench)
app.command()(examples)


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


def run(arguments: list[str]) -> int:
    output.tolerate_any_encoding()
    # A usage error stops the parser before it has told us about --json.
    as_json = "--json" in takewhile(lambda word: word != "--", arguments)
    try:
        with output.printing_help():
            code = app(
                shield_expressions(arguments) or ["--help"], prog_name="polycert", standalone_mode=False
            )
        return code if arguments else output.EXIT_CODES["error"]
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "polycert"
        output.show_error(f"{error.format_message()}\nTry '{command} --help'.", as_json)
    except InputError as error:
        output.show_error(str(error), as_json)
    except Exception as error:
        traceback.print_exc()
        output.show_error(f"this is a bug in polycert {__version__}: {error!r}", as_json)
        return output.EXIT_BUG
    return output.EXIT_CODES["error"]
