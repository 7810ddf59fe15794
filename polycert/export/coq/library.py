"""The Coq library that ships in theories/."""

import re
import shutil
import subprocess
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from polycert.errors import InputError
from polycert.runtime.files import FilePath, write_whole

THEORIES = files(__package__) / "theories"
REQUIRE = re.compile(r"^From (\w+) Require (?:(Import|Export) )?([\w. ]+)\.\n", re.MULTILINE)


def source(module: str) -> str:
    return (THEORIES / f"{module}.v").read_text(encoding="utf-8")


def with_dependencies(modules: Iterable[str]) -> list[str]:
    """Each module comes after all that it needs."""
    ordered: list[str] = []
    for module in modules:
        own = [names for root, _, names in REQUIRE.findall(source(module)) if root == "Polycert"]
        ordered += [*with_dependencies(" ".join(own).split()), module]
    return list(dict.fromkeys(ordered))


def inline(*modules: str) -> str:
    """The modules and all that they need, as the start of a file that stands alone. Nothing is imported."""

    def localised(line: re.Match[str]) -> str:
        root, verb, names = line.groups()
        return line[0] if root != "Polycert" else f"{verb} {names}.\n" if verb else ""

    bodies = [f"Module {m}.\n{REQUIRE.sub(localised, source(m))}End {m}." for m in with_dependencies(modules)]
    # Coq loads a library twice if it is first required inside a module.
    loads = dict.fromkeys(
        f"From {root} Require {name}."
        for root, _, names in REQUIRE.findall("".join(bodies))
        for name in names.split()
    )
    start = ['Local Set Warnings "-require-in-module,-undeclared-scope,-ambiguous-paths".', *loads]
    return "\n\n".join(["\n".join(start), *bodies]) + "\n"


def build_tactic(parent: FilePath) -> Path:
    """Write and compile what the tactic needs in parent/Polycert, and return that folder."""
    needs = "The tactic needs Coq with Bignums and Coq-Elpi"
    if not shutil.which("coqc"):
        raise InputError(f"coqc is not on PATH. {needs}")
    folder = Path(parent).absolute() / "Polycert"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None
    for module in with_dependencies(["Tactic"]):
        write_whole(folder / f"{module}.v", source(module))
        command = ["coqc", "-Q", ".", "Polycert", f"{module}.v"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise InputError(f"coqc rejected {folder / module}.v. {needs}.\n{done.stderr[-2000:].strip()}")
    return folder
