"""Whole processes of small commands, beside what any such program must pay. Prints a Markdown table."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.measure import machine, markdown_table
from benchmarks.tool import ONE_THREAD

RUNS = 15
QUARTIC = "x^4 + y^4 + 1 >= x*y + x"
NUMPY, CHECKER = '`python -c "import numpy"`', "`python -m polycert.checker`"
PROVE = ("-m", "polycert", "prove")
# Python's arguments for each, in a folder that holds the quartic's certificate.
COMMANDS = {
    NUMPY: ("-c", "import numpy"),
    CHECKER: ("-m", "polycert.checker", "proof.json"),
    "`prove`, a quartic that needs an SDP": (*PROVE, QUARTIC),
    "`prove`, a product of hypotheses": (*PROVE, "x*y >= 1", "--given", "x >= 1", "--given", "y >= 1"),
    "`check`, the quartic's certificate": ("-m", "polycert", "check", "proof.json"),
}
# For each command of polycert: its yardstick, and how many times that it may take.
GOALS = {"prove": (NUMPY, 3), "check": (CHECKER, 2)}


def output_of(arguments: tuple[str, ...], folder: str) -> bytes:
    # Without its bytecode, a library is compiled in each run, and the yardstick is too long as well.
    settings = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=settings)


def median_seconds(folder: str) -> dict[str, float]:
    """The commands take turns, so that a change in the machine's load meets them all."""
    seconds: dict[str, list[float]] = {name: [] for name in COMMANDS}
    for _ in range(RUNS):
        for name, arguments in COMMANDS.items():
            start = time.perf_counter()
            output_of(arguments, folder)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(own) for name, own in seconds.items()}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        answer = json.loads(output_of((*PROVE, QUARTIC, "-o", "proof.json", "--json"), folder))
        if not answer["seconds"]["solve"]:
            raise RuntimeError("the quartic was proved without a solver: choose a harder one")
        seconds = median_seconds(folder)
    rows, all_met = [], True
    for name, arguments in COMMANDS.items():
        rows.append([name, f"{seconds[name]:.3f} s", "", "", ""])
        if arguments[1] == "polycert":
            yardstick, most = GOALS[arguments[2]]
            ratio = seconds[name] / seconds[yardstick]
            rows[-1][2:] = (
                f"{most} times {yardstick}",
                f"{ratio:.1f} times",
                "met" if ratio <= most else "**missed**",
            )
            all_met &= ratio <= most
    print(markdown_table(["command", "time", "goal", "measured", ""], rows), f"{machine()}.", sep="\n\n")
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
