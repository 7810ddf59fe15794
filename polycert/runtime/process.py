"""The one way to start, watch and kill a child process.

A child is a fresh interpreter that imports this module. Unlike with `multiprocessing`, nothing of the user's
is imported again, so a script needs no `__main__` guard and a notebook works. It answers one call at a time,
in pickles on pipes of its own, and ends when its parent does.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import IO, Any
from weakref import WeakSet

from polycert.runtime.pipes import Inbox, forward, hand_over, open_pipe, send, take_over

if sys.platform == "linux":
    import fcntl

START = "import sys; sys.path[:] = sys.argv[1:]; from polycert.runtime.process import serve; serve({}, {})"
POLL_SECONDS = 0.1
EXIT_SECONDS = 5  # for a child that has closed its pipe, to end with a code of its own
KILLED = (-9, -15)  # by SIGKILL, which Windows does not name, or SIGTERM
NOTE = b"note"  # No pickle begins so.


class Crashed(Exception):
    """The child process ended without an answer."""


class CannotStart(Crashed):
    """There is no child process, or it did not get through its warm-up."""


class Overran(Exception):
    """The call was stopped at its time limit."""


class Child:
    def __init__(
        self, warm_up: Callable[[], None], defaults: Mapping[str, str] | None = None, quiet: bool = False
    ) -> None:
        """Start a process that runs `warm_up`, and do not wait for it. Raises CannotStart.

        `defaults` are for environment variables that the user has not set. What the child prints goes to
        stderr, so that it cannot mix with a command's output, or nowhere if it is `quiet`.
        """
        self.ready = False
        self.exit_code: int | None = None  # It is minus the signal's number if one ended the child.
        self.note: Any = None  # the last that it left with `leave_note`
        self._descendants: set[Any] = set()
        self._replies = Inbox()
        if not sys.executable or getattr(sys, "frozen", False):  # A frozen application would run itself.
            raise CannotStart("this program has no Python interpreter to run")
        # Without a console, as under pythonw, there is no stderr.
        printed = subprocess.DEVNULL if quiet or sys.__stderr__ is None else 2
        try:
            self._start({**(defaults or {}), **os.environ}, printed)
        except OSError as error:
            raise CannotStart(str(error)) from None
        _children.add(self)
        send(self._requests, pickle.dumps((warm_up, ())))

    def _start(self, environment: Mapping[str, str], printed: int) -> None:
        with ExitStack() as ours, ExitStack() as theirs:

            def pipe(reader: ExitStack, writer: ExitStack) -> tuple[IO[bytes], IO[bytes]]:
                ends = open_pipe()
                return reader.enter_context(ends[0]), writer.enter_context(ends[1])

            requests, self._requests = pipe(theirs, ours)
            lifeline, self._lifeline = pipe(theirs, ours)
            incoming, replies = pipe(ours, theirs)
            numbers, passing = hand_over(requests, replies, lifeline)
            self._process = subprocess.Popen(
                [sys.executable, "-c", START.format(*numbers), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=printed,
                env=environment,
                start_new_session=True,  # Ctrl-C reaches the parent alone, which then ends the child.
                **passing,
            )
            if sys.platform == "linux":
                # `serve` cannot notice that the parent is gone while native code holds the interpreter.
                # So Linux is to send SIGIO, which is fatal, to the child's group when the lifeline closes.
                fcntl.fcntl(lifeline, fcntl.F_SETOWN, -self._process.pid)
                fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
            ours.pop_all()  # They are closed only if the start fails.
        threading.Thread(target=forward, args=(incoming, self._replies), daemon=True).start()

    def is_alive(self) -> bool:
        if self._process.poll() is not None:
            self.kill()  # End what it left running now, before the id of its group can be reused.
        return self._process.returncode is None

    def wait_until_ready(self, seconds: float, watch: Callable[[], None] | None = None) -> None:
        """Wait for the warm-up, before any `call`. Raises as `call` does, but a slow child lives on."""
        if self.ready:
            return
        try:
            succeeded, error = pickle.loads(self._receive(seconds, watch))
        except Crashed as crash:
            if self.exit_code in KILLED:  # Someone ended this one, so the next may well start.
                raise
            raise CannotStart(str(crash)) from None
        if not succeeded:
            self.kill()
            raise CannotStart(repr(error))
        self.ready = True

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        seconds: float,
        watch: Callable[[], None] | None = None,
    ) -> Any:
        """A module-level function's result. Raises as it does, or kills the child: Crashed or Overran.

        `watch` is called every POLL_SECONDS meanwhile. If it raises, the child is killed too.
        """
        request = pickle.dumps((function, arguments))
        try:
            send(self._requests, request)
            reply = self._receive(seconds, watch)
        except BaseException:
            self.kill()
            raise
        succeeded, value = pickle.loads(reply)
        if not succeeded:
            raise value
        return value

    def _receive(self, seconds: float, watch: Callable[[], None] | None) -> bytes:
        deadline = time.monotonic() + seconds
        while True:
            with suppress(queue.Empty):
                reply = self._replies.get(timeout=min(max(deadline - time.monotonic(), 0), POLL_SECONDS))
                if reply is None or not reply.startswith(NOTE):
                    break
                self.note = pickle.loads(reply.removeprefix(NOTE))
            if watch:
                watch()
            if time.monotonic() >= deadline:
                raise Overran
        if reply is None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(EXIT_SECONDS)
            self.kill()
            raise Crashed(f"its process ended with code {self.exit_code}")
        return reply

    def process_tree(self) -> list[Any]:
        """The child and its descendants, as psutil's processes. They are remembered for `kill`."""
        import psutil  # It is slow to import, and a serial run does without it.

        with suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            descendants = process.children(recursive=True)
            self._descendants.update(descendants)
            return [process, *descendants]
        return []

    def kill(self) -> None:
        """End the child, its process group, and any other descendant that `process_tree` has seen."""
        if self._requests.closed:  # It was killed before, or belongs to the process that forked this one.
            return
        _kill_group(self._process.pid)
        self._process.kill()
        self.exit_code = self._process.wait()
        for descendant in self._descendants:
            with suppress(Exception):  # It has ended already. psutil makes sure that its id was not reused.
                descendant.kill()
        self._requests.close()
        self._lifeline.close()


