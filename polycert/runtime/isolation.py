"""Native code runs in a child process, so that it can be stopped on time and its crash is only an error.

The child is started ahead of its first call, and is kept for the next. But it takes longer to start than a
small proof takes, so a command that asks one question begins *cold*: with no child, and without SciPy.
Where no child can start, the calls are made in this process, and the run's result has a warning.
"""

import atexit
import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from polycert.runtime.clock import Clock, OutOfTime, current_run, poll, time_left
from polycert.runtime.process import CannotStart, Child, Crashed, Overran, preload

__all__ = [
    "CannotStart",
    "Crashed",
    "Overran",
    "call",
    "call_in_time",
    "end_idle",
    "is_cold",
    "no_child_warning",
    "prepare",
    "stay_cold",
    "warm_up",
]

Value = TypeVar("Value")

# Small matrices are faster on one thread, and the result then does not depend on the core count.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
LONGEST_START = 30.0

_idle: list[Child] = []
_cold = False


def stay_cold() -> None:
    """Start no child before a `call` or `warm_up`."""
    global _cold
    _cold = True


def is_cold() -> bool:
    return _cold


def warm_up() -> None:
    """The question has turned out not to be small."""
    global _cold
    if _cold:
        _cold = False
        prepare()


def prepare() -> None:
    """Start a child now, so that it loads its libraries while this process does other work."""
    if not _cold and not any(child.is_alive() for child in _idle):
        with suppress(CannotStart):  # The first call will say so.
            _idle.append(_start())


def call(function: Callable[..., Value], *arguments: Any, seconds: float) -> Value:
    """A module-level function's result, computed in a child. Raises as it does, or Crashed or Overran."""
    warm_up()
    if (run := current_run()).why_no_child is None:  # A run tries only once.
        try:
            return _call_in_child(function, arguments, seconds)
        except CannotStart as error:
            run.why_no_child = str(error)
    try:
        with Clock(seconds).enforced():  # As in a child, the work is not counted for the run.
            return function(*arguments)
    except OutOfTime:
        raise Overran from None


def no_child_warning(cause: object) -> str:
    return f"No child process could start ({cause}). Without one, the time limit may overrun."


def _call_in_child(function: Callable[..., Value], arguments: tuple, seconds: float) -> Value:
    child, wait = _take_idle() or _start(), max(seconds, time_left())
    try:
        child.wait_until_ready(min(wait, LONGEST_START))
        return child.call(_call_with_settings, _settings(), function, arguments, seconds=seconds)
    except Overran:
        if child.ready or wait < LONGEST_START:
            raise
        raise CannotStart(f"it gave no answer in {LONGEST_START:g} s") from None
    finally:
        # One that was still starting at the deadline is kept too: a new one would be ready no sooner.
        if child.is_alive() and (child.ready or time_left() <= 0):
            _idle.append(child)
        else:
            child.kill()


def call_in_time(function: Callable[..., Value], *arguments: Any, quick: bool = False) -> Value:
    """For code that cannot poll: it is stopped at the deadline that is in force.

    A call that is sure to be `quick` is made in this process, which saves pickling it.
    """
    poll()
    if quick:
        return function(*arguments)
    try:
        return call(function, *arguments, seconds=time_left())
    except Overran:
        raise OutOfTime from None


@atexit.register
def end_idle() -> None:
    while child := _take_idle():
        child.kill()


def _start() -> Child:
    return Child(_load_solvers, ONE_THREAD, quiet=True)


def _load_solvers() -> None:
    import_module("polycert.sdp.backend")  # A child that cannot, such as another Python, is of no use.
    preload(["scipy.sparse", "clarabel"])


def _take_idle() -> Child | None:
    with suppress(IndexError):  # `pop` is atomic, so threads never share a child.
        while True:
            if (child := _idle.pop()).is_alive():
                return child
    return None


def _settings() -> dict[str, str]:
    """The size limits, which a user may change after the child has started."""
    return {name: os.environ[name] for name in os.environ if name.startswith("POLYCERT_")}


def _call_with_settings(settings: dict[str, str], function: Callable[..., Value], arguments: tuple) -> Value:
    for name in _settings():
        del os.environ[name]
    os.environ.update(settings)
    return function(*arguments)
