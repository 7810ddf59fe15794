"""A certificate, and its file."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from polycert import checker
from polycert.errors import InputError
from polycert.files import FilePath, write_whole


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claim and the evidence for it, as plain JSON data. Only the checker says whether it is valid."""

    claim: dict[str, Any]
    witness: dict[str, Any]

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a certificate, without checking it."""
        document = read_document(path)
        for key, expected in (("format", checker.FORMAT), ("version", checker.VERSION)):
            found = document.get(key)
            if type(found) is not type(expected) or found != expected:
                raise not_a_certificate(f'"{key}" must be {json.dumps(expected)}').at(os.fspath(path))
        for key in ("claim", "witness"):
            if not isinstance(document.get(key), dict):
                raise not_a_certificate(f'"{key}" must be an object').at(os.fspath(path))
        if extra := sorted(document.keys() - {"format", "version", "claim", "witness"}):
            raise not_a_certificate(f"unexpected key {extra[0]!r}").at(os.fspath(path))
        return cls(document["claim"], document["witness"])

    def save(self, path: FilePath) -> None:
        """Write the certificate. If that fails, an earlier file stays as it was."""
        write_whole(path, self.to_text())

    def to_text(self) -> str:
        """The text of the file."""
        header = {"format": checker.FORMAT, "version": checker.VERSION}
        return _indented(header | {"claim": self.claim, "witness": self.witness}, "") + "\n"

    def __repr__(self) -> str:
        return f"<Certificate of kind {self.claim.get('kind')!r}>"


def read_document(path: FilePath) -> dict[str, Any]:
    """A file's JSON object, as the checker reads it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a certificate or the path of one, found {type(path).__name__}")
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(path)}: cannot read: {cause}") from None
    try:
        return checker.loads(content)
    except checker.NotACertificate as error:
        raise not_a_certificate(str(error)).at(os.fspath(path)) from None


def not_a_certificate(cause: str) -> InputError:
    return InputError(f"not a certificate: {cause}")


def _indented(value: Any, margin: str) -> str:
    """JSON with a line for each row of a matrix. `json.dumps(indent=...)` spends one on each entry."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        brackets = "{}"
        lines = [f"{_compact(str(key))}: {_indented(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list | tuple) and any(isinstance(item, dict | list | tuple) for item in value):
        brackets = "[]"
        lines = [_indented(item, inner) for item in value]
    else:
        return _compact(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{margin}{brackets[1]}"


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