_children: WeakSet[Child] = WeakSet()


def _disown_children() -> None:
    """A fork must neither use its parent's children nor keep them alive by holding their pipes."""
    for child in _children:
        child._requests.close()
        child._lifeline.close()
        child._process.returncode = 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_children)


def preload(modules: Iterable[str]) -> None:
    """For a warm-up. A module that is missing is left to the call that needs it, which will say so."""
    for module in modules:
        with suppress(ImportError):
            import_module(module)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


_to_parent: list[IO[bytes]] = []  # Only a child has one.


def leave_note(value: Any) -> None:
    """During a call in a child: something for the parent to have even if the call never returns."""
    for stream in _to_parent:
        send(stream, NOTE + pickle.dumps(value))


def serve(request_pipe: int, reply_pipe: int) -> None:
    """The child's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions to keep Ctrl-C away.
    incoming, replies = take_over(request_pipe, "rb"), take_over(reply_pipe, "wb")
    sys.stdout = sys.stderr  # It goes to the same place, and has no buffer to lose when the child is killed.
    _to_parent.append(replies)
    requests = Inbox()

    def listen() -> None:
        forward(incoming, requests)
        _kill_group(os.getpid())  # The parent is gone, so stop even in the middle of a call.
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while request := requests.get():
        try:
            function, arguments = pickle.loads(request)
            reply = pickle.dumps((True, function(*arguments)))
        except Exception as error:
            reply = pickle.dumps((False, error))
        send(replies, reply)
