"""Objects as bytes for another process: closures and users' own classes too."""

import io
import pickle
from collections.abc import Mapping
from typing import Any

import cloudpickle

from polycert.errors import InputError
from polycert.runtime.clock import Clock


class _Packer(cloudpickle.Pickler):
    names: Mapping[int, str]

    def persistent_id(self, value: Any) -> float | str | None:
        # A deadline means nothing on another machine, so a clock is sent as the time that it has left.
        return value.remaining if isinstance(value, Clock) else self.names.get(id(value))


class _Unpacker(pickle.Unpickler):
    clock: Clock
    known: Mapping[str, Any]

    def persistent_load(self, token: float | str) -> Any:
        return self.known[token] if isinstance(token, str) else self.clock.limited_to(token)


def pack(value: Any, known: Mapping[str, Any] | None = None) -> bytes:
    """The `known` objects exist on both sides. They are sent by name, and so keep their identity."""
    packer = _Packer(packed := io.BytesIO())
    packer.names = {id(item): name for name, item in (known or {}).items()}
    packer.dump(value)
    return packed.getvalue()


def unpack(packed: bytes, clock: Clock | None = None, known: Mapping[str, Any] | None = None) -> Any:
    """The clocks in the value become parts of `clock`."""
    unpacker = _Unpacker(io.BytesIO(packed))
    unpacker.clock, unpacker.known = clock or Clock(), known or {}
    return unpacker.load()


def require_portable(value: Any, place: str) -> None:
    try:
        pack(value)
    except Exception as error:  # Users' objects can raise anything.
        raise InputError(f"{place}: cannot be sent to another process: {error}") from None
