"""Named arrays: NumPy files, mappings and data frames."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.logs.reading.packing import unpacked_archive_size
from polycert.control.plant.validation import located, shown
from polycert.errors import InputError
from polycert.runtime.clock import polled

Named = Iterable[tuple[str, Any]]


class Array(NamedTuple):
    name: str
    value: Any  # or an InputError, which matters only if the array is needed
    path: str = ""  # within MATLAB's structs
    time: np.ndarray | None = None  # of its samples, where the file ties them to one


def npy_array(content: bytes) -> np.ndarray:
    try:
        return np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # A damaged header raises errors of many kinds.
        raise _unloaded(error).at("cannot read this as an .npy file") from None


def npz_arrays(content: bytes) -> Named:
    unpacked_archive_size(content)
    try:
        archive = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:
        raise InputError(f"cannot read this as an .npz file: {error}") from None
    for name in archive.files:
        try:
            array = archive[name]
        except Exception as error:
            array = _unloaded(error)
        yield from python_arrays(array) if _is_structured(array) else [(name, array)]


def _unloaded(error: Exception) -> InputError:
    pickled = "allow_pickle" in str(error)
    return InputError("it holds pickled objects, which are never loaded" if pickled else str(error))


def python_arrays(samples: Any) -> Named:
    """Data frames are known by their attributes, so that none of their libraries is needed."""
    if isinstance(samples, Mapping):
        return [(str(name), value) for name, value in samples.items()]
    if _is_structured(samples):
        return [(name, samples[name]) for name in samples.dtype.names]
    if not hasattr(samples, "columns"):
        raise InputError(
            f"expected a data frame, or a mapping from column names to arrays, found {type(samples).__name__}"
        )
    if not hasattr(samples, "items"):
        return [(str(name), samples[name]) for name in getattr(samples, "column_names", samples.columns)]
    arrays = [(str(name), value) for name, value in samples.items()]
    index = getattr(samples, "index", None)
    if (name := getattr(index, "name", None)) is not None and name not in samples.columns:
        arrays.append((str(name), index))
    return arrays


def _is_structured(value: Any) -> bool:
    return isinstance(value, np.ndarray) and bool(value.dtype.names)


def only_matrix(arrays: Sequence[Array]) -> np.ndarray:
    """Variables have no order that a number could refer to, but the columns of a matrix have."""
    matrices = [array.value for array in arrays if _is_matrix(array.value)]
    if len(matrices) != 1:
        raise InputError(
            f"a column's number needs a file with one matrix, and this has {len(matrices)}; "
            "name the columns, with data2 for the second of a matrix named data"
        )
    return matrices[0]


def read_matrix(matrix: np.ndarray, wanted: Wanted) -> dict[Quantity, Series]:
    """Columns that have only their numbers. Unlike in a sheet, no row can be a title or a header."""
    if matrix.ndim not in (1, 2) or not matrix.size:
        raise InputError(f"expected a matrix of samples, found the shape {matrix.shape}")
    require_within("samples", max(matrix.shape), "the number of samples")
    require_within("cells", matrix.size, "the number of cells")
    matrix = np.atleast_2d(matrix)
    height, width = matrix.shape
    if height == width:
        raise InputError("the matrix is square, so its samples may be rows or columns")
    columns = polled(matrix.T if height > width else matrix)
    return read_arrays([(str(number), column) for number, column in enumerate(columns, 1)], wanted)


def read_arrays(named: Iterable[tuple[str, Any] | Array], wanted: Wanted) -> dict[Quantity, Series]:
    arrays = [Array(*array) for array in named]
    arrays += [column for array in arrays for column in _columns(array)]
    # Namesakes are shown with their paths. A name in brackets counts as a unit, and so does not hide them.
    count = Counter(array.name for array in arrays)
    header = [
        a.name if count[a.name] == 1 or a.path in ("", a.name) else f"{a.name} ({a.path})" for a in arrays
    ]
    chosen = {quantity: arrays[position] for quantity, position in wanted.locate(header).items()}
    _require_one_time([array for array in chosen.values() if array.time is not None])
    found = {}
    for quantity, array in chosen.items():
        with located(f"column {array.name}"):
            cells = _cells(array.value)
        found[quantity] = Series(array.name, cells, range(1, len(cells) + 1), "sample")
    first = next(iter(found.values()))
    for quantity, series in found.items():
        # A simulation of n steps has n inputs, and one state more.
        if wanted.is_map and quantity.role == "input" and len(series.cells) == len(first.cells) - 1:
            found[quantity] = replace(series, cells=[*series.cells, None], rows=first.rows)
    for other in found.values():
        if len(other.cells) != len(first.cells):
            raise InputError(
                f"column {other.name} has {len(other.cells)} samples, but {first.name} has {len(first.cells)}"
            )
    if not first.cells:
        raise InputError("there are no samples")
    return found


def _require_one_time(arrays: Sequence[Any]) -> None:
    for other in arrays[1:]:
        if not np.array_equal(other.time.ravel(), arrays[0].time.ravel()):
            raise InputError(
                f"{arrays[0].path} and {other.path} were logged at different times; "
                "give their blocks one sample time"
            )


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2 and min(value.shape) > 1


def _columns(array: Array) -> Iterator[Array]:
    """From a matrix x or x_dot, the columns x1, x2, ... or x1_dot, x2_dot, ..."""
    name, value, path, time = array
    if _is_matrix(value):
        require_within("cells", value.size, f"the size of {shown(name)}")
        height, width = value.shape
        doubt = InputError(
            f"{name} is square, so its samples may be rows or columns; give each state's array"
        )
        for number, vector in enumerate(value.T if height > width else value, 1):
            cells = doubt if height == width else vector
            yield Array(_numbered(name, number), cells, path and _numbered(path, number), time)


def _numbered(name: str, number: int) -> str:
    stem = re.sub(r"(_?dot|')$", "", name)
    return f"{stem}{number}{name[len(stem) :]}"


def _cells(value: Any) -> Sequence[object]:
    if isinstance(value, InputError):
        raise value
    if isinstance(value, list | tuple | range):
        require_within("samples", len(value), "the number of samples")
        return value  # NumPy would round a long integer that stands among floats.
    array = np.asanyarray(value)
    if array.ndim == 0 or array.size not in array.shape:
        found = f"the shape {array.shape}" if array.ndim else shown(value)
        raise InputError(f"expected one value for each sample, found {found}")
    require_within("samples", array.size, "the number of samples")
    array = np.ravel(array)
    # A float32 keeps its type, and with it its own shortest decimal.
    return array.tolist() if array.dtype == float or array.dtype.kind in "iu" else list(array)
