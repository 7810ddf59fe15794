"""Which format a data file has, and the reader for it."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from polycert.control.logs.decoding import decode, require_within
from polycert.control.logs.reading.arrays import (
    Array,
    npy_array,
    npz_arrays,
    only_matrix,
    python_arrays,
    read_arrays,
    read_matrix,
)
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.hdf5 import hdf5_variables
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.logs.reading.matlab import mat_variables
from polycert.control.logs.reading.packing import ZIP
from polycert.control.logs.reading.parquet import parquet_arrays
from polycert.control.logs.reading.structs import read_variables
from polycert.control.logs.reading.text_file import read_separated
from polycert.control.logs.reading.workbook import read_workbook
from polycert.errors import InputError

if TYPE_CHECKING:
    from polycert.control.logs.reading.experiments import Source

MARKS = {
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\x93NUMPY": "npy",
    b"MATLAB 5.0 MAT-file": "mat",
    b"MATLAB 7.3 MAT-file": "hdf5",
    b"\x89HDF": "hdf5",
    b"PAR1\x15": "parquet",  # Text may begin with the four letters too, but not with the byte after them.
}
# MATLAB's version and byte order, which count for more than the text before them.
VERSION, VERSION_7_3 = slice(124, 128), (b"\x00\x02IM", b"\x02\x00MI")


def read_file(
    path: Path, content: bytes, source: "Source", wanted: Wanted
) -> Iterator[tuple[str, Mapping[Quantity, Series], str]]:
    """For each experiment in the file: its place, its columns, and the separator if it is text."""
    kind = _kind(path, content)
    by_number = not all(isinstance(column, str) for column in source.columns.values())
    if kind == "text":
        yield str(path), *read_separated(decode(content, source.encoding), wanted)
    elif kind == "workbook":
        for name, series in read_workbook(content, wanted, source.sheet, by_number).items():
            yield f"{path}: sheet {name!r}", series, ""
    else:
        yield str(path), _read_arrays(kind, content, wanted, by_number), ""


def _read_arrays(kind: str, content: bytes, wanted: Wanted, by_number: bool) -> Mapping[Quantity, Series]:
    if kind == "parquet":
        return read_arrays(parquet_arrays(content), wanted)
    if kind == "npy":
        array = npy_array(content)
        if array.dtype.names:
            require_within("cells", array.size * len(array.dtype.names), "the number of cells")
            return read_arrays(python_arrays(array), wanted)
        if not by_number:
            raise InputError("the array has no column names; give their numbers, as columns = {t = 1, x = 2}")
        return read_matrix(array, wanted)
    if kind == "npz":
        named = npz_arrays(content)
        if by_number:
            return read_matrix(only_matrix([Array(*array) for array in named]), wanted)
        return read_arrays(named, wanted)
    return read_variables(
        mat_variables(content) if kind == "mat" else hdf5_variables(content), wanted, by_number
    )


def _kind(path: Path, content: bytes) -> str:
    """By content, since exporters put any ending on a file. Only MATLAB's oldest format has no mark."""
    if content.startswith(ZIP):
        try:
            members = zipfile.ZipFile(io.BytesIO(content)).namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"the file is damaged or cut short: {error}") from None
        if any(name.startswith("xl/") or name == "content.xml" for name in members):
            return "workbook"
        if any(name.endswith(".npy") for name in members):
            return "npz"
        raise InputError("this archive is not xlsx, ods or .npz; save the samples as one of these, or as CSV")
    if content.startswith(b"MATLAB") and content[VERSION] in VERSION_7_3:
        return "hdf5"
    marked = (kind for mark, kind in MARKS.items() if content.startswith(mark))
    return next(marked, "mat" if path.suffix.lower() == ".mat" else "text")
