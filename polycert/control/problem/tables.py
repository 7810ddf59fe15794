"""Each optional table of a problem, read on its own. `consistency` compares them with each other."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from polycert.algebra import as_quotient
from polycert.control.logs.reading.experiments import Source, read_measurements
from polycert.control.plant.system import System
from polycert.control.plant.validation import as_names, by_name, located, require_keys, require_known
from polycert.control.problem import values
from polycert.control.problem.problem import Candidate, Data, Goals, Template
from polycert.errors import InputError

Table = Mapping[str, Any] | None  # as a keyword of a public function
Readers = Mapping[str, Callable[[Any], Any]]


def _as_box(value: object) -> dict[str, Fraction]:
    box = {}
    for name, half_width in by_name(value).items():
        with located(name):
            box[name] = values.as_positive(half_width)
    return box


# The keys of each table, with their readers. None marks a table whose keys are the system's own names.
TABLE_KEYS: dict[str, Readers | None] = {
    "data": {
        "file": values.as_paths,
        "samples": values.as_experiments,
        "noise_norm": values.as_nonnegative,
        "noise_energy": values.as_nonnegative,
        "columns": values.as_column_names,
        "derivatives": lambda value: values.as_choice(value, ("measured", "estimate")),
        "encoding": values.as_encoding,
        "decimal": lambda value: values.as_choice(value, (".", ",")),
        "sheet": values.as_sheets,
    },
    "ranges": None,
    "template": {
        "Z": values.as_vector,
        "F": values.as_vector,
        "H": values.as_matrix,
        "P_variables": as_names,
        "P_degree": values.as_degree,
        "L_degree": values.as_degree,
        "eps1": values.as_positive,
        "eps2": values.as_margin,
        "eps3": values.as_margin,
        "condition": values.as_condition,
    },
    "candidate": {"P": values.as_matrix, "L": values.as_matrix},
    "controller": None,
    "goals": {
        "start": _as_box,
        "within": _as_box,
        "input_limit": values.as_input_goal,
        "input_energy": values.as_input_goal,
        "decay_rate": values.as_positive,
    },
}


def read_table(name: str, table: object, system: System, folder: Path) -> Any:
    """The value of the Problem's field `name`. A data file's path is relative to `folder`."""
    read = partial(_read_entries, name, table)
    if name == "ranges":
        return read(dict.fromkeys(system.unknowns, values.as_interval), "unknowns")
    if name == "controller":
        return read(dict.fromkeys(system.inputs, as_quotient), "inputs")
    entries = read(TABLE_KEYS[name] or {}, "keys of this table")
    if name == "data":
        return _read_data(entries, system, folder)
    if name == "candidate":
        with located("[candidate]"):
            require_keys(entries, ("P", "L"))
        return Candidate(**entries)
    if name == "goals":
        return Goals(**entries) if entries else None
    return Template(**entries)


def _read_entries(name: str, table: object, readers: Readers, kind: str) -> dict[str, Any]:
    with located(f"[{name}]"):
        given = by_name(table)
        for key in given:
            homes = [other for other, keys in TABLE_KEYS.items() if key in (keys or ())]
            if homes and key not in readers and TABLE_KEYS[name]:
                raise InputError(f"{key} belongs under [{homes[0]}]")
        require_known(given, readers, kind)
    entries = {}
    for key, reader in readers.items():
        if given.get(key) is not None:
            with located(f"[{name}] {key}"):
                entries[key] = reader(given[key])
    return entries


def _read_data(entries: dict[str, Any], system: System, folder: Path) -> Data:
    with located("[data]"):
        if "file" in entries and "samples" in entries:
            raise InputError("give file or samples, not both")
        if "samples" not in entries:
            require_keys(entries, ["file"])
        if ("noise_norm" in entries) == ("noise_energy" in entries):
            raise InputError(
                "give exactly one of noise_norm (a bound on the 2-norm of each sample's noise) "
                "and noise_energy (a bound on the sum of their squares)"
            )
    norm, energy = entries.pop("noise_norm", None), entries.pop("noise_energy", None)
    paths = [folder / path for path in entries.pop("file", ())]
    measurements = read_measurements(Source(paths, **entries), system)
    return Data(measurements, noise_norm=norm, noise_energy=energy, paths=tuple(map(str, paths)))
