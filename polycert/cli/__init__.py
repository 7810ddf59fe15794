"""The `polycert` command."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from polycert.runtime import isolation

OBJECTS_PER_COLLECTION = 50_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        words = list(sys.argv[1:] if arguments is None else arguments)
        if arguments is None:
            _tune_this_process(words)
        if arguments is None and words[:1] in (["prove"], ["coq-tactic"]) and "--sos" not in words:
            isolation.stay_cold()
        elif words[:1] in (["stabilize"], ["analyze"], ["prove"], ["minimize"], ["smt"]):
            isolation.prepare()  # The solvers' process loads while this one does.
        # Imported here so that Ctrl-C is quiet while the libraries load, too.
        from polycert.cli.running import run

        return run(words)
    except KeyboardInterrupt:
        return 130
    finally:
        # CPython takes an interrupt that passed through `exec` for unhandled, and `python -m` then ends by
        # the signal. Another `exec` clears that mark.
        exec("")


def _tune_this_process(words: list[str]) -> None:
    # Our matrices are small: more threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading makes many objects and little garbage. But a log's fits leave garbage with large arrays.
    if words[:1] in (["prove"], ["coq-tactic"], ["check"]) and "--problem" not in words:
        gc.set_threshold(OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # A search for garbage is of no use at the exit.
