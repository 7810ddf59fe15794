"""Every form of the same samples gives the digest of the clean file, or a message."""

import re
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from polycert.cli.search import problem_files
from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError

SYSTEM = System({"x1": "x2", "x2": "a*x1 + u"}, ["u"], ["a"])
HEADER = "x1,x2,u,dx1,dx2"
BODY = "0.1,-2,1.25,4,0.005\n1.5,0.3,-7,8,9\n2,3,4,5,6.7\n"
CLEAN = f"{HEADER}\n{BODY}"
ROWS = [[float(cell) for cell in line.split(",")] for line in BODY.split()]
ARRAYS = dict(zip(HEADER.split(","), np.array(ROWS).T, strict=True))


def read(system=SYSTEM, **data):
    return as_problem(system, data={"noise_norm": 1, **data}).data.measurements


@pytest.fixture
def text(tmp_path):
    def text(content, encoding="utf-8", name="log.csv"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return tmp_path / name

    return text


@pytest.fixture
def clean(text):
    return read(file=text(CLEAN, name="clean.csv")).digest


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return workbook


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", "   ", " , ")),
        CLEAN.replace(",", ";").replace(".", ","),
        re.sub(r"[^,\n]+", lambda cell: '"' + cell[0].replace(".", ",") + '"', CLEAN),
        "# " + CLEAN.replace(",", " "),
        "# " + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        f"Rig 2, x1 and u\nRate,100\n\n{HEADER}\nm,m/s,N m,[m/s],m/s²\n\n{BODY},,,,\n# end\n",
        f"X1 [m], X2 (m/s) ,U,X1_dot [m/s],x2'\n{BODY}",
        f'"x1\n[m]",x2,u,dx1/dt,x2′\n{BODY}',
        CLEAN.replace("\n", ",\r"),
        CLEAN.replace("-", "−").replace("9", "９"),
    ],
)
def test_text_as_people_save_it(text, clean, content):
    assert read(file=text(content)).digest == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251", "shift_jis"])
def test_an_encoding_matters_only_in_names(text, clean, encoding):
    assert read(file=text("Опыт\n" + CLEAN.replace("x1,", "x1 [м],", 1), encoding)).digest == clean


def test_a_name_in_a_code_page_needs_the_encoding(text, clean):
    data = {"file": text(CLEAN.replace("x1", "Угол", 1), "cp1251"), "columns": {"x1": "угол"}}
    with pytest.raises(InputError, match=r"line 1: no column named угол.*encoding = "):
        read(**data)
    assert read(**data, encoding="cp1251").digest == clean


@pytest.mark.parametrize(("decimal", "x1", "x2"), [(",", "1.234", "2500"), (".", "1234", "2.5")])
def test_the_decimal_mark_settles_thousands(text, decimal, x1, x2):
    samples = read(file=text("x1;x2;u;dx1;dx2\n1,234;2.500;0;0;0"), decimal=decimal)
    assert samples.row(0)["state"] == {"x1": Fraction(x1), "x2": Fraction(x2)}


def test_columns_map_names(text, clean):
    path = text(f"x2,x1,Torque [Nm],rate,dx2\n{BODY}")
    assert read(file=path, columns={"x1": "x2", "x2": "x1", "u": "torque", "x1'": "rate"}).digest == clean
    with pytest.raises(InputError, match=r"\[data\] columns: 'rate' .*write dx1 = 'rate'"):
        read(file=path, columns={"rate": "dx1"})


def test_letter_case_keeps_names_apart(text):
    system = System({"T": "a*T"}, [], ["a"])
    assert read(system, file=text("t,T,dT\n1,2,3")).row(0)["state"] == {"T": 2}
    with pytest.raises(InputError, match="no column named T"):
        read(system, file=text("t,dT\n1,3"))


def test_experiments_are_joined_and_their_paths_kept(text, workbook, clean):
    first = text("\n".join(CLEAN.split()[:2]))
    second = workbook(run=[list(ARRAYS), *ROWS[1:]])
    problem = text(
        'inputs = ["u"]\nunknowns = ["a"]\n[dynamics]\nx1 = "x2"\nx2 = "a*x1 + u"\n'
        '[data]\nfile = ["log.csv", "log.xlsx"]\nnoise_norm = 1',
        name="problem.toml",
    )
    data = as_problem(problem).data
    assert data.measurements.digest == clean
    assert data.paths == (str(first), str(second))
    assert list(problem_files(str(problem))) == [str(problem), *data.paths]
    with pytest.raises(InputError, match="listed twice"):
        read(file=[first, first])


def test_two_sheets_are_ambiguous_also_without_the_optional_columns(workbook):
    rows = [["t", "x", "u"], *([k, k * k, 1] for k in range(9))]
    system = System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
    with pytest.raises(InputError, match="several sheets"):
        as_problem(system, data={"file": workbook(a=rows, b=rows), "noise": "fit"})


