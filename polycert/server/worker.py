"""A warm process that does the work, so that a solver which overruns or crashes costs one request only."""

import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from typing import Any

from polycert.errors import CheckStopped, InputError
from polycert.runtime import isolation
from polycert.runtime.clock import OutOfTime
from polycert.runtime.process import CannotStart, Child, Crashed, Overran, preload


class WorkerFailed(Exception):
    """The call raised something other than an InputError, or its process died."""


class Worker:
    def __init__(self, modules: Sequence[str]) -> None:
        """Start the process, with these modules imported."""
        self._warm_up = partial(_warm_up, modules)
        self._child: Child | None = None
        self._spare: Child | None = None
        self._ready_child()

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float) -> Any:
        """function(argument). Raises its InputError, OutOfTime or WorkerFailed."""
        try:
            if (child := self._ready_child()) is None:
                return _guarded(function, argument)
            return child.call(_guarded, function, argument, seconds=seconds, watch=self._start_spare)
        except Overran:
            raise OutOfTime from None
        except Crashed as error:
            raise WorkerFailed(f"the worker crashed: {error}") from None

    def stop(self) -> None:
        for child in filter(None, (self._child, self._spare)):
            child.kill()

    def _ready_child(self) -> Child | None:
        """None, with a warning, if none can start."""
        try:
            if self._child is None or not self._child.is_alive():
                self._child, self._spare = self._spare or Child(self._warm_up), None
            self._child.wait_until_ready(inf)
        except CannotStart as error:
            print(f"warning: {isolation.no_child_warning(error)}", file=sys.stderr, flush=True)
            return None
        return self._child

    def _start_spare(self) -> None:
        """A call that takes a while may have to be killed, so a replacement warms up meanwhile."""
        if self._spare is None:
            with suppress(CannotStart):  # That is no reason to give up the call.
                self._spare = Child(self._warm_up)


def _warm_up(modules: Sequence[str]) -> None:
    isolation.prepare()  # The solvers have a process of their own, which should be warm too.
    preload(modules)


def _guarded(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except CheckStopped:
        raise
    except InputError as error:
        raise InputError(str(error)) from None  # A subclass may not survive pickling.
    except KeyboardInterrupt:  # Only the server's own process gets one.
        raise
    except BaseException as error:  # A panic in a solver is not an Exception.
        traceback.print_exc()
        raise WorkerFailed(repr(error)) from None
