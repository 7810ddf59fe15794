"""The size of a compressed file, found by unpacking it in pieces: what it says of itself may be false."""

import io
import struct
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from polycert.control.logs.decoding import require_within
from polycert.errors import InputError

PIECE = 1 << 20
ZIP = b"PK\x03\x04"
UNPACKED = "its size in bytes, when unpacked,"
MAT_HEADER, MAT_COMPRESSED = 128, 15


def unpacked_archive_size(content: bytes) -> int:
    """For xlsx, ods and .npz. Damage is left for the reader to report, if it needs that member."""
    return _require_small(_archive_pieces(content))


def unpacked_mat_size(content: bytes) -> int:
    """Of the compressed variables, if that is within the limit."""
    return _require_small(_mat_pieces(content))


def _require_small(pieces: Iterable[bytes]) -> int:
    size = 0
    for piece in pieces:
        size += len(piece)
        require_within("file", size, UNPACKED)
    return size


def _archive_pieces(content: bytes) -> Iterator[bytes]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile unpacks the other methods all at once.
            raise InputError("this archive is not compressed as Excel and NumPy do it; save it again")
        member.file_size = sys.maxsize
        with suppress(Exception), archive.open(member) as stream:
            while piece := stream.read(PIECE):
                yield piece


def _mat_pieces(content: bytes) -> Iterator[bytes]:
    """After the header come variables, each with a type and a length. Only a whole one can be compressed."""
    order, start = "<" if content[126:MAT_HEADER] == b"IM" else ">", MAT_HEADER
    while start + 8 <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, start)
        if not length:
            return
        if kind == MAT_COMPRESSED:
            stream, rest = zlib.decompressobj(), content[start + 8 : start + 8 + length]
            with suppress(zlib.error):
                while not stream.eof and (piece := stream.decompress(rest, 16 * PIECE)):
                    yield piece
                    rest = stream.unconsumed_tail
        start += 8 + length
