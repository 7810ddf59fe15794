"""Each optional table of a problem, read on its own. `consistency` compares them with each other."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from polycert.algebra import Expression, Quotient, as_quotient
from polycert.algebra.short_numbers import to_digits
from polycert.checker.claims.safety import SETS
from polycert.control.logs.decoding import matching_files
from polycert.control.logs.reading.experiments import Source, read_measurements
from polycert.control.logs.reading.units import TIME_UNITS
from polycert.control.plant.equations import constant_value
from polycert.control.plant.system import System
from polycert.control.plant.validation import as_names, by_name, located, require_keys, require_known
from polycert.control.problem import values
from polycert.control.problem.problem import Candidate, Data, Goals, Law, Sampling, Template
from polycert.control.problem.safety import as_comparisons, read_safety
from polycert.errors import ExpressionError, InputError

Table = Mapping[str, Any] | None  # as a keyword of a public function
Readers = Mapping[str, Callable[[Any], Any]]


_as_box = partial(values.each, values.as_positive)
POINT_DIGITS = 15  # of an operating point that is irrational

# The keys of each table, with their readers. None marks a table whose keys are the system's own names.
TABLE_KEYS: dict[str, Readers | None] = {
    "data": {
        "file": values.as_paths,
        "samples": values.as_experiments,
        "noise_norm": values.as_nonnegative,
        "noise_energy": values.as_nonnegative,
        "noise": values.as_noise,
        "window": values.as_positive,
        "dt": values.as_positive,
        "time_unit": lambda value: values.as_choice(value, tuple(TIME_UNITS)),
        "time_range": values.as_range,
        "skip_bad_rows": values.as_flag,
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
    "operating_point": None,
    "disturbance": None,
    "loop": {"period": partial(values.as_positive_or, "maximize"), "sensor_error": values.as_bounds},
    "goals": {
        "start": _as_box,
        "within": _as_box,
        "input_limit": values.as_input_limit,
        "input_energy": values.as_input_goal,
        "decay_rate": values.as_positive,
        "settle": partial(values.each, values.as_input_goal),
    },
    "safety": dict.fromkeys(SETS, as_comparisons),
}


def read_table(name: str, table: object, system: System, folder: Path) -> Any:
    """The value of the Problem's field `name`. A data file's path is relative to `folder`."""
    read = partial(_read_entries, name, table)
    if name == "ranges":
        known = f"; write a known value into [parameters], or into [{system.table}] as a number"
        return read(dict.fromkeys(system.unknowns, partial(values.as_range, if_equal=known)), "unknowns")
    if name == "controller":
        return read(dict.fromkeys(system.inputs, partial(_read_law, system)), "inputs")
    if name == "operating_point":
        names = system.states + system.inputs
        return read(dict.fromkeys(names, partial(_read_coordinate, system)), "states and inputs")
    if name == "disturbance":
        return values.as_bounds(read(dict.fromkeys(system.states, values.as_nonnegative), "states"))
    entries = read(TABLE_KEYS[name] or {}, "keys of this table")
    if name == "data":
        return _read_data(entries, system, folder)
    if name == "candidate":
        with located("[candidate]"):
            require_keys(entries, ("P", "L"))
        return Candidate(**entries)
    if name == "safety":
        return read_safety(entries, system)
    if name == "loop":
        return Sampling(**entries)
    if name == "goals":
        if isinstance(ends := entries.get("input_limit"), tuple):
            entries["input_limit"] = dict.fromkeys(system.inputs, ends) if system.inputs else ends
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


def _read_law(system: System, value: Expression) -> Law:
    text = system.scope.text(value if not isinstance(value, Quotient) else str(value))
    with suppress(ExpressionError):
        quotient = as_quotient(system.scope.with_numbers(text))
        if quotient.numerator.variables | quotient.denominator.variables <= set(system.states):
            return Law(text, quotient)
    for name in sorted(system.scope.parse(text).names.difference(system.states)):
        role = "an input" if name in system.inputs else "an unknown"
        raise InputError(f"{name!r} is {role}, and only states may appear here")
    return Law(text, None)


def _read_coordinate(system: System, value: Expression) -> Fraction:
    exact = constant_value(system.scope.parse(system.scope.text(value)))
    if exact.low <= 0 <= exact.high:
        return Fraction(0)
    return to_digits(exact.middle, POINT_DIGITS) if exact.radius else exact.middle


def _read_data(entries: dict[str, Any], system: System, folder: Path) -> Data:
    with located("[data]"):
        if "file" in entries and "samples" in entries:
            raise InputError("give file or samples, not both")
        if "samples" not in entries:
            require_keys(entries, ["file"])
        if len(entries.keys() & {"noise", "noise_norm", "noise_energy"}) != 1:
            raise InputError(
                'give exactly one of noise ("fit", or a bound for each state), '
                "noise_norm (a bound on the 2-norm of each sample's noise) "
                "and noise_energy (a bound on the sum of their squares)"
            )
        for key in ("window", "derivatives"):
            if key in entries and system.is_map:
                raise InputError(
                    f"{key} is for a differential equation. A map in [next] is compared with each pair of "
                    "consecutive rows, so remove this key"
                )
        if "window" in entries and "noise" not in entries:
            raise InputError("window goes with noise; noise_norm and noise_energy bound single samples")
        if "noise" in entries and entries.get("derivatives") == "estimate":
            raise InputError(
                'with noise, windows take the place of derivatives: remove derivatives = "estimate"'
            )
        if "dt" in entries and "time_unit" in entries:
            raise InputError("dt is in seconds, and takes the place of the column that time_unit is about")
    bounds = {key: entries.pop(key, None) for key in ("noise_norm", "noise_energy", "noise", "window")}
    if bounds["noise"] is not None:
        entries["derivatives"] = "windows" if bounds["window"] else entries.get("derivatives", "if present")
    with located("[data] file"):
        paths = [path for pattern in entries.pop("file", ()) for path in matching_files(folder, pattern)]
    source = Source(paths, by_state=bounds["noise"] is not None, **entries)
    return Data(read_measurements(source, system), paths=tuple(map(str, paths)), **bounds)
