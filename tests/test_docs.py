"""The manual's examples run as they are printed, and its links lead somewhere.

A page's fenced blocks run in order, in a fresh folder that holds examples/ and the files that stand for the
reader's own. A mark after the block's language says how:

    python           runs, in one scope for the page
    sh               each command must succeed
    sh coq           the same, but compiling is left to tests/export/coq/
    console          each `$` command must print what follows it; a line `...` stands for any lines
    console varies   a search whose numbers depend on the solver: formulas and decimals may differ
    toml             a problem file, which must load; `toml alone` is the same, where a page has other parts
    toml tables      tables, which must load after a small system
    LANG file=NAME   is saved under that name for later blocks
    coq              sentences of a file that the page has exported; with `varies`, but for u and V
    coq tactic       a goal that tests/export/coq/test_tactic.py proves
    json             a proof, which the checker must accept
    text             is only read
    sh skip=KIND     cannot run in a test, for a reason in SKIPPED

An indented block is for formulas, and may hold no command.
"""

import doctest
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest
from markdown_it import MarkdownIt
from typer.main import get_command

import polycert
from polycert.cli import main
from polycert.cli.app import app
from polycert.control.problem.problem_file import as_problem

ROOT = Path(__file__).parents[1]
PAGES = ["README.md", "examples/README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]

# The only kinds of block that are not run, and the commands that each may hold.
SKIPPED = {
    "install": r"pip install ",
    "make": r"make (demo|test|lint|bench)\b",
    "cluster": r"dask |polycert .* --scheduler ",
}
# Blocks that another test runs: that test, and a pattern for the start of the block.
ELSEWHERE = {
    "docs/tutorial.md": ("test_tutorial.py", r"(sh|toml|python)\n"),
    "docs/serve.md": ("server/test_serve.py", r"python\n"),
    "docs/programs.md": ("modelling/test_program.py", r"python\n"),
    "docs/reductions.md": ("sos/test_extensions.py", r"python\n"),
    "docs/problem-files.md": ("control/problem/test_problem_file.py", r"(toml|csv)\n"),
    "docs/data-files.md": ("control/logs/test_formats.py", r"python\n"),
    "docs/export.md": ("control/design/numeric/test_python_control.py", r"python\nimport control\n"),
}
SYSTEM = 'inputs = ["u"]\nunknowns = ["a", "b"]\n[dynamics]\nx1 = "x2"\nx2 = "a*x1^3 + b*u"\n'
RANGES = "[ranges]\na = [-2, 2]\nb = [0.5, 2]\n"


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text(encoding="utf-8"))


def blocks(page):
    """The blocks that this file answers for."""
    _, theirs = ELSEWHERE.get(page, (None, "(?!)"))
    return [t for t in tokens(page) if t.type == "fence" and not re.match(theirs, f"{t.info}\n{t.content}")]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    # Exact samples of SYSTEM with a = -1 and b = 1.
    log = [
        (x1, x2, u, x2, u - x1**3) for x1, x2, u in [(1, 0, 2), (2, 1, 0), (0, 3, 1), (-1, 2, 3), (3, 1, 1)]
    ]
    write_csv("log.csv", [("x1", "x2", "u", "dx1", "dx2"), *log])
    header, times = ("t", "Angle", "Speed", "Torque"), (-1, 0, 1, 2)
    write_csv("monday.csv", [header, *((t, t, 1, t**3) for t in times)])
    workbook = openpyxl.Workbook()
    for row in [header, *((t, t**2, 2 * t, t**6 + 2) for t in times)]:
        workbook.active.append(row)
    workbook.save("tuesday.xlsx")


def write_csv(name, rows):
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def commands(text):
    return [line for line in text.replace("\\\n", " ").splitlines() if line.strip()]