def test_workbooks(workbook, clean):
    header = list(ARRAYS)
    as_text = ["0,1", "-2", "1,25", 4, 0.005]
    path = workbook(notes=[["Rig 2"]], run=[["Title"], [], header, as_text, [], *ROWS[1:]])
    assert read(file=path).digest == clean
    path = workbook(a=[header, ROWS[0]], b=[header, *ROWS[1:]])
    assert read(file=path, sheet=["a", "b"]).digest == clean
    assert read(file=path, sheet="b").count == 2
    with pytest.raises(InputError, match=r"log\.xlsx: several sheets"):
        read(file=path)
    with pytest.raises(InputError, match="'c' is not one of the sheets"):
        read(file=path, sheet="c")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 2], "u: the cell is empty"),
        (["=1+1"] * 5, "x1: .*no saved value"),
        ([True] * 5, "x1: True is not"),
    ],
)
def test_a_workbook_loses_no_row(workbook, row, message):
    with pytest.raises(InputError, match=rf"log\.xlsx: sheet 'run': row 4, column {message}"):
        read(file=workbook(run=[list(ARRAYS), ROWS[0], [], row]))


def test_without_calamine_the_message_says_how_to_install_it(workbook, monkeypatch):
    path = workbook()
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match=r"pip install .*\[excel\]"):
        read(file=path)


MATRICES = {"x": np.array(ROWS)[:, :2], "u": ARRAYS["u"], "x_dot": np.array(ROWS)[:, 3:].T}
SINGLE = {name: array.astype(np.float32) for name, array in ARRAYS.items()}


@pytest.mark.parametrize("arrays", [ARRAYS, MATRICES, SINGLE])
def test_arrays(tmp_path, clean, arrays):
    savemat(tmp_path / "a.mat", {**arrays, "note": "rig 2"})
    savemat(tmp_path / "b.mat", {"log": arrays}, oned_as="column", do_compression=True)
    savemat(tmp_path / "c.mat", arrays, format="4")
    np.savez(tmp_path / "d.npz", **arrays, note=np.array([{}]))
    for name in ("a.mat", "b.mat", "c.mat", "d.npz"):
        assert read(file=tmp_path / name).digest == clean
    assert read(samples=arrays).digest == clean


def test_frames(clean):
    frame = pd.DataFrame(SINGLE)
    lists = {name: [Fraction(str(value)) for value in array] for name, array in ARRAYS.items()}
    for samples in (frame, frame.set_index("u"), frame.to_records(), [frame[:1], frame[1:]], lists):
        assert read(samples=samples).digest == clean


@pytest.mark.parametrize(
    ("u", "message"),
    [
        (np.array([1, np.nan, 3]), "sample 2, column u: NaN is not a finite"),
        (pd.array([1, None, 3], dtype="Int64"), "sample 2, column u"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0], dtype="f4"), "sample 2, column u: the cell is empty"),
        ([1, 2, None], "sample 3, column u: the cell is empty"),
        (np.array([1, 2, 3j]), "sample 1, column u: .* is not a real number"),
        (np.array([1, 2, 3], dtype="m8[ns]"), "sample 1, column u: .* is not a real number"),
        ([1, 2], "column u has 2 samples, but x1 has 3"),
        (np.ones((3, 2)), "column u: expected one value for each sample"),
    ],
)
def test_faults_in_arrays(u, message):
    with pytest.raises(InputError, match=rf"\[data\] samples: experiment 2: {message}"):
        read(samples=[ARRAYS, {**ARRAYS, "u": u}])


def test_a_square_matrix_is_ambiguous():
    with pytest.raises(InputError, match="x is square"):
        read(samples={"x": np.eye(2), "dx": np.eye(2), "u": [1, 2]})


def test_pickles_are_not_loaded(tmp_path):
    np.savez(tmp_path / "log.npz", **{**ARRAYS, "u": np.array([1, 2, 3], dtype=object)})
    with pytest.raises(InputError, match="column u: it holds pickled objects"):
        read(file=tmp_path / "log.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("log.mat", "MATLAB 7.3 MAT-file, Platform: GLNXA64", "cannot read this as a MATLAB file.*'-v7'"),
        ("log.mat", "# Created by Octave", "cannot read this as a MATLAB file.*'-v7'"),
        ("log.xls", "\xd0\xcf\x11\xe0", "damaged, has a password"),
        ("log.xlsx", "PK\x03\x04", "damaged"),
        ("log.npy", "\x93NUMPY", r"cannot read this as an \.npy file"),
    ],
)
def test_formats_that_cannot_be_read(text, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(file=text(content, "latin-1", name))


def test_the_example_in_the_manual_is_proved():
    manual = (Path(__file__).parents[3] / "docs" / "data-files.md").read_text(encoding="utf-8")
    names = {}
    exec(re.findall(r"```python\n(.*?)```", manual, re.S)[0], names)
    assert names["design"].verdict == "proved"
