"""One set of measurements from the experiments that `[data]` names."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from polycert.control.logs.decoding import decode, read_bytes
from polycert.control.logs.derivatives import estimate_derivative, first_stall
from polycert.control.logs.measurements import Column, Measurements
from polycert.control.logs.reading.arrays import npz_arrays, python_arrays, read_arrays
from polycert.control.logs.reading.cells import Series, decimal_mark, exact_column
from polycert.control.logs.reading.headers import TIME, Quantity, Wanted
from polycert.control.logs.reading.matlab import mat_arrays
from polycert.control.logs.reading.packing import require_small_archive
from polycert.control.logs.reading.text_file import read_separated
from polycert.control.logs.reading.workbook import read_workbook
from polycert.control.plant.system import System
from polycert.control.plant.validation import located, shown
from polycert.errors import InputError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Source:
    """The keys of `[data]` that say where the samples are, and how to read them."""

    file: Sequence[Path] = ()
    samples: Sequence[Any] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    derivatives: str = "measured"
    encoding: str | None = None
    decimal: str | None = None
    sheet: Sequence[str] = ()


class Experiment(NamedTuple):
    place: str
    series: Mapping[Quantity, Series]
    separator: str = ""


def read_measurements(source: Source, system: System) -> Measurements:
    with located("[data] columns"):
        wanted = Wanted(system, source.columns, estimate=source.derivatives == "estimate")
    parts = []
    with located("[data] file" if source.file else "[data] samples"):
        for experiment in _experiments(source, wanted):
            with located(experiment.place or None):
                parts.append(_exact_columns(experiment, system, source.decimal))

        def joined(role: str, names: Sequence[str]) -> dict[str, Column]:
            return {name: Column.joined([part[Quantity(role, name)] for part in parts]) for name in names}

        estimated = any(Quantity("derivative", state) not in wanted.quantities for state in system.states)
        return Measurements(
            states=joined("state", system.states),
            inputs=joined("input", system.inputs),
            derivatives=joined("derivative", system.states),
            estimated=estimated,
            times=[part[TIME] for part in parts] if estimated else (),
        )


def _experiments(source: Source, wanted: Wanted) -> Iterator[Experiment]:
    for number, samples in enumerate(source.samples, 1):
        place = f"experiment {number}" if len(source.samples) > 1 else ""
        with located(place or None):
            yield Experiment(place, read_arrays(python_arrays(samples), wanted))
    for position, path in enumerate(source.file):
        content = read_bytes(path, "file")
        with located(str(path)):
            if any(path.samefile(other) for other in source.file[:position]):
                raise InputError("this file is listed twice")
            yield from _read_file(path, content, source, wanted)


def _read_file(path: Path, content: bytes, source: Source, wanted: Wanted) -> Iterator[Experiment]:
    kind = _kind(path, content)
    if kind in ("xlsx", "npz"):
        require_small_archive(content)
    if kind == "xlsx":
        for name, series in read_workbook(content, wanted, source.sheet).items():
            yield Experiment(f"{path}: sheet {name!r}", series)
    elif kind == "text":
        yield Experiment(str(path), *read_separated(decode(content, source.encoding), wanted))
    else:
        arrays = mat_arrays(content) if kind == "mat" else npz_arrays(content)
        yield Experiment(str(path), read_arrays(arrays, wanted))


def _kind(path: Path, content: bytes) -> str:
    """By content, since exporters put any ending on a file. Only MATLAB's oldest format has no mark."""
    if content.startswith(b"PK\x03\x04"):
        try:
            members = zipfile.ZipFile(io.BytesIO(content)).namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"the file is damaged or cut short: {error}") from None
        if any(name.startswith("xl/") for name in members):
            return "xlsx"
        if any(name.endswith(".npy") for name in members):
            return "npz"
        raise InputError("this archive is neither xlsx nor .npz; save the samples as one of these, or as CSV")
    if content.startswith(OLD_EXCEL):
        raise InputError("this is an .xls workbook, or one with a password; save it as plain xlsx or as CSV")
    if content.startswith(b"\x93NUMPY"):
        raise InputError("an .npy file has no column names; use numpy.savez('log.npz', x1=..., u=...)")
    marked = content.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"))
    return "mat" if marked or path.suffix.lower() == ".mat" else "text"


def _exact_columns(experiment: Experiment, system: System, decimal: str | None) -> dict[Quantity, Column]:
    series = experiment.series
    mark = decimal or decimal_mark(series.values(), commas_expected=experiment.separator == ";")
    columns = {quantity: exact_column(series[quantity], mark) for quantity in series}
    if TIME in columns:
        time = series[TIME]
        if (index := first_stall(columns[TIME])) is not None:
            raise InputError(
                f"{time.place(index)}: time must increase, but {shown(time.cells[index])} follows "
                f"{shown(time.cells[index - 1])}; give each experiment on its own, in a list"
            )
        for state in system.states:
            if (derivative := Quantity("derivative", state)) not in columns:
                columns[derivative] = estimate_derivative(columns[TIME], columns[Quantity("state", state)])
    return columns