def run(command, capture):
    """The exit code and the output. polycert runs in this process, where its libraries are loaded already."""
    words = shlex.split(command, comments=True)
    if words[0] != "polycert" or {"|", ">", "<", "&&"} & {*words}:
        done = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8", timeout=300)
        return done.returncode, done.stdout + done.stderr
    capture.readouterr()
    return main(words[1:]), "".join(capture.readouterr())


def matches(shown, printed, varies=False):
    def pattern(line):
        if line == "...":
            return r"(?:.*\n)*"
        if not varies:
            return re.escape(line) + "\n"
        if formula := re.match(r"  \w+ = ", line):
            return re.escape(formula[0]) + ".+\n"
        return r"\d+\.\d+".join(map(re.escape, re.split(r"\d+\.\d+", line))) + "\n"

    return bool(re.fullmatch("".join(map(pattern, shown.splitlines())), printed))


def require_proof(text):
    """The one proof in the manual, of x1² + x2² − 0.3 ≥ 0 given x1² + x2² − 1 ≥ 0."""
    given = [{"left": "x1^2 + x2^2", "relation": ">=", "right": "1"}]
    constraint = {"type": "nonnegative", "matrix": [["x1^2 + x2^2 - 0.3"]], "given": given}
    claim = {"kind": "program", "variables": ["x1", "x2"], "values": {}, "constraints": [constraint]}
    witness = {"multipliers": [[]], "proofs": {"constraint 0": json.loads(text)}}
    assert polycert.check(polycert.Certificate(claim, witness))


def run_block(block, place, scope, capture):
    text = block.content
    match block.info.split():
        case ["python"]:
            exec(compile("\n" * (block.map[0] + 1) + text, place, "exec"), scope)
        case ["sh", *marks] if marks in ([], ["coq"]):
            for command in commands(text):
                if marks and command.startswith(("coqc ", "polycert coq-library ")):
                    continue
                code, printed = run(command, capture)
                assert code == 0, f"{place}: {command}\n{printed}"
        case ["console", *marks] if marks in ([], ["varies"]):
            assert text.startswith("$ "), place
            for session in re.split(r"(?m)^\$ ", text.replace("\\\n", " "))[1:]:
                command, _, shown = session.partition("\n")
                code, printed = run(command, capture)
                assert matches(shown, printed, bool(marks)), f"{place}: {command}\n{printed}"
                verdict = shown.partition(":")[0]
                assert code == {"error": 2, "unknown": 3, "refuted": 4, "invalid": 4}.get(verdict, 0), place
        case ["toml", *marks] if marks in ([], ["alone"], ["tables"]):
            system = SYSTEM + RANGES * ("[data]" not in text) if marks == ["tables"] else ""
            Path("block.toml").write_text(system + text, encoding="utf-8")
            as_problem("block.toml")
        case [_, mark] if mark.startswith("file="):
            Path(mark.removeprefix("file=")).write_text(text, encoding="utf-8")
        case ["coq", "tactic"]:
            opening, goal = re.fullmatch(r"(.*)\nGoal (.*)\.\nProof. polycert. Qed.\n", text, re.S).groups()
            tested = (ROOT / "tests/export/coq/test_tactic.py").read_text(encoding="utf-8")
            assert json.dumps(opening) in tested and f'"{goal}"' in tested, place
        case ["coq", *marks] if marks in ([], ["varies"]):
            exported = "".join("".join(p.read_text(encoding="utf-8").split()) for p in Path().glob("*.v"))
            for sentence in text.split(".\n"):
                found = marks and re.match(r"Definition [uV] .*?:=", sentence)
                assert "".join((found[0] if found else sentence).split()) in exported, f"{place}: {sentence}"
        case ["json"]:
            require_proof(text)
        case ["text"]:
            pass
        case ["sh", mark] if mark.startswith("skip="):
            allowed = SKIPPED[mark.removeprefix("skip=")]
            assert all(re.match(allowed, command) for command in commands(text)), place
        case _:
            pytest.fail(f"{place}: no test runs the block marked {block.info!r} at line {block.map[0] + 1}")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_run(page, readers_folder, capsys):
    scope = {"__name__": "__main__"}
    for block in blocks(page):
        run_block(block, str(ROOT / page), scope, capsys)


