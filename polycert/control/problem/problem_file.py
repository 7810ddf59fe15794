"""A validated Problem from a TOML file, from Python mappings, or from both."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from math import comb
from pathlib import Path
from typing import Any

from polycert.algebra.parser import one_budget
from polycert.checker.core.limits import nesting
from polycert.control.logs.decoding import UNDECODED, decode, read_bytes, require_within
from polycert.control.plant.system import BOTH_TABLES, System
from polycert.control.plant.validation import as_names, as_table, located, require_keys, require_known, shown
from polycert.control.problem.consistency import CHECKS
from polycert.control.problem.problem import Problem, Template
from polycert.control.problem.safety import check_safety
from polycert.control.problem.tables import TABLE_KEYS, read_table
from polycert.control.problem.values import as_paths
from polycert.errors import InputError

TOP_LISTS = ("states", "inputs", "unknowns", "terms")
# What a line that is not TOML may hold, and the cure.
SLIPS = {
    "`": "remove the code fence",
    "\u00a0\u202f\u3000": "it has a no-break or wide space; type an ordinary one",
    "“”‘’„": 'it has typographic quotes; type straight ones, "',
    "−–": "it has a typographic minus sign; type -",
    "\\": "write paths with /, since a backslash starts an escape",
}
STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|#[^\n]*+|'
    r"'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?",
    re.DOTALL,
)


def as_problem(
    source: str | os.PathLike[str] | System | Problem, **tables: Mapping[str, Any] | None
) -> Problem:
    """The problem in `source`, in which each of `tables` that is not None replaces the table of that name."""
    require_known(tables, ("parameters", *TABLE_KEYS), "tables")
    given = {name: table for name, table in tables.items() if table is not None}
    parameters = given.pop("parameters", None)
    if isinstance(source, Problem):
        problem = source
    elif isinstance(source, System):
        problem = Problem(source if parameters is None else source.with_parameters(parameters))
    elif isinstance(source, str | os.PathLike):
        problem = _read_file(os.fspath(source), given, parameters)
    else:
        raise InputError(f"expected the path of a problem file, or a System, found {shown(source)}")
    system = problem.system
    _require_few_names(len(system.states + system.inputs + system.unknowns))
    problem = _with_tables(problem, given, Path())
    for name, check in {"safety": check_safety, **CHECKS}.items():
        with located(None if name in given else problem.source):
            check(problem)
    with located(None if "template" in given else problem.source):
        _require_small_template(problem)
    return problem


def data_paths(path: str) -> list[str]:
    """The data files that a problem file names, without reading them. `as_problem` reports any fault."""
    with suppress(InputError, LookupError, TypeError):
        names = as_paths(_parse_toml(decode(read_bytes(path)))["data"]["file"])
        return [str(Path(path).parent / name) for name in names]
    return []


def _with_tables(problem: Problem, tables: Mapping[str, Any], folder: Path) -> Problem:
    parts = {name: read_table(name, table, problem.system, folder) for name, table in tables.items()}
    return replace(problem, **parts)


def _read_file(path: str, replaced: Mapping[str, Any], parameters: Mapping[str, Any] | None) -> Problem:
    content = read_bytes(path)
    with located(path), one_budget():
        document = _parse_toml(decode(content))
        _require_keys_in_place(document)
        require_known(
            document,
            (*TOP_LISTS, "parameters", "dynamics", "next", *TABLE_KEYS),
            "keys and tables of a problem file",
        )
        if parameters is not None:
            document["parameters"] = parameters
        tables = {name: document[name] for name in TABLE_KEYS if name in document and name not in replaced}
        return _with_tables(Problem(_read_system(document), source=path), tables, Path(path).parent)


def _parse_toml(text: str) -> dict[str, Any]:
    for number, line in enumerate(text.split("\n"), 1):
        if UNDECODED in line.partition("#")[0]:
            raise InputError(f"line {number}: this is not UTF-8 text; save the file as UTF-8")
    _require_small_syntax(text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        # tomllib gives the position in its message only.
        position = str(error).rpartition("(at line ")[2].partition(",")[0]
        line = text.split("\n")[int(position) - 1].strip(" \t") if position.isdecimal() else ""
        excerpt = f" in {shown(line)}" if line else ""
        cures = [cure for signs, cure in SLIPS.items() if set(signs) & set(line.partition("#")[0])]
        if "=" in line and not any(quote in line for quote in "\"'"):
            cures.append("expressions and names go in double quotes")
        hint = f"; {cures[0]}" if cures else ""
        raise InputError(f"TOML syntax error{excerpt}: {error}{hint}") from None
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits for TOML; put it in double quotes") from None
    except RecursionError:
        raise InputError("lists or tables are nested too deeply") from None


def _require_small_syntax(text: str) -> None:
    """Before tomllib, which recurses into lists and takes quadratic time and memory over a key a.b.c..."""
    bare = STRING_OR_COMMENT.sub("s", text)
    require_within("nesting", nesting(bare), "the depth of lists and tables")
    for match in re.finditer(r"[^\n,=\[\]{}]{3,}+", bare):
        word = match[0].strip()
        require_within("nesting", word.count("."), "the depth of a dotted key")
        if len(word) > 1_000 and word.lstrip("+-")[:1].isdigit():
            require_within("digits", len(word), "a number")
            if word.startswith(("0x", "0o", "0b")):  # Python reads it, but then refuses to print it.
                raise InputError(
                    "a number has too many digits for TOML; write it in decimal, in double quotes"
                )


def _require_few_names(count: int) -> None:
    require_within("names", count, "the number of states, inputs and unknowns")


def _require_small_template(problem: Problem) -> None:
    system, template = problem.system, problem.template
    if template == Template():
        return
    size = len(template.Z or system.states)
    in_P = system.unactuated if template.P_variables is None else template.P_variables
    for key, degree, entries, variables in (
        ("P_degree", template.P_degree, size * (size + 1) // 2, in_P),
        ("L_degree", template.L_degree, size * len(system.inputs), system.states),
    ):
        if degree is not None:
            count = entries * comb(len(variables) + degree, degree)
            require_within("template", count, f"[template] {key}: the number of unknown coefficients")


def _require_keys_in_place(document: Mapping[str, Any]) -> None:
    """In TOML a key belongs to the header above it, which is easily missed."""
    for name, value in document.items():
        for table, keys in TABLE_KEYS.items():
            if name in (keys or ()):
                raise InputError(f"{name} belongs under [{table}]")
        for key in TOP_LISTS:
            if (
                name not in ("ranges", "terms")
                and isinstance(value, dict)
                and isinstance(value.get(key), list)
            ):
                raise InputError(f"[{name}] {key}: this belongs at the top of the file, before any table")


def _read_system(document: Mapping[str, Any]) -> System:
    terms = document.get("terms", ())
    table = "next" if "next" in document else "dynamics"
    if "next" in document and "dynamics" in document:
        raise InputError(BOTH_TABLES)
    if table not in document and not terms:
        raise InputError("the table [dynamics] is missing; for a map in discrete time, give [next]")
    with located(f"[{table}]"):
        dynamics = as_table(document.get(table, {}))
    by_state = terms if isinstance(terms, dict) else {}
    # Counted first, since reading a system takes time that is quadratic in its names.
    stated = [
        document.get("states", dynamics or by_state),
        *map(document.get, ("inputs", "unknowns", "parameters")),
    ]
    sizes = [len(part) if isinstance(part, list | dict) else 0 for part in (*stated, *by_state.values())]
    _require_few_names(
        max(len(dynamics), sum(sizes) + (sizes[0] * len(terms) if isinstance(terms, list) else 0))
    )
    with located("states"):
        states = as_names(document.get("states", list(dynamics or by_state)))
        if terms and not states:
            raise InputError("list the states that the terms are for")
    with located(f"[{table}]"):
        require_known(dynamics, states, "states")
        # A state that has terms needs no known part.
        require_keys(
            dynamics, [state for state in states if not (by_state.get(state) if by_state else terms)]
        )
    ordered = {state: dynamics.get(state, 0) for state in states}
    inputs, unknowns = document.get("inputs", ()), document.get("unknowns", ())
    flow, step = (None, ordered) if table == "next" else (ordered, None)
    return System(flow, inputs, unknowns, terms=terms, parameters=document.get("parameters"), next=step)
