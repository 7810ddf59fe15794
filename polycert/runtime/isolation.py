"""Native code runs in a child process, so that it can be stopped on time and its crash is only an error.

The child is a fresh interpreter that imports this module. Unlike with `multiprocessing`, nothing of the
user's is imported again, so a script needs no `__main__` guard and a notebook works. It is started without
waiting for it, is kept for the next call, and ends when its parent does.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, TypeVar
from weakref import WeakSet

from polycert.runtime.clock import OutOfTime, poll, time_left

Value = TypeVar("Value")

START = "import sys; sys.path[:] = sys.argv[1:]; from polycert.runtime.isolation import serve; serve()"
PRELOADED = ("scipy.sparse", "polycert.sdp.backend", "clarabel")
LONGEST_START = 60.0


class Crashed(Exception):
    """The child process ended without an answer."""


class Overran(Exception):
    """The call was stopped at its time limit."""


class _Child:
    def __init__(self) -> None:
        # Small matrices are faster on one thread, and the result then does not depend on the core count.
        environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"} | dict(os.environ)
        self.process = subprocess.Popen(
            [sys.executable, "-c", START, *map(str, sys.path)],
            bufsize=0,  # A buffer has a lock, which a fork would inherit from the reading thread.
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,  # Never read: see `_die_with_parent`.
            env=environment,
            start_new_session=True,  # Ctrl-C reaches the parent alone, which then ends the child.
        )
        self.ready = False
        _children.add(self)
        self.replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_forward, args=(self.process.stdout, self.replies), daemon=True).start()

    def ask(self, request: bytes, seconds: float) -> tuple[bool, Any]:
        if not self.ready:
            self._reply(min(max(seconds, time_left()), LONGEST_START))
            self.ready = True
        assert self.process.stdin is not None
        with suppress(OSError):  # The reply says that it has ended.
            _send(self.process.stdin, request)
        succeeded, value = pickle.loads(self._reply(seconds))
        return succeeded, value

    def _reply(self, seconds: float) -> bytes:
        try:
            reply = self.replies.get(timeout=min(max(seconds, 0), threading.TIMEOUT_MAX / 2))
        except queue.Empty:
            raise Overran from None
        if reply is None:
            raise Crashed(f"its process ended with code {self.process.wait()}")
        return reply

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self) -> None:
        for stream in filter(None, (self.process.stdin, self.process.stderr)):
            with suppress(OSError):
                stream.close()


_idle: list[_Child] = []
_children: WeakSet[_Child] = WeakSet()


def _disown() -> None:
    """A fork must neither use its parent's children nor keep them alive by holding their pipes."""
    for child in _children:
        child.hang_up()
        child.process.returncode = 0
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def prepare() -> None:
    """Start a child now, so that it loads its libraries while this process does other work."""
    if not _idle:
        with suppress(OSError, TypeError):
            _idle.append(_Child())


def call(function: Callable[..., Value], *arguments: Any, seconds: float) -> Value:
    """A module-level function's result, computed in a child. Raises as it does, or Crashed or Overran."""
    request = pickle.dumps((function, arguments, _settings()))
    try:
        child = _take_idle() or _Child()
    except (OSError, TypeError):  # An embedded interpreter may be unable to start another.
        return function(*arguments)
    try:
        succeeded, value = child.ask(request, seconds)
    except BaseException as error:
        if isinstance(error, Overran) and not child.ready and time_left() <= 0:
            _idle.append(child)  # It has been asked nothing, and its successor would start no sooner.
        else:
            child.end()
        raise
    _idle.append(child)
    if not succeeded:
        raise value
    return value


def call_in_time(function: Callable[..., Value], *arguments: Any, quick: bool = False) -> Value:
    """For code that cannot poll: it is stopped at the deadline that is in force.

    A call that is sure to be `quick` is not worth the journey, and is made here.
    """
    poll()
    if quick:
        return function(*arguments)
    try:
        return call(function, *arguments, seconds=time_left())
    except Overran:
        raise OutOfTime from None


def _settings() -> dict[str, str]:
    """The size limits, which a user may change after the child has started."""
    return {name: os.environ[name] for name in os.environ if name.startswith("POLYCERT_")}


def _take_idle() -> _Child | None:
    with suppress(IndexError):  # `pop` is atomic, so threads never share a child.
        while (child := _idle.pop()).process.poll() is not None:
            child.end()
        return child
    return None


@atexit.register
def end_idle() -> None:
    while child := _take_idle():
        child.end()


def _send(stream: IO[bytes], message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(8) + message)
    while rest:
        rest = rest[stream.write(rest) :]


def _forward(stream: IO[bytes], inbox: "queue.SimpleQueue[bytes | None]") -> None:
    """Pass on each message, and None when the other side has gone."""

    def read(count: int) -> bytes:
        parts = []
        while count:
            parts.append(stream.read(min(count, 1 << 20)))
            if not parts[-1]:
                raise EOFError
            count -= len(parts[-1])
        return b"".join(parts)

    with suppress(EOFError, OSError), stream:
        while True:
            inbox.put(read(int.from_bytes(read(8))))
    inbox.put(None)


def _die_with_parent() -> None:
    """`serve` notices by itself that the parent is gone, but not while native code holds the interpreter.

    Linux can send a deadly SIGIO when the other end of a pipe closes, and nothing else happens on stderr's.
    """
    if sys.platform == "linux":
        import fcntl

        lifeline = os.dup(2)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def serve() -> None:
    """The child's side."""
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    _die_with_parent()
    for descriptor in (1, 2):  # Solvers print.
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:
        _forward(os.fdopen(0, "rb", buffering=0), requests)
        os._exit(0)  # The parent is gone, so stop even in the middle of a solve.

    threading.Thread(target=listen, daemon=True).start()
    for name in PRELOADED:
        with suppress(ImportError):
            import_module(name)
    _send(replies, b"")
    while request := requests.get():
        try:
            function, arguments, settings = pickle.loads(request)
            for name in _settings():
                del os.environ[name]
            os.environ.update(settings)
            reply = pickle.dumps((True, function(*arguments)))
        except Exception as error:
            reply = pickle.dumps((False, error))
        _send(replies, reply)
