"""The Coq library that ships in theories/."""

import re
from collections.abc import Iterable
from importlib.resources import files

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
    return "\n\n".join(['Local Set Warnings "-require-in-module,-undeclared-scope".', *bodies]) + "\n"
