"""Limits on expressions and on arithmetic, so that a short text cannot ask for unbounded work."""

import os

DEFAULTS = {
    "nesting": 100,  # depth of parentheses
    "exponent": 1_000,  # of a power, and of any variable after expansion
    "digits": 10_000,  # of one number
    "terms": 1_000_000,  # of one expanded product
    "gram": 2_000,  # the size of one Gram block in a search
    "memory": 4_000,  # megabytes that a solver is estimated to need
    "work": 400_000,  # of one check, in products of two short terms, beyond what the file's size earns
}
WORK_PER_CHARACTER = 100


def limit(name: str) -> int:
    setting = os.environ.get(f"POLYCERT_MAX_{name.upper()}", "")
    return int(setting) if setting.isdecimal() else DEFAULTS[name]


def excess(name: str, size: int) -> str | None:
    """A message if `size` is past the named limit, else None."""
    if size <= limit(name):
        return None
    variable = f"POLYCERT_MAX_{name.upper()}"
    return f"past the limit on {name} ({limit(name):,}); set the environment variable {variable} to raise it"
