"""Limits on input and on arithmetic, so that a short text cannot ask for unbounded work."""

import os
import re

DEFAULTS = {
    "text": 20_000_000,  # bytes of a problem file or a goal
    "file": 100_000_000,  # bytes of a certificate, or of a data file when unpacked
    "samples": 2_000_000,  # rows of one table of samples
    "cells": 20_000_000,  # of one table or array
    "names": 1_000,  # states, inputs and unknowns of one system
    "template": 100_000,  # unknown coefficients of P, or of L
    "nesting": 100,  # depth of parentheses, lists and tables
    "exponent": 1_000,  # of a power, and of any variable after expansion
    "digits": 10_000,  # of one number
    "terms": 1_000_000,  # of one expanded product
    "gram": 2_000,  # the size of one Gram block
    "memory": 4_000,  # megabytes that a solver is estimated to need
    "work": 400_000,  # products of short terms, in one expression or check, beyond what its size earns
}
WORK_PER_CHARACTER = 100  # of a certificate
EXPANSION_PER_CHARACTER = 40  # of an expression
UP_TO_A_BRACKET = r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++)*+(?:([\[{])|([\]}])|\Z)'


def limit(name: str) -> int:
    setting = os.environ.get(f"POLYCERT_MAX_{name.upper()}", "")
    return int(setting) if setting.isdecimal() else DEFAULTS[name]


def excess(name: str, size: int) -> str | None:
    """A message if `size` is past the named limit, else None."""
    if size <= limit(name):
        return None
    variable = f"POLYCERT_MAX_{name.upper()}"
    return f"past the limit on {name} ({limit(name):,}); set the environment variable {variable} to raise it"


def nesting(text: str) -> int:
    """How deeply brackets are nested outside double quotes. The count stops once it is past the limit."""
    depth, deepest, most = 0, 0, limit("nesting")
    for match in re.finditer(UP_TO_A_BRACKET, text):
        if match.lastindex:
            depth += 1 if match[1] else -1
            if (deepest := max(deepest, depth)) > most or depth < 0:
                break
    return deepest


def read_limited(path: str | os.PathLike[str], name: str) -> bytes:
    """The file's bytes. Reading stops once they are past the named limit, so an endless file ends too."""
    content = bytearray()
    with open(path, "rb") as file:
        while len(content) <= limit(name) and (chunk := file.read(1 << 20)):
            content += chunk
    return bytes(content)
