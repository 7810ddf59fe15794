"""The variables of a MATLAB v7.3 file, which is HDF5, in the form that `matlab.py` describes."""

import io
from typing import Any

import numpy as np

from polycert.checker.core.limits import limit
from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.arrays import Named
from polycert.control.logs.reading.guard import MEMORY_PER_BYTE, Reader, read_guarded
from polycert.control.logs.reading.matlab import REFUSAL, Unread
from polycert.control.logs.reading.packing import UNPACKED
from polycert.runtime.installation import require_extra

NUMERIC = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
COPIES = 4  # of an array, while it is unpacked
# A link can reach one item many times, so that even an empty one must count for something.
LEAST_SIZE = 64


def hdf5_variables(content: bytes) -> Named:
    require_extra("hdf5")
    unpacked = COPIES * limit("file") // MEMORY_PER_BYTE
    return read_guarded(Reader(_load, "h5py", REFUSAL), content, unpacked=unpacked)


def _load(content: bytes) -> Named:
    import h5py

    with h5py.File(io.BytesIO(content), "r") as file:
        return list(_Walk(file).struct(file).items())


class _Walk:
    """Reads items, and adds up their sizes before it does."""

    def __init__(self, file: Any) -> None:
        self._file, self._size = file, 0

    def struct(self, group: Any) -> Any:
        import h5py

        # Links may lead to other files. `#refs#` and `#subsystem#` hold the insides of cells and objects.
        names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        items = {name: group[name] for name in names if not name.startswith("#")}
        if _class(group) == "struct" and items and all(map(_is_list_of_fields, items.values())):
            fields = [[self._value(self._file[r]) for r in self._array(i).flat] for i in items.values()]
            return [dict(zip(items, values, strict=True)) for values in zip(*fields, strict=True)]
        return {name: self._value(item) for name, item in items.items()}

    def _value(self, item: Any) -> Any:
        self._count(LEAST_SIZE)
        kind = _class(item)
        if "MATLAB_sparse" in item.attrs:
            return Unread("sparse")
        # An object is stored as a few whole numbers, which must not pass for samples.
        if kind not in (*NUMERIC, "char", "struct", ""):
            return Unread("a cell array" if kind == "cell" else "an object")
        if "MATLAB_empty" in item.attrs:  # It holds its shape.
            return np.empty(0)
        if not hasattr(item, "dtype"):
            return self.struct(item)
        if item.dtype.kind not in "biuf" or item.shape is None:
            return Unread("not real numbers")
        if item.external or item.is_virtual:
            return Unread("in another file")
        array = self._array(item).T  # HDF5 lists MATLAB's axes in reverse.
        if kind == "char" and array.ndim == 2:
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in array])
        return array

    def _array(self, item: Any) -> np.ndarray:
        self._count(item.nbytes)
        return np.asarray(item[()])

    def _count(self, size: int) -> None:
        self._size += size
        require_within("file", self._size, UNPACKED)


def _class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode("latin-1") if isinstance(kind, bytes) else kind


def _is_list_of_fields(item: Any) -> bool:
    """In an array of structs, each field is a list of references. So is a cell array, but it has a class."""
    references = getattr(item, "dtype", None) == np.dtype(object) and not _class(item)
    return references and not (item.external or item.is_virtual)
