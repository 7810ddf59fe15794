"""The list of commands, and the reading of a command line that is plainly right.

Typer takes longer to load than a small proof takes. So it gets only the other lines: it prints all help, and
words every usage error.
"""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from inspect import Parameter, signature
from typing import Any, get_args

from polycert.cli.options import Argument, Option

# Each command's module, in the order of the help.
HOMES = {
    "stabilize": "stability",
    "analyze": "stability",
    "fit": "fit",
    "prove": "prove",
    "minimize": "prove",
    "smt": "smt",
    "check": "check",
    "export": "export",
    "plot": "plot",
    "coq-library": "coq",
    "coq-tactic": "coq",
    "serve": "serve",
    "bench": "bench",
    "examples": "examples",
}
# Put before a goal that begins with a minus sign, so that the option parser passes it by.
SHIELD = "\0"


def command(name: str) -> Callable[..., int]:
    return getattr(import_module(f"polycert.cli.{HOMES[name]}"), name.replace("-", "_"))


def shield_expressions(arguments: list[str]) -> list[str]:
    if arguments[:1] not in (["prove"], ["minimize"], ["bench"]):
        return arguments
    # An objective such as -x or -x-y has no operator that tells it from an option, but it starts with a name.
    name = r"|(?![oh]$|o\S*\.)[^\W\d]|\(" if arguments[0] == "minimize" else ""
    pattern = re.compile(rf"-(?!-[a-z-]+(=|$))(.*[<>=^*+ ]{name})", re.DOTALL)
    return [SHIELD + word if pattern.match(word) else word for word in arguments]


def plain_call(arguments: list[str]) -> Callable[[], int] | None:
    """The call that Typer would make, or None if the line is left to Typer."""
    if not arguments or arguments[0] not in HOMES:
        return None
    function = command(arguments[0])
    try:
        return partial(function, **_values(list(signature(function).parameters.values()), arguments[1:]))
    except ValueError:
        return None


def _values(parameters: list[Parameter], arguments: list[str]) -> dict[str, Any]:
    """Raises ValueError unless the words are known options with their values, and the command's arguments."""
    positional, by_flag = [], {}
    for parameter in parameters:
        kind, declared = get_args(parameter.annotation)
        if isinstance(declared, Option):
            by_flag.update(dict.fromkeys(declared.flags, (parameter.name, kind)))
        elif isinstance(declared, Argument):
            positional.append((parameter.name, kind))
        else:
            raise ValueError("it is declared with Typer's own classes")
    values, words = dict[str, Any](), iter(arguments)
    for word in words:
        if word in by_flag:
            name, kind = by_flag[word]
            values[name] = kind is bool or _value(kind, next(words, "-"), values.get(name))
        elif positional:
            name, kind = positional.pop(0)
            values[name] = _value(kind, word, None)
        else:
            raise ValueError("an unknown option, or an argument too many")
    if any(parameter.default is Parameter.empty and parameter.name not in values for parameter in parameters):
        raise ValueError("something is missing")
    return values


def _value(kind: Any, word: str, earlier: Any) -> Any:
    if word.startswith("-"):
        raise ValueError("this may be an option")
    if kind in (str, str | None):
        return word
    if kind == list[str] | None:
        return [*(earlier or ()), word]
    if kind in (int, int | None) and re.fullmatch("[0-9]{1,9}", word):
        return int(word)
    if kind in (float, float | None) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", word):
        return float(word)
    raise ValueError("not a plain value")
