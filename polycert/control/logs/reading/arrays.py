"""Named arrays: NumPy files, mappings and data frames."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.plant.validation import located, shown
from polycert.errors import InputError

Named = Iterable[tuple[str, Any]]


def npz_arrays(content: bytes) -> Named:
    try:
        archive = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:
        raise InputError(f"cannot read this as an .npz file: {error}") from None
    for name in archive.files:
        try:
            array = archive[name]
        except Exception as error:  # It matters only if the array is needed.
            pickled = "allow_pickle" in str(error)
            array = InputError("it holds pickled objects, which are never loaded" if pickled else str(error))
        yield from python_arrays(array) if _is_structured(array) else [(name, array)]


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


def read_arrays(arrays: Named, wanted: Wanted) -> dict[Quantity, Series]:
    vectors = [vector for name, value in arrays for vector in _vectors(name, value)]
    found = {}
    for quantity, position in wanted.locate([name for name, _ in vectors]).items():
        name, value = vectors[position]
        with located(f"column {name}"):
            cells = _cells(value)
        found[quantity] = Series(name, cells, range(1, len(cells) + 1), "sample")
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


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The array itself and, from a matrix x or x_dot, the columns x1, x2, ... or x1_dot, x2_dot, ..."""
    yield name, value
    if isinstance(value, np.ndarray) and value.ndim == 2 and min(value.shape) > 1:
        require_within("cells", value.size, f"the size of {shown(name)}")
        height, width = value.shape
        stem = re.sub(r"(_?dot|')$", "", name)
        doubt = InputError(
            f"{name} is square, so its samples may be rows or columns; give each state's array"
        )
        for number, vector in enumerate(value.T if height > width else value, 1):
            yield f"{stem}{number}{name[len(stem) :]}", doubt if height == width else vector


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
