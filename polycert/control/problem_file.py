"""A validated Problem from a TOML file, from Python mappings, or from both."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from polycert.control.consistency import CHECKS
from polycert.control.decoding import read_text
from polycert.control.problem import Problem
from polycert.control.system import System
from polycert.control.tables import TABLE_KEYS, read_table
from polycert.control.validation import as_names, as_table, located, require_keys, require_known, shown
from polycert.errors import InputError

NAME_LISTS = ("states", "inputs", "unknowns")


def as_problem(
    source: str | os.PathLike[str] | System | Problem, **tables: Mapping[str, Any] | None
) -> Problem:
    """The problem in `source`, in which each of `tables` that is not None replaces the table of that name."""
    require_known(tables, TABLE_KEYS, "tables")
    given = {name: table for name, table in tables.items() if table is not None}
    if isinstance(source, Problem):
        problem = source
    elif isinstance(source, System):
        problem = Problem(source)
    elif isinstance(source, str | os.PathLike):
        problem = _read_file(os.fspath(source), replaced=given)
    else:
        raise InputError(f"expected the path of a problem file, or a System, found {shown(source)}")
    problem = _with_tables(problem, given, Path())
    for name, check in CHECKS.items():
        with located(None if name in given else problem.source):
            check(problem)
    return problem


def _with_tables(problem: Problem, tables: Mapping[str, Any], folder: Path) -> Problem:
    parts = {name: read_table(name, table, problem.system, folder) for name, table in tables.items()}
    return replace(problem, **parts)


def _read_file(path: str, replaced: Mapping[str, Any]) -> Problem:
    text = read_text(path)
    with located(path):
        document = _parse_toml(text)
        _require_keys_in_place(document)
        require_known(document, (*NAME_LISTS, "dynamics", *TABLE_KEYS), "keys and tables of a problem file")
        tables = {name: document[name] for name in TABLE_KEYS if name in document and name not in replaced}
        return _with_tables(Problem(_read_system(document), source=path), tables, Path(path).parent)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        # tomllib gives the position in its message only.
        position = str(error).rpartition("(at line ")[2].partition(",")[0]
        line = text.split("\n")[int(position) - 1].strip() if position.isdecimal() else ""
        excerpt = f" in {shown(line)}" if line else ""
        unquoted = "=" in line and not any(quote in line for quote in "\"'")
        hint = "; expressions and names go in double quotes" if unquoted else ""
        raise InputError(f"TOML syntax error{excerpt}: {error}{hint}") from None
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits for TOML; put it in double quotes") from None
    except RecursionError:
        raise InputError("lists or tables are nested too deeply") from None


def _require_keys_in_place(document: Mapping[str, Any]) -> None:
    """In TOML a key belongs to the header above it, which is easily missed."""
    for name, value in document.items():
        for table, keys in TABLE_KEYS.items():
            if name in (keys or ()):
                raise InputError(f"{name} belongs under [{table}]")
        for key in NAME_LISTS:
            if name != "ranges" and isinstance(value, dict) and isinstance(value.get(key), list):
                raise InputError(f"[{name}] {key}: this belongs at the top of the file, before any table")


def _read_system(document: Mapping[str, Any]) -> System:
    if "dynamics" not in document:
        raise InputError("the table [dynamics] is missing")
    with located("[dynamics]"):
        dynamics = as_table(document["dynamics"])
    with located("states"):
        states = as_names(document.get("states", list(dynamics)))
    with located("[dynamics]"):
        require_known(dynamics, states, "states")
        require_keys(dynamics, states)
    ordered = {state: dynamics[state] for state in states}
    return System(ordered, document.get("inputs", ()), document.get("unknowns", ()))
