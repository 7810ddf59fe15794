"""A script as S-expressions, each as soon as it is complete. Nothing recurses: scripts nest very deeply."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from io import BufferedIOBase
from itertools import chain
from typing import TypeAlias

from polycert.checker.core.limits import limit
from polycert.control.logs.decoding import UNDECODED, decode, read_bytes, require_within
from polycert.errors import InputError
from polycert.runtime.files import FilePath

# A token as it is written, or a list.
Expression: TypeAlias = "str | list[Expression]"

# Space, a comment, a parenthesis, a string, a quoted symbol, or any other word. Each may be cut short.
TOKEN = re.compile(r'(\s+|;[^\n\r]*)|[()]|"(?:[^"]++|"")*+"?|\|[^|]*\|?|[^\s;()"|]+')
SYMBOL = re.compile(r"(?![0-9])[\w~!@$%^&*+=<>.?/-]+|\|[^|\\]*\|")
RESERVED = ("!", "_", "as", "let", "exists", "forall", "lambda", "match", "par")


def file_text(path: FilePath) -> Iterator[str]:
    """A pipe is read as it is written, since its writer may be waiting for an answer."""
    if os.path.isfile(path) or not os.path.exists(path):
        yield decode(read_bytes(path))
        return
    try:
        with open(path, "rb") as stream:
            yield from stream_text(stream)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot read: {error.strerror}") from None


def stream_text(stream: BufferedIOBase) -> Iterator[str]:
    return codecs.iterdecode(iter(lambda: stream.read1(1 << 20), b""), "utf-8-sig", "replace")


def commands(pieces: Iterable[str]) -> Iterator[tuple[int, Expression]]:
    """Each with the line where it begins. One that the script leaves open is given as the token `(`."""
    unclosed: list[list[Expression]] = []
    line, first_line, length, longest = 1, 1, 0, limit("text")
    for token, is_space in _tokens(pieces):
        if not unclosed:
            first_line, length = line, 0
        line, length = line + token.count("\n"), length + len(token)
        if length > longest:
            require_within("text", length, f"line {first_line}: the length of the command")
        if token == "(":
            unclosed.append([])
        elif not is_space:
            complete = unclosed.pop() if token == ")" and unclosed else token
            if unclosed:
                unclosed[-1].append(complete)
            else:
                yield first_line, complete
    if unclosed:
        yield first_line, "("


def _tokens(pieces: Iterable[str]) -> Iterator[tuple[str, bool]]:
    rest = ""
    for piece in chain(pieces, [None]):
        text, rest = rest + (piece or ""), ""
        for match in TOKEN.finditer(text):
            if piece is not None and match.end() == len(text) and match[0] not in ("(", ")"):
                rest = match[0]  # It may go on in the next piece.
                require_within("text", len(rest), "the length of a token")
            else:
                yield match[0], bool(match[1])


def symbol(token: Expression) -> str:
    """The name that a token stands for: |x| and x are the same symbol."""
    if not isinstance(token, str) or not SYMBOL.fullmatch(token) or token in RESERVED:
        raise InputError(f"expected a symbol, found {brief(token)}")
    if UNDECODED in token:  # Two such names could not be told apart.
        raise InputError(f"the symbol {brief(token)} is not UTF-8 text; save the file as UTF-8")
    return token.strip("|")


def written_symbol(name: str) -> str:
    return name if name.isascii() and SYMBOL.fullmatch(name) and name not in RESERVED else f"|{name}|"


def written_string(text: str) -> str:
    return '"' + " ".join(text.split()).replace('"', '""') + '"'


def written(expression: Expression) -> str:
    words, waiting = list[str](), [expression]
    while waiting:
        item = waiting.pop()
        if words and words[-1] != "(" and item != ")":
            words.append(" ")
        words.append(item if isinstance(item, str) else "(")
        waiting += [] if isinstance(item, str) else [")", *reversed(item)]
    return "".join(words)


def brief(expression: Expression) -> str:
    text = written(expression)
    return text if len(text) <= 40 else f"{text[:40]}..."
