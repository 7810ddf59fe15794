"""Pipes of our own to a child process, and the messages on them.

The standard streams will not do. Whatever Python runs at its start may print, and on Windows NumPy's
libraries wait, as they load, for any thread that is reading standard input (numpy/numpy#24290).
"""

import os
import queue
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

if sys.platform == "win32":
    import msvcrt

Inbox = queue.SimpleQueue[bytes | None]


def open_pipe() -> tuple[IO[bytes], IO[bytes]]:
    """Its ends have no buffer, whose lock a fork would inherit from a reading thread."""
    reader, writer = os.pipe()
    if reader <= 2:  # One of our standard streams is closed, and the child needs that number for its own.
        with open(reader, "rb"), open(writer, "wb"):
            return open_pipe()
    return open(reader, "rb", buffering=0), open(writer, "wb", buffering=0)


def hand_over(*ends: IO[bytes]) -> tuple[list[int], dict[str, Any]]:
    """The numbers by which a child can `take_over` these ends, and the options of `Popen` that pass them."""
    numbers = [end.fileno() for end in ends]
    if sys.platform == "win32":
        # There a child inherits handles, with their values, and not descriptors. The launcher of a virtual
        # environment passes them on to the real interpreter.
        numbers = [msvcrt.get_osfhandle(number) for number in numbers]
        for handle in numbers:
            os.set_handle_inheritable(handle, True)
        return numbers, {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": numbers})}
    return numbers, {"pass_fds": numbers}


def take_over(number: int, mode: str) -> IO[bytes]:
    if sys.platform == "win32":
        number = msvcrt.open_osfhandle(number, os.O_RDONLY if mode == "rb" else os.O_WRONLY)
    os.set_inheritable(number, False)  # A program that the child starts must not hold the pipe open.
    return open(number, mode, buffering=0)


def send(stream: IO[bytes], message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(8) + message)
    with suppress(OSError):  # The other side has gone, which `forward` reports.
        while rest:
            rest = rest[stream.write(rest) :]


def forward(stream: IO[bytes], inbox: Inbox) -> None:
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
