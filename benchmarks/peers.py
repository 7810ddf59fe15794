"""polycert beside Drake, SumOfSquares, Triple-SOS and Z3, on the same programs. Prints Markdown tables."""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polycert
from benchmarks.inequalities import read_goals
from benchmarks.measure import EXAMPLES, machine, markdown_table, measure
from benchmarks.tool import TIMED_OUT, Timing, Tool, median
from benchmarks.worker import Job
from polycert.algebra import Polynomial, as_polynomial, monomials_up_to
from polycert.bench.families import members

PEERS = EXAMPLES.parent / ".venv-peers/bin/python"
VERSIONS = (
    "from importlib.metadata import version as v; "
    "print(', '.join(f'{n} {v(n)}' for n in ('drake', 'SumOfSquares', 'triples', 'z3-solver')))"
)
OUR_LIMIT, DENSE_LIMIT, SHORT_LIMIT, INEQUALITY_LIMIT = 90, 40, 10, 8
DENSE_TURNS = 11
NOT_RUN = "not run"
TOOLS = ["polycert", "Drake, SCS, given the bases", "Drake, SCS", "Drake, CSDP", "SumOfSquares, CVXOPT"]
SMALL_GOALS = [
    {"goal": "x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2"},
    {"goal": "x^4 + y^4 + 1 >= x*y + x"},
    {"goal": "x + 1/x >= 2", "given": ["x > 0"]},
]


class Comparison:
    """Each part adds rows to the table of goals, and to one of the tables of times."""

    def __init__(self, python: Path, stack: ExitStack) -> None:
        small = {"program": _program_of(as_polynomial("x^4 + y^4 + x*y + 1"))}
        warm_up = {
            "drake": [small | {"solver": "SCS"}, small | {"solver": "CSDP"}],
            "sumofsquares": [small | {"sparse": False}],
            "triples": SMALL_GOALS,
            "z3": SMALL_GOALS[1:],
        }
        self.drake, self.sumofsquares, self.triples, self.z3 = (
            stack.enter_context(Tool(name, jobs, python)) for name, jobs in warm_up.items()
        )
        own = [*SMALL_GOALS, {"goal": f"{_member('dense-quartic:6')} >= 0"}, _example(3)]
        self.polycert = stack.enter_context(Tool("polycert", own))
        self.goals: list[list[str]] = []
        self.programs: list[list[str]] = []
        self.inequality_rows: list[list[str]] = []

    def dense(self) -> None:
        for size in (12, 16, 20):
            polynomial = _member(f"dense-quartic:{size}")
            job, name = {"program": _program_of(polynomial)}, f"dense quartic, {size} variables"
            bases = [monomials_up_to(polynomial.variables, 2)]
            goal, with_bases = {"goal": f"{polynomial} >= 0"}, job | {"solver": "SCS", "bases": bases}
            # They take turns, so that a change in the machine's speed meets them both.
            turns = [
                (
                    self.polycert.time(goal, OUR_LIMIT, runs=1),
                    self.drake.time(with_bases, DENSE_LIMIT, runs=1),
                )
                for _ in range(DENSE_TURNS)
            ]
            ours, helped = map(median, zip(*turns, strict=True))
            scs = [helped, *([self.drake.time(job | {"solver": "SCS"}, SHORT_LIMIT)] if size <= 16 else [])]
            self._program(name, ours, *scs, *(self._slower_peers(job) if size == 12 else ()))
            scs = [timing for timing in scs if timing.answered] or [helped]
            self._ratio(name, "3 times as fast as Drake with SCS", ours, scs, 3)

    def example2(self) -> None:
        ours, (job, bases) = self.polycert.time(_example(2), OUR_LIMIT), _largest_program(2)
        limit = min(100 * ours.seconds + 3, 120)
        helped = self.drake.time(job | {"solver": "SCS", "bases": bases}, limit)
        drake = [self.drake.time(job | {"solver": solver}, limit) for solver in ("SCS", "CSDP")]
        python = self.sumofsquares.time(job | {"sparse": True}, SHORT_LIMIT)
        self._program("Example 2", ours, helped, *drake, python)
        self._ratio("Example 2", "100 times as fast as Drake", ours, drake, 100)
        self._ratio("Example 2", "the same, if Drake is given the bases", ours, [helped], 100)

    def example4(self) -> None:
        ours, (job, bases) = self.polycert.time(_example(4), OUR_LIMIT), _largest_program(4)
        self._program(
            "Example 4", ours, self.drake.time(job | {"solver": "SCS", "bases": bases}, SHORT_LIMIT)
        )
        self._goal("Example 4", "3 s", str(ours), ours.answered and ours.seconds <= 3)

    def inequalities(self) -> None:
        timings = []
        for goal in (goal for goal in read_goals() if re.search("[<>]=", goal["goal"])):
            own = [
                tool.time(goal, INEQUALITY_LIMIT, runs=1) for tool in (self.polycert, self.triples, self.z3)
            ]
            self.inequality_rows.append([goal["name"], *map(str, own)])
            timings.append(own)
        ours, triples, z3 = zip(*timings, strict=True)
        proved = [sum(timing.answered for timing in own) for own in (ours, triples, z3)]
        measured = "{}; Triple-SOS {}, and Z3 {}".format(*proved)
        self._goal(f"{len(ours)} inequalities", "the most proved", measured, proved[0] == max(proved))
        for name, theirs, least in (("Triple-SOS", triples, 3), ("Z3", z3, None)):
            pairs = zip(ours, theirs, strict=True)
            ratios = [peer.seconds / own.seconds for own, peer in pairs if own.answered and peer.answered]
            mean = statistics.geometric_mean(ratios) if ratios else 0
            work = f"the {len(ratios)} that {name} proves too"
            measured = f"{mean:.2f} times as fast; slower on {sum(ratio < 1 for ratio in ratios)}"
            if least:
                self._goal(work, f"{least} times as fast (geometric mean)", measured, mean >= least)
            else:
                self.goals.append([work, "none: it gives no certificate", measured, ""])

    def chain(self) -> None:
        short, long = (_member(f"chained-quartic:{size}") for size in (200, 2000))
        few, many = (self.polycert.time({"goal": f"{p} >= 0"}, OUR_LIMIT) for p in (short, long))
        scs = self.drake.time({"program": _program_of(short), "solver": "SCS"}, SHORT_LIMIT)
        self._program("chained quartic, 200 variables", few, NOT_RUN, scs)
        self._program(name := "chained quartic, 2,000 variables", many)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "goal.txt").write_text(f"{long} >= 0", encoding="utf-8")
            command = measure("prove", f"@{path}", "--time-limit", str(OUR_LIMIT))
        small = command.answer["verdict"] == "proved" and command.megabytes <= 2000
        met, growth = many.answered and many.seconds <= 60, many.seconds / few.seconds
        self._goal(name, "60 s and 2 GB", f"{many} and {command.megabytes:.0f} MB", met and small)
        met = few.answered and many.answered and growth <= 15
        self._goal("the same, against 200 variables", "15 times the time", f"{growth:.1f} times", met)

    def _slower_peers(self, job: Job) -> list[Timing]:
        return [
            self.drake.time(job | {"solver": "CSDP"}, SHORT_LIMIT),
            self.sumofsquares.time(job | {"sparse": False}, SHORT_LIMIT),
        ]

    def _program(self, name: str, *timings: Timing | str) -> None:
        self.programs.append([name, *map(str, timings), *[NOT_RUN] * (len(TOOLS) - len(timings))])

    def _ratio(self, name: str, goal: str, ours: Timing, theirs: list[Timing], least: float) -> None:
        """Against the peer's quickest answer. A time-out gives a bound, and a failure no figure."""
        usable = [timing for timing in theirs if timing.answered or timing.outcome == TIMED_OUT]
        if not (ours.answered and usable):
            self.goals.append([name, goal, "no figure", "no comparison" if ours.answered else "**missed**"])
            return
        best = min(usable, key=lambda timing: timing.seconds)
        ratio = best.seconds / ours.seconds
        self._goal(name, goal, f"{'' if best.answered else 'over '}{ratio:.1f} times as fast", ratio >= least)

    def _goal(self, name: str, goal: str, measured: str, met: bool) -> None:
        self.goals.append([name, goal, measured, "met" if met else "**missed**"])

    def tables(self) -> list[str]:
        headers = [
            (["work", "goal", "measured", ""], self.goals),
            (["program", *TOOLS], self.programs),
            (["inequality", "polycert", "Triple-SOS", "Z3"], self.inequality_rows),
        ]
        return [markdown_table(header, rows) for header, rows in headers if rows]


