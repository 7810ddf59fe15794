"""Run the benchmarks, and write their output into docs/benchmarks.md. Other sections stay as they are.

Long tables go into files of benchmarks/results/, and the page links to them.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import polycert
from benchmarks.inequalities import read_goals
from benchmarks.measure import EXAMPLES
from polycert.runtime.files import write_whole

ROOT = EXAMPLES.parent
PAGE = ROOT / "docs/benchmarks.md"
# The page without its figures. In each section, one paragraph names the command whose output follows it.
METHODS = Path(__file__).with_name("methods.md")
RESULTS = Path(__file__).with_name("results")
LONG_TABLE = 15  # lines
COQ_GOALS, COQ_LIMIT = 8, 300


def sections(text: str) -> tuple[str, dict[str, str]]:
    """The opening, and each section by the name of its benchmark."""
    opening, *rest = (part.strip() for part in re.split(r"(?m)^(?=## )", text))
    named = ((re.search(r"(?m)^`python -m benchmarks\.(\w+)", section), section) for section in rest)
    return opening, {match[1]: section for match, section in named if match}


def output_of(part: str, *arguments: str | Path) -> str:
    """A benchmark that misses a goal exits with 1, and that is reported. One that crashes raises."""
    command = [sys.executable, "-m", f"benchmarks.{part}", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode not in (0, 1) or "Traceback" in done.stderr or not done.stdout:
        raise RuntimeError(f"benchmarks.{part} failed:\n{done.stderr}")
    missed = [f"- {line}" for line in done.stderr.splitlines() if line.startswith("missed")]
    return "\n\n".join(filter(None, [done.stdout.strip(), "\n".join(missed)]))


def coq_output() -> str:
    if not shutil.which("coqc"):
        return "Not measured: coqc is not installed."
    results = {goal["name"]: polycert.prove(goal["goal"], goal["given"]) for goal in read_goals()[:COQ_GOALS]}
    if unproved := [name for name, result in results.items() if not result]:
        raise RuntimeError(f"no certificate to export for {', '.join(unproved)}")
    version = subprocess.check_output(["coqc", "--print-version"], text=True).split()[0]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.json") for name in results]
        for result, path in zip(results.values(), paths, strict=True):
            result.certificate.save(path)
        table = output_of("coq", "--time-limit", str(COQ_LIMIT), "--examples", *paths)
    machine, *rows, summary = table.splitlines()
    return "\n".join(["```text", *rows, "```", "", f"{summary}.", f"{machine}; Coq {version}."])


def filled_in(method: str, part: str, output: str) -> str:
    """The section with the output after its command. This writes the file of its long tables."""
    paragraphs = output.split("\n\n")
    tables = [paragraph for paragraph in paragraphs if paragraph.count("\n") >= LONG_TABLE]
    shown = [paragraph for paragraph in paragraphs if paragraph not in tables]
    if tables:
        opening = [f"# benchmarks.{part}", "The method is in [Benchmarks](../../docs/benchmarks.md)."]
        write_whole(RESULTS / f"{part}.md", "\n\n".join([*opening, *tables]) + "\n")
        shown.append(f"[Each case's figures](../benchmarks/results/{part}.md).")
    command = rf"(?m)^`python -m benchmarks\.{part}.*$"
    return re.sub(command, lambda line: "\n\n".join([line[0], *shown]), method)


def main() -> int:
    opening, methods = sections(METHODS.read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(methods)} (default: all)")
    parts = parser.parse_args().parts or list(methods)
    if unknown := [part for part in parts if part not in methods]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(methods)}")
    failed = False
    for part in parts:
        print(f"benchmarks.{part} ...", file=sys.stderr)
        try:
            output = coq_output() if part == "coq" else output_of(part)
        except RuntimeError as error:
            print(error, file=sys.stderr)
            output, failed = "Not measured: the benchmark failed.", True
        print(output, end="\n\n", flush=True)
        written = sections(PAGE.read_text(encoding="utf-8"))[1] if PAGE.exists() else {}
        written[part] = filled_in(methods[part], part, output)
        body = (written.get(name, f"{method}\n\nNot measured.") for name, method in methods.items())
        write_whole(PAGE, "\n\n".join([opening, *body]) + "\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
