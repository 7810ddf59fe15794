"""A digest of all that decides a run's result: the problem's content, the settings and the version."""

import dataclasses
import hashlib
import inspect
from abc import ABC
from collections.abc import Mapping
from contextlib import suppress
from numbers import Number
from types import CodeType, FunctionType
from typing import Any

from polycert import __version__
from polycert.algebra import PolyMatrix, Polynomial
from polycert.bench.run import Run
from polycert.control.logs.measurements import Measurements
from polycert.control.plant.system import System
from polycert.parallel.packing import pack
from polycert.sdp.conic import Backend
from polycert.sos.reductions import Reduction

DATA = (Number, tuple, list, dict, set, frozenset)


def key_of(run: Run) -> str:
    parts = __version__, run.case.content_without_paths, run.reductions, run.solver, float(run.time_limit)
    return digest(parts)


def digest(value: Any) -> str:
    return hashlib.sha256(ascii(_plain(value)).encode()).hexdigest()


def attributes_of(instance: Any) -> dict[str, Any]:
    """As `vars`, with those in slots too."""
    state: Any = object.__getstate__(instance)
    return dict(vars(instance)) | (state[1] if isinstance(state, tuple) else {})


def _plain(value: Any) -> Any:
    """Data whose repr is the same in every process. If it is not, the only harm is a repeated run."""
    match value:
        case str() | bytes() | int() | float() | None:
            return value
        case Reduction() | Backend():
            classes = [_definition(kind) for kind in type(value).__mro__[:-1]]
            return classes, _plain(attributes_of(value))
        case Polynomial():
            return str(value)
        case PolyMatrix():
            return _plain(value.rows)
        case System():
            return _plain((value.dynamics, value.inputs, value.unknowns))
        case Measurements():
            return value.digest, value.estimated
        case Mapping():
            return _plain(list(value.items()))
        case list() | tuple():
            return [_plain(item) for item in value]
        case set() | frozenset():
            return sorted(ascii(_plain(item)) for item in value)
        case CodeType():
            return _plain((value.co_code, value.co_consts, value.co_names))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return type(value).__name__, [_plain(getattr(value, f.name)) for f in dataclasses.fields(value)]
    return pack(value)


def _definition(kind: type) -> Any:
    """A class's code, so that a user who edits a reduction does not get the rows of its last version."""
    if kind is ABC or kind.__module__.partition(".")[0] == "polycert":
        return kind.__qualname__
    described: list[tuple[str, Any]] = []
    for name, item in vars(kind).items():
        if isinstance(item, FunctionType):
            described += [(name, _plain(item.__code__)), *((name, _packed(own)) for own in _captured(item))]
        elif isinstance(item, str | int | float):
            described.append((name, item))
        elif isinstance(item, DATA) and not name.startswith("__"):
            described.append((name, _packed(item)))
    with suppress(OSError, TypeError):  # A notebook has no source file.
        described.append(("", inspect.getsource(inspect.getmodule(kind) or kind)))
    return described


def _captured(method: FunctionType) -> list[Any]:
    """Classes that one function makes share their code, and may differ only in these values."""
    values = [*(method.__defaults__ or ()), *(method.__kwdefaults__ or {}).values()]
    for cell in method.__closure__ or ():
        with suppress(ValueError):  # The cell is empty.
            values.append(cell.cell_contents)
    return [value for value in values if not isinstance(value, type)]


def _packed(value: Any) -> bytes | None:
    """Not `_plain`, since the value may lead back to its own class."""
    with suppress(Exception):  # What an imported class holds need not be portable.
        return pack(value)
    return None
