"""Input past a limit is refused with the limit's name, wherever it stands. Honest input is well inside."""

import io
import json
import random
import re
import struct
import subprocess
import sys
import zipfile
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import symengine
import sympy
from checker.forgeries.positivity import gram
from checker.frozen import frozen
from scipy.io import savemat

import polycert
from polycert.algebra import as_number, as_polynomial
from polycert.checker import verify
from polycert.checker.core.limits import DEFAULTS
from polycert.checker.core.parser import parse
from polycert.control.problem.problem_file import as_problem

SYSTEM = polycert.System({"x": "a*x"}, unknowns=["a"])
EXPRESSIONS = {
    "power": ("(x + y + z)^100000", "exponent"),
    "number": ("9" * 20_000, "digits"),
    "parentheses": ("(" * 100_000 + "x" + ")" * 100_000, "nesting"),
    "many terms": ("(a + b + c + d + e + f + g)^200", "terms"),
    "tower of numbers": ("((9^999)^999)^999", "digits"),
    "tower of sums": ("((((x + y + 1)^5 + z)^5 + 1)^5 + 1)^5", "work"),
    "product of sums": ("*".join(f"(a{i} + b{i})" for i in range(40)), "work"),
    "sum of powers": (" + ".join(f"(x + y + z + {i})^40" for i in range(50)), "work"),
    "sum of fractions": (" + ".join(f"1/{1009 + 2 * i}^999" for i in range(200)), "(digits|work)"),
}


def refused(limit):
    return pytest.raises(
        polycert.InputError, match=f"limit on {limit} .* POLYCERT_MAX_{limit.upper()} to raise"
    )


def problem(folder, text):
    (folder / "p.toml").write_text(text)
    return as_problem(folder / "p.toml")


def check(folder, document):
    (folder / "c.json").write_text(document if isinstance(document, str) else json.dumps(document))
    return polycert.check(folder / "c.json")


def data(folder, content):
    (folder / "samples").write_bytes(content)
    return as_problem(SYSTEM, data={"file": folder / "samples", "noise_norm": 1}).data.measurements


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def workbook(count, *far_cells):
    book = openpyxl.Workbook()
    for row in [("x", "dx"), *[(1, 1)] * count]:
        book.active.append(row)
    for cell in far_cells:
        book.active[cell] = 1
    return saved(book.save)


def columns(count):
    return {"x": np.ones(count), "dx": np.ones(count)}


