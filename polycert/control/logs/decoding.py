"""The one place where problem files and data files are opened and decoded."""

import codecs
import glob
import os
import re
from pathlib import Path

from polycert.checker.core.limits import excess, read_limited
from polycert.errors import InputError, LimitError

# UTF-32 comes before UTF-16, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Stands for each byte of a code page that nobody has named.
UNDECODED = "\ufffd"


def require_within(limit: str, size: int, what: str) -> None:
    if message := excess(limit, size):
        raise LimitError(f"{what} is {message}")


def matching_files(folder: Path, pattern: Path) -> list[Path]:
    """The file of that very name, or else those that match, in an order that is the same on every machine."""
    if os.path.lexists(folder / pattern) or not re.search(r"[*?[]", str(pattern)) or "\0" in str(pattern):
        return [folder / pattern]
    names = sorted(glob.glob(str(pattern), root_dir=folder), key=lambda name: Path(name).parts)
    if not (files := [folder / name for name in names if (folder / name).is_file()]):
        raise InputError(f"{folder / pattern}: no file has this name, or matches it")
    return files


def read_bytes(path: str | os.PathLike[str], limit: str = "text") -> bytes:
    try:
        content = read_limited(path, limit)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        if any(character < " " for character in os.fspath(path)):
            cause = f"{cause}; a backslash in double quotes starts an escape, so write paths with /"
        raise InputError(f"{os.fspath(path) or repr('')}: cannot read: {cause}") from None
    require_within(limit, len(content), f"{os.fspath(path)}: its size in bytes")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, with '\\n' for every line ending. A file that shows its own encoding overrules `encoding`.

    Code pages agree on ASCII, so none is guessed: other bytes become UNDECODED, which does no harm in a
    comment or a unit, and which no name or number may hold.
    """
    encoding = _encoding(content) or encoding
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8", "replace")
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"line {line}: this is not {encoding} text; save the file as UTF-8") from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero bytes of its ASCII characters, which are all on one side.
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
