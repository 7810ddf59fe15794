"""A warm process that does the work, so that a solver which overruns or crashes costs one request only."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from polycert.errors import InputError
from polycert.runtime import isolation
from polycert.runtime.clock import OutOfTime


class WorkerFailed(Exception):
    """The call raised something other than an InputError, or its process died."""


class Worker:
    def __init__(self, modules: Sequence[str]) -> None:
        """Start the process, with these modules imported."""
        self._modules = list(modules)
        # A fork server keeps the imports, so a worker that had to be stopped is replaced at once.
        method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
        self._context: Any = multiprocessing.get_context(method)
        self._context.set_forkserver_preload([__name__, *modules])
        self._start()

    def _start(self) -> None:
        self._pipe, theirs = self._context.Pipe()
        self._process = self._context.Process(target=_work, args=(theirs, self._modules))
        self._process.start()
        theirs.close()
        self._pipe.recv()

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float) -> Any:
        """function(argument). Raises its InputError, OutOfTime or WorkerFailed."""
        if self._pipe.closed or not self._process.is_alive():
            self.stop()
            self._start()
        try:
            self._pipe.send((function, argument))
            if not self._pipe.poll(seconds):
                self.stop()
                raise OutOfTime
            outcome = self._pipe.recv()
        except (EOFError, OSError):
            self.stop()
            raise WorkerFailed(f"the worker ended with code {self._process.exitcode}") from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _work(pipe: Connection, modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle.
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    isolation.prepare()  # The solvers have a process of their own, which should be warm too.
    for module in modules:
        with suppress(ImportError):  # The request that needs it will say so.
            import_module(module)
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(_outcome(*pipe.recv()))


def _outcome(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except InputError as error:
        return InputError(str(error))
    except BaseException as error:  # A panic in a solver is no Exception.
        traceback.print_exc()
        return WorkerFailed(repr(error))


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
