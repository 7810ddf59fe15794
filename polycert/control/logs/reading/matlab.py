"""MATLAB files. SciPy's reader trusts them: a damaged one can crash it, or make it ask for gigabytes."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from polycert.control.logs.reading.arrays import Named
from polycert.control.logs.reading.packing import unpacked_mat_size
from polycert.control.plant.validation import shown
from polycert.errors import InputError
from polycert.runtime.isolation import Crashed, call_in_time

ADVICE = "save plain arrays, or a struct of them, with save('log.mat', '-v7')"
# An empty cell takes 8 bytes in the file and under 200 in memory, and nothing grows more.
MEMORY_PER_BYTE, SPARE_MEMORY = 40, 100_000_000


def mat_arrays(content: bytes) -> Named:
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"this is a MATLAB v7.3 (HDF5) file, which polycert cannot read; {ADVICE}")
    memory = SPARE_MEMORY + MEMORY_PER_BYTE * (len(content) + unpacked_mat_size(content))
    try:
        return call_in_time(_load, content, memory)
    except (Crashed, RecursionError):
        raise InputError(f"cannot read this as a MATLAB file (it is damaged); {ADVICE}") from None


def _load(content: bytes, memory: int) -> list[tuple[str, Any]]:
    from scipy.io import loadmat

    try:
        with _at_most(memory), warnings.catch_warnings():
            warnings.simplefilter("error")  # SciPy only warns of a variable that it loses.
            variables = loadmat(io.BytesIO(content))
    except Exception as error:  # A damaged file raises errors of many kinds.
        cause = (
            "an array is larger than the file could hold" if isinstance(error, MemoryError) else shown(error)
        )
        raise InputError(f"cannot read this as a MATLAB file ({cause}); {ADVICE}") from None
    arrays = list(_without_structs((name, v) for name, v in variables.items() if not name.startswith("__")))
    if all(type(value).__name__ == "MatlabOpaque" for _, value in arrays):
        raise InputError(f"it holds no arrays, and tables and timeseries cannot be read; {ADVICE}")
    return arrays


@contextmanager
def _at_most(memory: int) -> Iterator[None]:
    """Asking for more bytes than this raises MemoryError. Only Linux enforces such a limit."""
    if sys.platform != "linux":
        yield
        return
    import resource

    import psutil

    before = resource.getrlimit(resource.RLIMIT_AS)
    bounds = [
        psutil.Process().memory_info().vms + memory,
        *(b for b in before if b != resource.RLIM_INFINITY),
    ]
    resource.setrlimit(resource.RLIMIT_AS, (min(bounds), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def _without_structs(variables: Named) -> Iterator[tuple[str, Any]]:
    for name, value in variables:
        if type(value) is np.ndarray and value.dtype.names and value.size == 1:
            yield from _without_structs(zip(value.dtype.names, value.item(), strict=True))
        else:
            yield name, value
