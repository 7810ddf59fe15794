"""Native readers trust their files: a damaged one can crash them, or make them ask for gigabytes.

So they run in a child process, with a bound on its memory.
"""

import gc
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from polycert.control.plant.validation import shown
from polycert.errors import InputError
from polycert.runtime.clock import OutOfTime
from polycert.runtime.isolation import Crashed, call_in_time

# An empty MATLAB cell takes 8 bytes in the file and under 200 in memory, and nothing grows more.
MEMORY_PER_BYTE, SPARE_MEMORY = 40, 100_000_000


class Reader(NamedTuple):
    load: Callable[..., Any]  # a module-level function of the file's bytes
    library: str  # It is imported before the memory is bounded.
    refusal: str  # with {} for the cause
    crash: str = "it is damaged"


def read_guarded(reader: Reader, content: bytes, *arguments: Any, unpacked: int) -> Any:
    """The result of `reader.load`, for a file that may unpack to so many bytes."""
    memory = SPARE_MEMORY + MEMORY_PER_BYTE * (len(content) + unpacked)
    try:
        return call_in_time(_load, reader, memory, content, *arguments)
    except (Crashed, RecursionError):
        raise InputError(reader.refusal.format(reader.crash)) from None


def _load(reader: Reader, memory: int, *arguments: Any) -> Any:
    import_module(reader.library)
    try:
        with _at_most(memory), uncollected(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Most are about the library's future, and not about the file.
            return reader.load(*arguments)
    except (InputError, OutOfTime, KeyboardInterrupt):
        raise
    except MemoryError:
        raise InputError(reader.refusal.format("an array is larger than the file could hold")) from None
    except BaseException as error:  # Damage raises errors of many kinds, and Rust's panics are no Exception.
        raise InputError(reader.refusal.format(shown(error))) from None


@contextmanager
def uncollected() -> Iterator[None]:
    """A log's rows are no garbage, and searching them for it takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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
