"""The Programs that a user's Python file builds. It runs once, in the calling process."""

import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any

from polycert.control.logs.decoding import read_bytes
from polycert.errors import InputError
from polycert.modelling.program import Program

PROGRAM_FILE = re.compile(r"(?P<path>.+\.py)(:(?P<name>\w+))?", re.IGNORECASE | re.DOTALL)


def programs_in(path: str, name: str | None) -> dict[str, Program]:
    """By their names: those in the file's variable or function `name`, or else in all its variables."""
    read_bytes(path)  # It says why a file cannot be read.
    with _as_script(path):
        scope = runpy.run_path(path)
        if name is not None:
            scope = {
                key: value() if callable(value) else value for key, value in scope.items() if key == name
            }
    if name is not None and not scope:
        raise InputError(f"{path}: it defines no {name!r}")
    # A loop that fills a dict leaves its last program in a variable too. The dict's name for it is kept.
    found = sorted(_programs(scope, f"{path}:"), key=lambda pair: pair[0].endswith("]"))
    names = {id(program): label for label, program in found}
    if not names and name is not None:
        raise InputError(
            f"{path}:{name}: expected a polycert.Program, or a list or dict of them, "
            f"found {type(scope[name]).__name__}"
        )
    if not names:
        raise InputError(
            f"{path}: no variable at its top level holds a polycert.Program; "
            f"for a function that returns one, write {path}:FUNCTION"
        )
    return {label: program for label, program in _programs(scope, f"{path}:") if names[id(program)] == label}


def _programs(scope: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Program]]:
    for name, value in scope.items():
        if isinstance(value, Program):
            yield f"{prefix}{name}", value
        elif isinstance(value, dict | list | tuple):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(item, Program):
                    yield f"{prefix}{name}[{key}]", item


@contextmanager
def _as_script(path: str) -> Iterator[None]:
    """The file can import its neighbours, sees none of our arguments, and cannot print into our table."""
    before = sys.argv, sys.path
    sys.argv, sys.path = [path], [os.path.dirname(os.path.abspath(path)), *sys.path]
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path
        ]
        cause = str(error)
        if isinstance(error, SyntaxError) and error.filename == path:
            lines, cause = [error.lineno], error.msg
        place = f"{path}:{lines[-1]}" if lines and lines[-1] else path
        raise InputError(f"{place}: {type(error).__name__}: {cause}".removesuffix(": ")) from error
    finally:
        sys.argv, sys.path = before
