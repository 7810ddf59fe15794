"""The variables of a MATLAB file: arrays, a dict for a struct, and a list of dicts for an array of them.

Any other value is `Unread`.
"""

import io
import warnings
from typing import Any, NamedTuple

import numpy as np

from polycert.control.logs.reading.arrays import Named
from polycert.control.logs.reading.guard import Reader, read_guarded
from polycert.control.logs.reading.packing import unpacked_mat_size

ADVICE = "save plain arrays, or a struct of them, with save('log.mat', '-v7')"
REFUSAL = f"cannot read this as a MATLAB file ({{}}); {ADVICE}"


class Unread(NamedTuple):
    kind: str


def mat_variables(content: bytes) -> Named:
    return read_guarded(Reader(_load, "scipy.io", REFUSAL), content, unpacked=unpacked_mat_size(content))


def _load(content: bytes) -> Named:
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat

    warnings.filterwarnings("error", ".*may be corrupt")  # numbers in the formats of VAX and Cray
    whole = io.BytesIO(content)
    # One at a time, since SciPy lets a variable replace another of its name, and may name every object None.
    parts = varmats_from_mat(whole) if matfile_version(whole)[0] == 1 else [("all", whole)]
    return [
        (_object_name(value) or name, _plain(value))
        for label, part in parts
        if label  # The one with no name holds the insides of the objects.
        for name, value in loadmat(part).items()
        if not name.startswith("__")
    ]


def _object_name(value: Any) -> str:
    """Before 1.18, SciPy leaves it in the first of four fields."""
    hidden = type(value).__name__ == "MatlabOpaque" and "s0" in value.dtype.names
    return value["s0"].item().decode("latin-1") if hidden else ""


def _plain(value: Any) -> Any:
    if isinstance(value, str):  # SciPy's report on a variable that it could not read
        raise ValueError(value)
    if type(value) is not np.ndarray:
        return Unread("sparse" if hasattr(value, "nnz") else "an object")
    if not (fields := value.dtype.names):
        return Unread("a cell array") if value.dtype == object else value
    structs = [{name: _plain(item[name]) for name in fields} for item in value.ravel(order="F")]
    return structs[0] if len(structs) == 1 else structs
