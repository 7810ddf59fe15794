"""`python -m polycert.checker CERT`: exits 0 if it is valid, 4 if it is not, 2 if it is no certificate."""

import sys

from polycert.checker import NotACertificate, Rejected, loads, verify
from polycert.checker.core.limits import read_limited


def main(arguments: list[str]) -> int:
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print("usage: python -m polycert.checker CERT", file=sys.stderr)
        return 2
    try:
        statement = verify(loads(read_limited(arguments[0], "file")))
    except (OSError, NotACertificate) as error:
        print(f"error: {arguments[0]}: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"invalid: {arguments[0]}: {error}", file=sys.stderr)
        return 4
    text, encoding = f"valid, {statement.verdict}: {statement.text}", sys.stdout.encoding
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
