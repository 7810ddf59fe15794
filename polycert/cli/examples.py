"""polycert examples"""

import os
from pathlib import Path
from typing import Annotated

from polycert.cli import output
from polycert.cli.options import Argument
from polycert.errors import InputError
from polycert.runtime.files import write_whole
from polycert.runtime.installation import EXAMPLES

# As in pyproject.toml's package data. A checkout may also hold what the examples wrote.
SUFFIXES = (".toml", ".csv", ".md", ".py", ".c")


def examples(
    folder: Annotated[str, Argument(metavar="DIR", help="The folder, which is made if need be.")],
) -> int:
    """Copy the example problems into a folder.

    If a file of the same name is there and differs, nothing is copied.

    \b
    Example:
      polycert examples examples
    """
    if not folder:
        raise InputError("the folder's name is empty")
    sources = sorted(path for path in EXAMPLES.rglob("*") if path.suffix in SUFFIXES)
    contents = {Path(folder, path.relative_to(EXAMPLES)): path.read_bytes() for path in sources}
    try:
        for target, content in contents.items():
            if os.path.lexists(target) and not (target.is_file() and target.read_bytes() == content):
                raise InputError(f"{target}: this would be overwritten; choose another folder")
        for target, content in contents.items():
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                write_whole(target, content)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    output.say(f"The examples are in {folder}, and {Path(folder, 'README.md')} lists them.")
    return 0
