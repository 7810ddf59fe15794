"""A warm process that does the work, so that a solver which overruns or crashes costs one request only."""

import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any

from polycert.errors import InputError
from polycert.runtime import isolation
from polycert.runtime.clock import OutOfTime
from polycert.runtime.process import Child, Crashed, Overran, preload


class WorkerFailed(Exception):
    """The call raised something other than an InputError, or its process died."""


class Worker:
    def __init__(self, modules: Sequence[str]) -> None:
        """Start the process, with these modules imported."""
        self._warm_up = partial(_warm_up, modules)
        self._child = Child(self._warm_up)
        self._spare: Child | None = None
        self._child.wait_until_ready(inf)

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float) -> Any:
        """function(argument). Raises its InputError, OutOfTime or WorkerFailed."""
        if not self._child.is_alive():
            self._child, self._spare = self._spare or Child(self._warm_up), None
        try:
            self._child.wait_until_ready(inf)
            return self._child.call(_guarded, function, argument, seconds=seconds, watch=self._start_spare)
        except Overran:
            raise OutOfTime from None
        except Crashed:
            raise WorkerFailed(f"the worker ended with code {self._child.exit_code}") from None

    def stop(self) -> None:
        self._child.kill()
        if self._spare:
            self._spare.kill()

    def _start_spare(self) -> None:
        """A call that takes a while may have to be killed, so a replacement warms up meanwhile."""
        if self._spare is None:
            with suppress(OSError):  # That is no reason to give up the call.
                self._spare = Child(self._warm_up)


def _warm_up(modules: Sequence[str]) -> None:
    isolation.prepare()  # The solvers have a process of their own, which should be warm too.
    preload(modules)


def _guarded(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except InputError as error:
        raise InputError(str(error)) from None  # A subclass may not survive pickling.
    except BaseException as error:  # A panic in a solver is not an Exception.
        traceback.print_exc()
        raise WorkerFailed(repr(error)) from None
