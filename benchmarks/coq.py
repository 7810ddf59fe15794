"""How long coqc takes on the export of each certificate.

python -m benchmarks.coq CERT...
python -m benchmarks.coq --examples
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polycert
from benchmarks.measure import EXAMPLES, machine
from benchmarks.paper import without_template


def compile_export(certificate: Path, time_limit: float) -> tuple[str, int, float, float]:
    """The outcome, the file's length, and the seconds on the clock and of the processor."""
    text = polycert.export_text(certificate, "coq")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Claim.v").write_text(text, encoding="utf-8")
        start, used = time.perf_counter(), processor_seconds()
        try:
            done = subprocess.run(["coqc", "Claim.v"], cwd=folder, capture_output=True, timeout=time_limit)
            outcome = "rejected" if done.returncode else "accepted"
            sys.stderr.write(done.stderr.decode(errors="replace")[:1000])
        except subprocess.TimeoutExpired:
            outcome = "overran"
    return outcome, len(text), time.perf_counter() - start, processor_seconds() - used


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def paper_certificates(folder: Path) -> list[Path]:
    """Each of the paper's examples: with its template, with its printed design, and with neither."""
    paths = []
    for n in range(1, 5):
        problems = {
            f"example{n}": EXAMPLES / f"example{n}.toml",
            f"example{n}_printed": EXAMPLES / f"example{n}_printed.toml",
            f"example{n}_without_template": without_template(n, folder),
        }
        for name, problem in problems.items():
            certificate = polycert.stabilize(problem, time_limit=600).certificate
            if certificate is None:
                raise RuntimeError(f"{name} was not proved")
            paths.append(folder / f"{name}.json")
            certificate.save(paths[-1])
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(description="Time coqc on the export of each certificate.")
    parser.add_argument("certificates", nargs="*", type=Path, metavar="CERT")
    parser.add_argument("--examples", action="store_true", help="also design and time the paper's examples")
    parser.add_argument("--time-limit", type=float, default=600, metavar="SECONDS")
    arguments = parser.parse_args()
    if not (arguments.certificates or arguments.examples):
        parser.error("give a certificate, or --examples")
    print(machine())
    rows = []
    print(f"{'certificate':36} {'outcome':8} {'characters':>10} {'wall s':>7} {'CPU s':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for path in arguments.certificates + (paper_certificates(Path(folder)) if arguments.examples else []):
            rows.append(compile_export(path, arguments.time_limit))
            print("{:36} {:8} {:10} {:7.1f} {:7.1f}".format(path.stem, *rows[-1]), flush=True)
    outcomes, _, wall, processor = zip(*rows, strict=True)
    print(
        f"{outcomes.count('accepted')} of {len(rows)} accepted; median {statistics.median(wall):.1f} s "
        f"({statistics.median(processor):.1f} s CPU), longest {max(wall):.1f} s ({max(processor):.1f} s CPU)"
    )
    return int(set(outcomes) != {"accepted"})


if __name__ == "__main__":
    sys.exit(main())
