"""`python -m polycert` is the `polycert` command."""

import sys

from polycert.cli import main

if __name__ == "__main__":
    sys.exit(main())
