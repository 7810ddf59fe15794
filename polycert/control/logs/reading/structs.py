"""The names of the arrays in MATLAB's structs, and in those that Simulink's scopes and blocks save."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from polycert.control.logs.reading.arrays import Array, Named, only_matrix, read_arrays, read_matrix
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.logs.reading.matlab import ADVICE, Unread
from polycert.errors import InputError

# An array, named as its variable or field if that name is of any use, and its labels.
Leaf = tuple[Array, Sequence[str]]

DESCRIPTIONS = {"blockName", "dimensions", "label", "plotStyle", "title"}


def read_variables(variables: Named, wanted: Wanted, by_number: bool) -> dict[Quantity, Series]:
    """An array goes by its path, as `log.x`, and by its own name. Labels count if those are not enough."""
    found = [leaf for name, value in variables for leaf in _leaves(name, name, value)]
    leaves = [(array, labels) for array, labels in found if not isinstance(array.value, Unread)]
    if not leaves:
        raise InputError(f"it holds no arrays, and tables and timeseries cannot be read; {ADVICE}")
    if by_number:
        return read_matrix(only_matrix([array for array, _ in leaves]), wanted)
    paths = [array._replace(name=array.path) for array, _ in leaves]
    fields = [array for array, _ in leaves if array.name not in ("", array.path)]
    labelled = [array._replace(name=label) for array, labels in leaves for label in labels if label]
    with suppress(InputError):
        return read_arrays(_distinct(paths + fields), wanted)
    try:
        return read_arrays(_distinct(paths + fields + labelled), wanted)
    except InputError as error:
        unread = [
            f"{array.path} ({array.value.kind})" for array, _ in found if isinstance(array.value, Unread)
        ]
        if not unread or "no column named" not in str(error):
            raise
        raise InputError(f"{error}; not read: {', '.join(unread)[:300]}; {ADVICE}") from None


def _distinct(arrays: Sequence[Array]) -> Iterator[Array]:
    """Equal arrays of one name leave nothing to choose, as when each block holds the time."""
    first: dict[str, Array] = {}
    for array in arrays:
        other = first.setdefault(array.name, array)
        if other is array or not np.array_equal(array.value, other.value):
            yield array


def _leaves(name: str, path: str, value: Any, time: Any = None) -> Iterator[Leaf]:
    if isinstance(value, list):
        yield from _in_struct_array(path, value)
    elif not isinstance(value, dict):
        yield Array(name, value, path, time), ()
    elif signals := _signals(value):
        yield from _in_block(name, path, value, signals)
    else:
        for field, inner in value.items():
            yield from _leaves(field if name else "", f"{path}.{field}", inner)


def _in_struct_array(path: str, structs: list[dict[str, Any]]) -> Iterator[Leaf]:
    """A field with one number in each struct is a column. Others go by their paths alone."""
    for field in structs[0] if structs else ():
        values = [struct[field] for struct in structs]
        if all(isinstance(v, np.ndarray) and v.size == 1 and v.dtype.kind in "iuf" for v in values):
            yield Array("", [value.flat[0] for value in values], f"{path}.{field}"), [field]
        else:
            for number, value in enumerate(values, 1):
                yield from _leaves("", f"{path}({number}).{field}", value)


def _signals(struct: dict[str, Any]) -> list[dict[str, Any]]:
    signals = struct.get("signals")
    signals = signals if isinstance(signals, list) else [signals]
    is_block = all(isinstance(s, dict) and isinstance(s.get("values"), np.ndarray) for s in signals)
    return signals if is_block else []


def _in_block(name: str, path: str, block: dict[str, Any], signals: list[dict[str, Any]]) -> Iterator[Leaf]:
    time, alone = block.get("time"), len(signals) == 1
    if not (isinstance(time, np.ndarray) and time.size):  # The format "Structure" leaves it empty.
        time = None
    for field in block:
        if field not in DESCRIPTIONS and field != "signals" and (field != "time" or time is not None):
            yield from _leaves(field if name else "", f"{path}.{field}", block[field], time)
    for number, signal in enumerate(signals, 1):
        place, short = (f"{path}.signals", bool(name)) if alone else (f"{path}.signals({number})", False)
        # A signal of n×1 matrices is saved as n×1×samples.
        values = signal["values"].squeeze() if signal["values"].ndim > 2 else signal["values"]
        array = Array("values" if short else "", values, f"{place}.values", time)
        label = _text(signal.get("label")).strip("<>")  # An inherited label is written <x>.
        yield array, [label, name if alone else ""]
        for field in signal:
            if field not in DESCRIPTIONS and field != "values":
                yield from _leaves(field if short else "", f"{place}.{field}", signal[field])


def _text(value: Any) -> str:
    return "".join(value.flat).strip() if isinstance(value, np.ndarray) and value.dtype.kind == "U" else ""
