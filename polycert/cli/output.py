"""All that the commands print, and their exit codes."""

import codecs
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from polycert.errors import InputError
from polycert.result import Result
from polycert.verification import Verification

EXIT_CODES = {"proved": 0, "error": 2, "unknown": 3, "refuted": 4, "invalid": 4}
EXIT_BUG = 1
COLOURS = {"proved": "green", "unknown": "yellow"}

# Text from a file must not be able to move the cursor and overwrite a verdict.
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
IN_ASCII = {
    "≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "·": "*", "×": "x", "±": "+-", "→": "->", "…": "...",
    "⁻": "^-", "¹": "1", "²": "^2", "ᵀ": "^T", "½": "1/2", "∞": "infinity",
    "Σ": "Sigma", "Φ": "Phi", "θ": "theta", "ε": "eps",
}  # fmt: skip


def show(answer: Result | Verification, as_json: bool) -> None:
    """The answer's text begins with its verdict."""
    if as_json:
        say(json.dumps(answer.to_json()))
    else:
        _write(sys.stdout, str(answer), answer.verdict)


def show_error(message: str, as_json: bool) -> None:
    # An error must not raise another, even where there is nowhere left to report it.
    with suppress(InputError):
        if as_json:
            say(json.dumps({"verdict": "error", "message": message}))
        else:
            _write(sys.stderr, f"error: {message}", "error")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _write(sys.stderr, f"warning: {warning}")


def say(text: str) -> None:
    _write(sys.stdout, text)


@contextmanager
def printing_help() -> Iterator[None]:
    """Typer prints the help by itself. If that fails, it is reported like any other output's failure."""
    try:
        yield
    except OSError:
        say("")
        raise


@contextmanager
def working(activity: str) -> Iterator[None]:
    """Show a spinner if stderr is a terminal. Keep whatever a solver prints out of stdout."""
    with redirect_stdout(sys.stderr):
        if not (sys.stderr and sys.stderr.isatty()):
            yield
            return
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        console = Console(stderr=True)
        spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
        columns = spinner, TextColumn("{task.description}", markup=False), TimeElapsedColumn()
        with Progress(*columns, console=console, transient=True) as progress:
            progress.add_task(activity, total=None)
            yield


def tolerate_any_encoding() -> None:
    """Spell out what the streams' encoding lacks, in place of failing."""
    codecs.register_error("polycert", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="polycert")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(IN_ASCII.get(character) or _escaped(character) for character in missing), error.end


def _escaped(character: str) -> str:
    return ascii(character)[1:-1]


def _write(stream: TextIO | None, text: str, verdict: str = "") -> None:
    if stream is None:  # The command was started with this stream closed.
        return
    text = CONTROL_CHARACTER.sub(lambda match: _escaped(match.group()), text)
    try:
        if verdict and stream.isatty():
            from rich.console import Console

            Console(file=stream).out(verdict, style=f"bold {COLOURS.get(verdict, 'red')}", end="")
            text = text.removeprefix(verdict)
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python would flush the stream once more at exit, and fail again.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # A reader that has seen enough, as in `| head`, does not change the exit code.
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}") from None
