"""Size limits on expressions, so that a short text cannot ask for unbounded work."""

import os

DEFAULTS = {
    "nesting": 100,  # depth of parentheses
    "exponent": 1_000,  # of a power, and of any variable after expansion
    "digits": 10_000,  # of one number
    "terms": 1_000_000,  # of one expanded product
}


def excess(name: str, size: int) -> str | None:
    """A message if `size` is past the named limit, else None."""
    variable = f"POLYCERT_MAX_{name.upper()}"
    setting = os.environ.get(variable, "")
    limit = int(setting) if setting.isdecimal() else DEFAULTS[name]
    if size <= limit:
        return None
    return f"past the limit on {name} ({limit:,}); set the environment variable {variable} to raise it"
