"""Running a command, and what becomes of its errors."""

from itertools import takewhile

from polycert import __version__
from polycert.cli import output
from polycert.cli.commands import plain_call, shield_expressions
from polycert.errors import InputError


def run(arguments: list[str]) -> int:
    output.tolerate_any_encoding()
    # A usage error stops the parser before it has told us about --json.
    as_json = "--json" in takewhile(lambda word: word != "--", arguments)
    arguments = shield_expressions(arguments)
    try:
        if call := plain_call(arguments):
            return call()
        from polycert.cli.app import run_with_typer

        return run_with_typer(arguments)
    except InputError as error:
        output.show_error(str(error), as_json)
        return output.EXIT_CODES["error"]
    except Exception as error:
        import traceback

        traceback.print_exc()
        output.show_error(f"this is a bug in polycert {__version__}: {error!r}", as_json)
        return output.EXIT_BUG
