"""The cases that a user's arguments stand for."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from polycert.bench.case import Case
from polycert.bench.families import FAMILIES, members
from polycert.bench.optima import Objective, UsersProgram
from polycert.bench.program_file import PROGRAM_FILE, programs_in
from polycert.control.logs.decoding import decode, read_bytes
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.problem import Problem
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError
from polycert.inequality.formulas import Formulas
from polycert.inequality.statement import Statement
from polycert.modelling.program import Program


def read_cases(
    problems: Sequence[Any], given: Sequence[Any], seed: int, objectives: Sequence[Any] = ()
) -> list[Case]:
    """`given` holds the hypotheses of the objectives, and of the goals that bring none of their own."""
    if isinstance(seed, bool) or not isinstance(seed, int):
        raise InputError(f"seed: expected a whole number, found {seed!r}")
    if not problems and not objectives:
        raise InputError(
            f"give a problem file, a goal, an objective, a .py file, or one of {', '.join(FAMILIES)}"
        )
    if given and not objectives and not any(map(_is_bare_goal, problems)):
        raise InputError(
            "given: hypotheses go with objectives and with goals in text or in an @FILE, and there is none"
        )
    hypotheses = [line for item in given for line in _lines(item)]
    cases = [case for k, item in enumerate(problems, 1) for case in _cases(item, k, hypotheses, seed)]
    return cases + [_objective(item, k, hypotheses) for k, item in enumerate(objectives, 1)]


def _objective(item: Any, number: int, given: list[Any]) -> Case:
    polynomial = _text(item[1:]) if _is_at_file(item) else item
    with located(item[1:] if _is_at_file(item) else f"objective {number}"):
        return Case(str(item), Objective.read(polynomial, given))


def _cases(item: Any, number: int, given: list[Any], seed: int) -> Iterator[Case]:
    if _is_bare_goal(item):
        goal = _text(item[1:]) if _is_at_file(item) else item
        with located(item[1:] if _is_at_file(item) else f"problem {number}"):
            yield Case(str(item), _statement(goal, given))
    elif isinstance(item, System):
        yield Case(f"system {number}", as_problem(item))
    elif isinstance(item, Mapping):
        yield _entry(item, f"problem {number}")
    elif isinstance(item, Program) or callable(item):
        name = getattr(item, "__name__", "")
        yield _entry({"program": item}, name if name.isidentifier() else f"program {number}")
    elif isinstance(item, str) and item.partition(":")[0] in FAMILIES and not os.path.isfile(item):
        yield from members(item, seed)
    elif os.fspath(item).lower().endswith(".jsonl"):
        yield from _entries(os.fspath(item))
    elif match := PROGRAM_FILE.fullmatch(os.fspath(item)):
        for name, program in programs_in(match["path"], match["name"]).items():
            yield _entry({"program": program}, name)
    else:
        yield Case(os.fspath(item), _problem(os.fspath(item)))


def _statement(goal: Any, given: Any) -> Statement | Formulas:
    formulas = Formulas.read(goal, given)
    return formulas.plain or formulas


def _is_at_file(item: Any) -> bool:
    return isinstance(item, str) and item.startswith("@")


def _is_bare_goal(item: Any) -> bool:
    if not isinstance(item, str):
        return not (isinstance(item, System | Mapping | os.PathLike | Program) or callable(item))
    is_file = os.path.exists(item) or item.lower().endswith((".toml", ".jsonl", ".py"))
    return _is_at_file(item) or (not is_file and any(sign in item for sign in "<>=≤≥"))


def _problem(path: str) -> Problem:
    if not os.path.exists(path) and not path.lower().endswith(".toml"):
        near = get_close_matches(path.partition(":")[0], FAMILIES, 1)
        hint = f"did you mean {near[0]}?" if near else f"the families are {', '.join(FAMILIES)}"
        if not near and any(sign in path for sign in "^*+"):
            hint = "to bound a polynomial from below, give it as an objective (--objective)"
        raise InputError(f"{path!r} is not a file, a comparison or a family; {hint}")
    return as_problem(path)


def _entries(path: str) -> Iterator[Case]:
    lines = [(k, line) for k, line in enumerate(_text(path).split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{path}: there is no goal or objective in it")
    for k, line in lines:
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}:{k}: this is not JSON: {getattr(error, 'msg', error)}") from None
        yield _entry(entry, f"{path}:{k}")


def _entry(entry: Any, place: str) -> Case:
    with located(place):
        # A table that was saved as JSON has null in its empty cells, and 4.0 for 4 in a column with any.
        entry = (
            {key: own for key, own in entry.items() if own is not None} if isinstance(entry, Mapping) else {}
        )
        if not entry.keys() & {"goal", "objective", "program"}:
            raise InputError('expected an object with "goal" or "objective", and perhaps "given" and "name"')
        name, given = str(entry.get("name", entry.get("id", place))), entry.get("given", ())
        if "goal" in entry:
            return Case(name, _statement(entry["goal"], given))
        degree, tolerance = entry.get("degree"), entry.get("tolerance")
        if isinstance(degree, float) and degree.is_integer():
            degree = int(degree)
        if "objective" in entry:
            return Case(name, Objective.read(entry["objective"], given, degree, tolerance))
        if given:
            raise InputError('a program takes no "given": its hypotheses go in its constraints')
        program = entry["program"]
        return Case(name, UsersProgram.read(program() if callable(program) else program, tolerance))


def _lines(hypothesis: Any) -> list[Any]:
    if _is_at_file(hypothesis):
        return [line for line in _text(hypothesis[1:]).splitlines() if line.strip()]
    return [hypothesis]


def _text(path: str) -> str:
    content = read_bytes(path)
    with located(path):
        return decode(content)