def _member(word: str) -> Polynomial:
    return members(word, seed=0)[0].content.goal.fact.polynomial


def _example(number: int) -> Job:
    return {"file": str(EXAMPLES / f"example{number}.toml")}


def _program_of(polynomial: Polynomial) -> list[Any]:
    return [[[monomial, {0: float(value)}] for monomial, value in polynomial.terms.items()]]


def _largest_program(example: int) -> tuple[Job, list[Any]]:
    """The SOS constraints that `stabilize` states for the design, unreduced, and their Newton bases."""
    programs = []

    class Recorder(polycert.Reduction):
        def apply(self, program: Any) -> None:
            programs.append(program.identities)

    polycert.stabilize(_example(example)["file"], reductions=["newton", Recorder()], time_limit=3)
    identities = max(programs, key=lambda own: sum(len(identity.coefficients) for identity in own))
    program = [
        [[m, {d: float(c) for d, c in form.items()}] for m, form in identity.coefficients.items()]
        for identity in identities
    ]
    return {"program": program}, [[m for basis in identity.bases for m in basis] for identity in identities]


def main() -> None:
    parts = ["dense", "example2", "example4", "inequalities", "chain"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run this part alone; may be repeated")
    parser.add_argument("--python", type=Path, default=PEERS, help="the interpreter that has the peers")
    arguments = parser.parse_args()
    if not arguments.python.exists():
        parser.error(f"{arguments.python} does not exist: `make bench` installs the peers")
    versions = subprocess.check_output([arguments.python, "-c", VERSIONS], text=True).strip()
    with ExitStack() as stack:
        comparison = Comparison(arguments.python, stack)
        for part in arguments.only or parts:
            print(f"  {part}", file=sys.stderr)
            getattr(comparison, part)()
    print(*comparison.tables(), f"{machine()}; {versions}.", sep="\n\n")


if __name__ == "__main__":
    main()
