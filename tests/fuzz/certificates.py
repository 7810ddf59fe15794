"""Fuzz the certificate reader, and the checker behind it."""

import json
from contextlib import suppress

import atheris
from running import FIXTURES, fuzz

with atheris.instrument_imports(include=["polycert"]):
    from polycert.checker import NotACertificate, Rejected, loads, verify


def target(data):
    with suppress(Rejected, NotACertificate):
        statement = verify(loads(data))
        assert all(line.isprintable() for line in [statement.summary, *statement.details])


# Without indentation, fewer changes are lost on spaces.
documents = (json.loads(path.read_bytes()) for path in FIXTURES.glob("*.json"))
fuzz(target, [json.dumps(document, separators=(",", ":")).encode() for document in documents])