FORMATS = {
    "csv": lambda count: b"x,dx\n" + b"1.000000,1.000000\n" * count,
    "xlsx": workbook,
    "npz": lambda count: saved(lambda stream: np.savez_compressed(stream, **columns(count))),
    "mat": lambda count: saved(lambda stream: savemat(stream, columns(count), do_compression=True)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_an_expression_is_refused_in_a_goal_a_problem_file_and_a_certificate(name, tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "20000")
    text, limit = EXPRESSIONS[name]
    document = frozen("inequality")
    document["claim"]["goal"]["left"] = text
    with refused(limit):
        polycert.prove(f"{text} >= 0")
    with refused(limit):
        problem(tmp_path, f'[dynamics]\nx = "{text}"')
    with refused(limit):
        check(tmp_path, document)


def test_a_huge_exponent_of_ten(tmp_path):
    document = frozen("inequality")
    document["claim"]["goal"]["right"] = "1e999999999"
    for read in (
        lambda: polycert.prove("x <= 1e999999999"),
        lambda: problem(tmp_path, '[dynamics]\nx = "-x"\n[goals]\ndecay_rate = 1e999999999'),
        lambda: data(tmp_path, b"x,dx\n1,1e999999999\n"),
        lambda: check(tmp_path, document),
        lambda: check(tmp_path, '{"version": ' + "9" * 20_000 + "}"),
        lambda: problem(tmp_path, f"states = [{'9' * 20_000}]"),
        lambda: as_number(1 << 10**8),
    ):
        with refused("digits"):
            read()


def test_the_expressions_of_a_problem_file_share_their_work(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", "20000")

    def system(size):
        return "[dynamics]\n" + "".join(f'x{i} = "x{i}*(1 + x0 + x1)^20"\n' for i in range(size))

    assert problem(tmp_path, system(2)).system.states == ("x0", "x1")
    with refused("work"):
        problem(tmp_path, system(20))


@pytest.mark.parametrize("library", [sympy, symengine])
def test_a_small_object_cannot_stand_for_a_huge_text(library, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_TEXT", "10000")
    deep = shared = x = library.Symbol("x")
    for _ in range(60):
        deep = x * (deep + 1)
    for _ in range(12):
        shared = (shared + 1) * (shared + 2)
    for limit, expression in (("nesting", deep), ("text", shared)):
        with refused(limit):
            as_polynomial(expression)


@pytest.mark.parametrize("start, unit", [("x = ", "["), ("x = ", "{x = "), ("", "x."), ("[", '"x" . ')])
def test_nesting_in_toml(start, unit, tmp_path):
    with refused("nesting"):
        problem(tmp_path, start + unit * 100_000)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_strings_and_comments_are_not_nesting(quote, tmp_path):
    text = f"# it's {'[.' * 200}\n[dynamics]\nx = {quote}{'- 0.5*x ' * 200}{quote}"
    assert problem(tmp_path, text).system.dynamics["x"] == as_polynomial("-100*x")


@pytest.mark.parametrize("unit", ["[", '{"a": ', '["]\\"]", '])
def test_nesting_in_json(unit, tmp_path):
    with refused("nesting"):
        check(tmp_path, unit * 100_000)


def test_nesting_that_is_allowed_but_too_deep_for_python(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_NESTING", "1000000")
    document = frozen("inequality")
    document["claim"]["goal"]["left"] = EXPRESSIONS["parentheses"][0]
    with pytest.raises(polycert.checker.NotACertificate, match="more deeply than Python allows"):
        verify(document)


@pytest.mark.skipif(not Path("/dev/zero").exists(), reason="there is no endless file")
@pytest.mark.parametrize(
    "arguments, limit",
    [
        ("polycert prove @/dev/zero", "TEXT"),
        ("polycert stabilize /dev/zero", "TEXT"),
        ("polycert stabilize p.toml", "FILE"),
        ("polycert check /dev/zero", "FILE"),
        ("polycert.checker /dev/zero", "FILE"),
    ],
)
def test_an_endless_file(arguments, limit, tmp_path):
    text = 'unknowns = ["a"]\n[dynamics]\nx = "a*x"\n[data]\nfile = "/dev/zero"\nnoise_norm = 1'
    (tmp_path / "p.toml").write_text(text)
    run = subprocess.run(
        [sys.executable, "-m", *arguments.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 2 and f"POLYCERT_MAX_{limit}" in run.stderr


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("limit, value", [("samples", 100), ("file", 30_000)])
def test_a_data_file_is_measured_unpacked(kind, limit, value, tmp_path, monkeypatch):
    monkeypatch.setenv(f"POLYCERT_MAX_{limit.upper()}", str(value))
    large = FORMATS[kind](2_000)
    assert kind == "csv" or len(large) < 30_000
    assert data(tmp_path, FORMATS[kind](100)).count == 100
    with refused(limit):
        data(tmp_path, large)


def test_an_archive_that_understates_its_size(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_FILE", "30000")
    content = bytearray(FORMATS["npz"](10_000))
    for entry in re.finditer(b"PK\x01\x02", content):
        struct.pack_into("<I", content, entry.start() + 24, 200)
    with refused("file"):
        data(tmp_path, content)


def test_a_compression_that_cannot_be_read_in_pieces(tmp_path):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("x.npy", bytes(1000))
    with pytest.raises(polycert.InputError, match="not compressed as Excel and NumPy do it"):
        data(tmp_path, stream.getvalue())


def test_cells(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_CELLS", "1000")
    matrix = {"x": np.ones((40, 30))}
    for content in (
        b"x,dx" + b"," * 2000,
        workbook(1, "XFD3"),
        saved(lambda stream: np.savez(stream, **matrix)),
        saved(lambda stream: savemat(stream, matrix)),
    ):
        with refused("cells"):
            data(tmp_path, content)


def test_samples_from_python():
    with refused("samples"):
        as_problem(SYSTEM, data={"samples": dict.fromkeys(["x", "dx"], range(10**12)), "noise_norm": 1})


def test_names(tmp_path):
    names = [f"x{i}" for i in range(20_000)]
    document = frozen("matrix_global")
    document["claim"]["system"]["inputs"] = names
    for text in (
        "[dynamics]\n" + "".join(f'{x} = "-{x}"\n' for x in names),
        f'inputs = {names}\n[dynamics]\nx = "-x"',
        f'unknowns = {names}\n[dynamics]\nx = "-x"',
        f"states = {names[:500]}\nterms = {names[:500]}",
    ):
        with refused("names"):
            problem(tmp_path, text)
    with refused("names"):
        check(tmp_path, document)


@pytest.mark.parametrize("key", ["P_degree", "L_degree"])
def test_template_degrees(key):
    system = polycert.System({"x": "y", "y": "z", "z": "u"}, ["u"])
    assert getattr(as_problem(system, template={key: 20}).template, key) == 20
    with refused("template"):
        polycert.stabilize(system, template={key: 500})


def test_a_gram_block_in_a_certificate(tmp_path):
    document = frozen("sum_of_squares")
    document["witness"]["proofs"]["squares"] = [{"times": [], "squares": [gram([], [], basis=["x"] * 2001)]}]
    with refused("gram"):
        check(tmp_path, document)


def squares_of_dense_quadratics(count):
    generator = random.Random(0)
    pairs = list(combinations_with_replacement(["1", *(f"x{i}" for i in range(20))], 2))
    roots = (
        " + ".join(f"{generator.randint(1, 9)}*{a}*{b}".replace("*1", "") for a, b in pairs)
        for _ in range(count)
    )
    return " + ".join(f"({root})^2" for root in roots)


@pytest.mark.parametrize(
    "text, terms",
    [
        ("(1 + " + " + ".join(f"x{i}" for i in range(20)) + ")^4", 10_626),
        (squares_of_dense_quadratics(4), 10_626),
        (" + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(1_999)), 7_998),
    ],
    ids=["dense quartic", "sum of squares", "chain"],
)
def test_honest_expressions_need_a_quarter_of_the_work_at_most(text, terms, monkeypatch):
    monkeypatch.setenv("POLYCERT_MAX_WORK", str(DEFAULTS["work"] // 4))
    assert len(as_polynomial(text).terms) == len(parse(text).terms) == terms


def test_the_manual_states_every_limit():
    text = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\| `POLYCERT_MAX_(\w+)` \| ([\d,]+) ", text, re.MULTILINE)
    assert {name.lower(): int(value.replace(",", "")) for name, value in stated} == DEFAULTS
