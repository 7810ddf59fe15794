"""A digest of all that decides a run's result: the problem's content, the settings and the version."""

import dataclasses
import hashlib
import inspect
from collections.abc import Mapping
from contextlib import suppress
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


def key_of(run: Run) -> str:
    parts = __version__, run.case.content_without_paths, run.reductions, run.solver, float(run.time_limit)
    return hashlib.sha256(ascii(_plain(parts)).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """Data whose repr is the same in every process. If it is not, the only harm is a repeated run."""
    match value:
        case str() | bytes() | int() | float() | None:
            return value
        case Reduction() | Backend():
            classes = [_definition(kind) for kind in type(value).__mro__[:-1]]
            return classes, _plain(vars(value))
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
    if kind.__module__.partition(".")[0] in ("polycert", "abc"):
        return kind.__qualname__
    members = {
        name: item for name, item in vars(kind).items() if isinstance(item, FunctionType | str | int | float)
    }
    described = [(name, _plain(getattr(item, "__code__", item))) for name, item in members.items()]
    with suppress(OSError, TypeError):  # A notebook has no source file.
        described.append(("", inspect.getsource(inspect.getmodule(kind) or kind)))
    return described
