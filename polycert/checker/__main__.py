"""`python -m polycert.checker CERT`: exits 0 if it is valid, 4 if it is not, 2 if it cannot be judged."""

import re
import sys
from fractions import Fraction
from time import monotonic_ns

from polycert.checker import NotACertificate, Rejected, loads, verify
from polycert.checker.core.limits import read_limited

USAGE = "usage: python -m polycert.checker CERT [--time-limit SECONDS], with a positive decimal such as 2.5"


def main(arguments: list[str]) -> int:
    try:
        path, deadline = _read(arguments)
    except ValueError:
        print(USAGE, file=sys.stderr)
        return 2
    try:
        statement = verify(loads(read_limited(path, "file")), deadline)
    except (OSError, NotACertificate) as error:
        print(f"error: {path}: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"invalid: {path}: {error}", file=sys.stderr)
        return 4
    text, encoding = f"valid, {statement.verdict}: {statement.text}", sys.stdout.encoding
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _read(arguments: list[str]) -> tuple[str, int | None]:
    words, deadline = [], None
    for word in arguments:
        words += word.split("=", 1) if word.startswith("--time-limit=") else [word]
    if "--time-limit" in words[:-1]:
        seconds = words.pop(words.index("--time-limit") + 1)
        words.remove("--time-limit")
        if not re.fullmatch("[0-9.]+", seconds) or not Fraction(seconds):
            raise ValueError
        deadline = monotonic_ns() + int(Fraction(seconds) * 10**9)
    if len(words) != 1 or words[0] in ("-h", "--help", "--time-limit"):
        raise ValueError
    return words[0], deadline


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
