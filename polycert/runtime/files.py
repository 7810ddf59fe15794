"""Writing a file whole or not at all."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from polycert.errors import InputError

FilePath = str | os.PathLike[str]


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Write `content`, text as UTF-8. If that fails, an earlier file stays as it was.

    A symbolic link is followed, and an earlier file's permissions are kept. What cannot be replaced (a
    device, a pipe, this process's own output) is written to directly.
    """
    with _reported(path):
        data = content.encode() if isinstance(content, str) else content
        earlier = _writable_status(path)
        if earlier and (descriptor := _own_output(earlier)):
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif earlier and not stat.S_ISREG(earlier.st_mode):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data, earlier)


def require_writable(path: FilePath) -> None:
    """Fail now, and not after a long computation, if `write_whole` would. Nothing is left behind."""
    with _reported(path):
        earlier = _writable_status(path)
        if not earlier or (stat.S_ISREG(earlier.st_mode) and not _own_output(earlier)):
            with _temporary_beside(Path(os.path.realpath(path))):
                pass


def _replace(target: Path, data: bytes, earlier: os.stat_result | None) -> None:
    with _temporary_beside(target) as temporary:
        if earlier:
            os.chmod(temporary.name, stat.S_IMODE(earlier.st_mode))
        temporary.write(data)
        temporary.flush()
        os.fsync(temporary.fileno())
        temporary.close()
        os.replace(temporary.name, target)


@contextmanager
def _temporary_beside(target: Path) -> Iterator[BinaryIO]:
    # tempfile would make the file private; this one gets the permissions that the umask gives.
    name = target.with_name(f".polycert-{os.urandom(8).hex()}.tmp")
    try:
        with open(name, "xb") as temporary:
            yield temporary
    finally:
        with suppress(OSError):
            name.unlink()


def _writable_status(path: FilePath) -> os.stat_result | None:
    """The status of what is at the path, or None if nothing is there yet."""
    if not os.fspath(path):
        raise ValueError("the file name is empty")
    if os.path.isdir(path) or not os.path.basename(path):
        raise ValueError("it names a folder, not a file")
    try:
        status = os.stat(path)
    except FileNotFoundError:
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise ValueError(f"the folder {folder} does not exist") from None
        return None
    if not _own_output(status) and not os.access(path, os.W_OK):
        raise ValueError("the file is read-only")
    return status


def _own_output(status: os.stat_result) -> int | None:
    """The descriptor of stdout or stderr if it is this very file, as with `-o /dev/stdout > log`."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


@contextmanager
def _reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(path) or repr('')}: cannot write: {cause}") from None