def test_wrong_output_does_not_match():
    printed = "proved: yes\n\n  u = -2*x\nmore\n"
    assert matches("proved: yes\n...\n", printed) and not matches("proved: yes\n", printed)
    shown = "proved: yes\n\n  u = -x\n...\n"
    assert matches(shown, printed, varies=True) and not matches(shown, printed)
    assert not matches(shown.replace("yes", "no"), printed, varies=True)


@pytest.mark.parametrize("page", ELSEWHERE)
def test_blocks_that_are_left_to_another_test_have_one(page):
    assert Path(page).name in (ROOT / "tests" / ELSEWHERE[page][0]).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_no_example_hides_in_an_indented_block(page):
    command = r"(?m)^(\w+=\S+ )*(\$|polycert|pip|python|make|import|from|coqc|dask) |^\[\w+\]$"
    assert not [t.content for t in tokens(page) if t.type == "code_block" and re.search(command, t.content)]


def links(page):
    for token in tokens(page):
        for part in [token, *(token.children or ())]:
            if part.type in ("link_open", "image"):
                yield unquote(part.attrs.get("href") or part.attrs["src"])
            elif part.type.startswith("html"):
                yield from re.findall(r'(?:src|href)="(.*?)"', part.content)


def anchors(page):
    """As GitHub makes them."""
    parts = tokens(page)
    titles = [parts[i + 1].content for i, token in enumerate(parts) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    broken = []
    for link in (link for link in links(page) if "://" not in link):
        path, _, anchor = link.partition("#")
        target = (ROOT / page).parent / path if path else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    text = (ROOT / page).read_text(encoding="utf-8")
    paths = re.findall(r"`((?:polycert|tests|examples|benchmarks|docs)/[\w./-]+(?:/|\.\w+))`", text)
    assert not broken + [path for path in paths if not (ROOT / path).exists()]


def test_the_readme_lists_every_page():
    assert set(PAGES) - set(links("README.md")) == {"README.md"}


def test_each_readers_first_page_leads_to_their_others():
    rows = re.findall(
        r"(?m)^\| [\w ]+ \| \[.*?\]\((.*?)\) \| (.*) \|$", (ROOT / "README.md").read_text("utf-8")
    )
    assert len(rows) == 4
    for first, others in rows:
        assert {*re.findall(r"\(docs/(.*?)\)", others)} <= {link.partition("#")[0] for link in links(first)}


PUBLIC = {name: getattr(polycert, name) for name in polycert.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_help_gives_its_parameters_its_result_and_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    parameters, result = text.split("Parameters\n---")[1].split("Returns\n---")
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w*][\w*, ]*)(?: :|$)", parameters)))
    assert sorted(described) == sorted(inspect.signature(PUBLIC[name]).parameters)
    assert ">>> " in result


def docstring_examples():
    finder = doctest.DocTestFinder()
    found = (test for name, value in PUBLIC.items() for test in finder.find(value, name, globs=PUBLIC))
    return [pytest.param(test, id=test.name) for test in found if test.examples]


@pytest.mark.parametrize("example", docstring_examples())
def test_the_examples_in_docstrings_run(example, readers_folder):
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", ["", *(n for n, c in get_command(app).commands.items() if not c.hidden)])
def test_help_shows_an_example(name, capsys):
    assert main([*name.split(), "--help"]) == 0
    usage, example = re.split(r"Examples?:\n", text := capsys.readouterr().out)
    example, _, options = example.partition("\n\n")
    assert f"polycert {name}" in usage and f"polycert {name}" in example, text
    assert not name or all(flag in options for flag in re.findall(r" (--?[a-z][a-z-]*) ", example))
