"""The course of every command that searches for a certificate."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from polycert.cli import output
from polycert.errors import InputError
from polycert.result import Result
from polycert.runtime.files import require_writable


def run_search(
    search: Callable[[], Result], activity: str, *, reads: Iterable[str], path: str | None, as_json: bool
) -> int:
    """Search, save the certificate at `path`, print the result, and return the exit code."""
    if path is not None:
        require_not_an_input("-o", path, reads, "the certificate")
        if as_json and same_file(path, 1) and not same_file(path, os.devnull):
            raise InputError(f"-o {path}: this is standard output, which --json keeps for its one object")
    with output.working(activity):
        result = search()
    try:
        if path is not None and result.certificate is not None:
            result.certificate.save(path)
    except InputError:
        if not as_json:
            output.show(result, as_json)
        raise
    output.show(result, as_json)
    if path is not None and not as_json:
        written = "The certificate is in" if result.certificate is not None else "Nothing was written to"
        output.say(f"\n{written} {path}")
    output.warn(result.warnings)
    return output.EXIT_CODES[result.verdict]


def require_not_an_input(option: str, path: str, reads: Iterable[str], what: str = "this") -> None:
    require_writable(path)
    for source in reads:
        if same_file(path, source):
            raise InputError(f"{option} {path}: {what} would overwrite the input {source}")


def problem_files(problem: str) -> Iterator[str]:
    """The problem file, and the data files that it names. The search reports what is wrong with them."""
    # This is slow to import, and `check` does without it.
    from polycert.control.problem.problem_file import data_paths

    yield problem
    if os.path.isfile(problem):  # A pipe can be read only once.
        yield from data_paths(problem)


def same_file(path: str, other: str | int) -> bool:
    with suppress(OSError, ValueError):
        return os.path.samestat(os.stat(path), os.stat(other))
    return False
