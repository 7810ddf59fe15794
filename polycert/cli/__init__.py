"""The `polycert` command."""

import os
import sys
from collections.abc import Sequence

from polycert.runtime import isolation


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        words = list(sys.argv[1:] if arguments is None else arguments)
        if arguments is None:  # Our matrices are small: more threads only wait for each other.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if words[:1] in (["stabilize"], ["analyze"], ["prove"], ["smt"]):
            isolation.prepare()  # The solvers' process loads while this one does.
        # Imported here so that Ctrl-C is quiet while the libraries load, too.
        from polycert.cli.app import run

        return run(words)
    except KeyboardInterrupt:
        return 130
    finally:
        # CPython takes an interrupt that passed through `exec` for unhandled, and `python -m` then ends by
        # the signal. Another `exec` clears that mark.
        exec("")
