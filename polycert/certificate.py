"""A certificate, and its file."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from polycert import checker
from polycert.checker.core.limits import limit, read_limited
from polycert.checker.document import version_for
from polycert.errors import InputError
from polycert.runtime.files import FilePath, write_whole

LINE_WIDTH = 100
MOST_GROWTH_BY_LAYOUT = 500


class DamagedCertificate(InputError):
    """A file that is marked as a certificate, but does not consist of a claim and a witness."""


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claim and the evidence for it, as plain JSON data. Only the checker says whether it is valid."""

    claim: dict[str, Any]
    witness: dict[str, Any]

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a certificate, without checking it."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected a certificate or the path of one, found {type(path).__name__}")
        place = os.fspath(path)
        try:
            document = checker.loads(read_limited(path, "file"))
        except checker.NotACertificate as error:
            raise InputError(f"{place}: {error}") from None
        except (OSError, ValueError) as error:
            raise InputError(f"{place}: cannot read: {getattr(error, 'strerror', None) or error}") from None
        for key in ("claim", "witness"):
            if not isinstance(document.get(key), dict):
                raise DamagedCertificate(f'{place}: "{key}" must be an object')
        if extra := sorted(document.keys() - {"format", "version", "claim", "witness"}):
            raise DamagedCertificate(f"{place}: a certificate may not hold {extra[0][:40]!r}")
        return cls(document["claim"], document["witness"])

    def save(self, path: FilePath) -> None:
        """Write the certificate. If that fails, an earlier file stays as it was."""
        write_whole(path, self.to_text())

    def to_text(self) -> str:
        """The text of the file."""
        return _indented(_document(self), "") + "\n"

    def __repr__(self) -> str:
        return f"<Certificate of kind {self.claim.get('kind')!r}>"


def text_to_check(certificate: Certificate) -> str:
    """The file's text, without its layout where that could not take it past the limit on files."""
    text = _compact(_document(certificate))
    return text if len(text) * MOST_GROWTH_BY_LAYOUT <= limit("file") else certificate.to_text()


def _document(certificate: Certificate) -> dict[str, Any]:
    header = {"format": checker.FORMAT, "version": version_for(certificate.claim)}
    return header | {"claim": certificate.claim, "witness": certificate.witness}


def _indented(value: Any, margin: str) -> str:
    """Indented JSON that keeps a short list, such as a row of a matrix, on one line."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        brackets = "{}"
        lines = [f"{_compact(str(key))}: {_indented(item, inner)}" for key, item in value.items()]
    elif isinstance(value, list | tuple) and not _fits_a_line(value):
        brackets = "[]"
        lines = [_indented(item, inner) for item in value]
    else:
        return _compact(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{margin}{brackets[1]}"


def _fits_a_line(items: Sequence[Any]) -> bool:
    nested = any(isinstance(item, dict | list | tuple) for item in items)
    return not nested and len(_compact(items)) <= LINE_WIDTH


_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
