"""Rows kept as they come, one file for each, so that an interrupted sweep resumes."""

import json
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from polycert.bench.run import Row
from polycert.errors import InputError
from polycert.runtime.files import FilePath, require_writable, write_whole


class Store:
    """The user's folder keeps its rows. Without one, a cache keeps them until their sweep is complete."""

    def __init__(self, folder: FilePath | None) -> None:
        if folder is not None and not (isinstance(folder, str | os.PathLike) and os.fspath(folder)):
            raise InputError(f"store: expected the path of a folder, found {folder!r}")
        self._permanent, self._usable = folder is not None, True
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        self._folder = Path(cache, "polycert", "bench") if folder is None else Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            require_writable(self._path("row"))
        except (OSError, ValueError) as error:
            fault = f"{self._folder}: cannot keep rows there: {getattr(error, 'strerror', None) or error}"
            if self._permanent:
                raise InputError(f"store {fault}") from None
            warnings.warn(f"{fault}; name a store, or this sweep cannot be resumed", stacklevel=3)
            self._usable = False

    def get(self, key: str, labels: dict[str, Any]) -> Row | None:
        """A file that is missing or damaged only means that its run is made again."""
        with suppress(OSError, ValueError, TypeError):
            return Row(**json.loads(self._path(key).read_bytes()) | labels)
        return None

    def put(self, key: str, row: Row) -> None:
        if self._usable:
            write_whole(self._path(key), json.dumps(asdict(row)))

    def release(self, keys: Iterable[str]) -> None:
        """Delete a complete sweep's rows from the cache."""
        if self._permanent:
            return
        for key in keys:
            with suppress(OSError):
                self._path(key).unlink()

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.json"
