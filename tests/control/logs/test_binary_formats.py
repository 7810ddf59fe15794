"""Workbooks, MATLAB, NumPy and Parquet files give the digest of the same values from Python, or a message."""

import random
import struct
import sys
import warnings
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import h5py
import numpy as np
import pandas as pd
import pyarrow
import pytest
import scipy.io.matlab
import scipy.sparse
from binary_files import WRITERS, mat, mat73, npy, ods, parquet, saved, xlsx

from polycert.control.logs.reading import matlab, workbook
from polycert.control.logs.reading.guard import Reader, _load
from polycert.control.logs.reading.parquet import parquet_arrays
from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError, LimitError

SYSTEM = System({"x": "a*x + u"}, ["u"], ["a"])
T, X, U, DX = np.array([[0, 0.5, 1, 1.5], [0.1, -2, 1e-7, 3], [1.25, 0.3, -7, 1e20], [4, 0.005, 6.7, 8]])
COLUMNS = {"x": X, "u": U, "dx": DX}
ESTIMATE = {"derivatives": "estimate"}
both_versions = pytest.mark.parametrize("write", [mat, mat73])


def measurements(**data):
    return as_problem(SYSTEM, data={"noise_norm": 1, **data}).data.measurements


CLEAN = measurements(samples=COLUMNS).digest
TIMED = measurements(samples={"t": T, **COLUMNS}, **ESTIMATE).digest


@pytest.fixture
def read(tmp_path):
    def read(content, **data):
        (tmp_path / "log").write_bytes(content)
        return measurements(file=tmp_path / "log", **data)

    return read


@pytest.mark.parametrize("kind", WRITERS)
def test_one_digest_in_every_format(read, kind):
    assert read(WRITERS[kind](COLUMNS)).digest == CLEAN


@pytest.mark.parametrize("write", [parquet, npy, mat73])
def test_single_precision_keeps_its_shortest_decimal(read, write):
    assert read(write({name: column.astype("f4") for name, column in COLUMNS.items()})).digest == CLEAN


@pytest.mark.parametrize(
    ("kind", "module", "extra"),
    [("ods", "python_calamine", "excel"), ("mat73", "h5py", "hdf5"), ("parquet", "pyarrow", "parquet")],
)
def test_a_missing_extra(read, monkeypatch, kind, module, extra):
    content = WRITERS[kind](COLUMNS)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install .*\[{extra}\]"):
        read(content)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("limit", "value"), [("samples", 100), ("cells", 1000), ("file", 30_000)])
def test_limits(read, monkeypatch, kind, limit, value):
    monkeypatch.setenv(f"POLYCERT_MAX_{limit.upper()}", str(value))
    assert read(WRITERS[kind](dict.fromkeys(COLUMNS, np.ones(100)))).count == 100
    large = dict.fromkeys(COLUMNS, np.ones(2000))
    if kind.startswith("mat"):  # Each variable is an array of its own.
        large["other"] = np.ones((2000, 2))
    with pytest.raises(LimitError, match=f"POLYCERT_MAX_{limit.upper()}"):
        read(WRITERS[kind](large))


def test_small_files_that_stand_for_huge_ones(read):
    def far(row, column):
        return xlsx(COLUMNS, f'<row r="{row}"><c r="{column}{row}"><v>1</v></c></row>')

    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
        'office:value="1" table:number-columns-repeated="16000"/></table:table-row>'
    )
    for content in (far(1_048_576, "XFD"), far(6000, "XFD"), ods(COLUMNS, repeated)):
        with pytest.raises(InputError, match="POLYCERT_MAX_CELLS"):
            read(content)
    with pytest.raises(LimitError, match="when unpacked"):
        read(mat73(COLUMNS, lambda file: file.create_dataset("big", (10**6, 10**6), "f8", chunks=(10, 10))))
    with pytest.raises(InputError, match="MATLAB file"):
        read(mat73({"log": COLUMNS}, lambda file: file["log"].__setitem__("again", file["log"])))


@pytest.mark.parametrize("kind", WRITERS)
def test_damage_is_only_ever_an_error(read, kind):
    content, generator = WRITERS[kind](COLUMNS), random.Random(0)
    with pytest.raises(InputError):
        read(content[: len(content) * 3 // 4 if kind != "xls" else 1500])
    for _ in range(20):
        damaged = bytearray(content)
        damaged[generator.randrange(len(content))] = generator.randrange(256)
        with suppress(InputError):
            read(damaged)


def xlsx_row(*cells):
    placed = (f'<c r="{column}6" {cell}</c>' for column, cell in zip("ABC", cells, strict=True))
    return xlsx(COLUMNS, f'<row r="6">{"".join(placed)}</row>')


def ods_row(attributes, text):
    cell = f'<table:table-cell table:number-columns-repeated="3" {attributes}>{text}</table:table-cell>'
    return ods(COLUMNS, f"<table:table-row>{cell}</table:table-row>")


FORMULA, ZERO = 'table:formula="of:=1/0"', 'office:value-type="float" office:value="0"'
FAULTS = {
    "an error": (xlsx_row(*['t="e"><f>1/0</f><v>#DIV/0!</v>'] * 3), "#DIV/0!"),
    "a newer error": (xlsx_row(*['t="e"><v>#SPILL!</v>'] * 3), "#SPILL!"),
    "no value": (xlsx_row(*["><f>1&lt;2</f>"] * 3), "'=1<2' .*no saved value"),
    "a shared formula": (xlsx_row(*['><f t="shared" si="0"/><v/>'] * 3), "no saved value"),
    "XlsxWriter's zeros": (xlsx_row(*["><f>1+1</f><v>0</v>"] * 3), "no saved value"),
    "LibreOffice's error": (
        ods_row(
            f'{FORMULA} office:value-type="string" office:string-value="" calcext:value-type="error"',
            "<text:p>#DIV/0!</text:p>",
        ),
        "#DIV/0!",
    ),
    "an error beside a zero": (ods_row(f"{FORMULA} {ZERO}", "<text:p>Err:502</text:p>"), "Err:502"),
    "no value in ods": (ods_row(FORMULA, ""), "no saved value"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_row_of_faults_is_neither_numbers_nor_blank(read, name):
    content, message = FAULTS[name]
    with pytest.raises(InputError, match=f"row 6, column x: .*{message}"):
        read(content)


def test_formulas_give_their_saved_values(read):
    content = xlsx_row('><f t="array" ref="A6:B6">{1,2}*3</f><v>3</v>', "><v>6</v>", "><f>1-1</f><v>0</v>")
    assert read(content).row(4) == measurements(samples={"x": [3], "u": [6], "dx": [0]}).row(0)
    assert read(ods_row(f"{FORMULA} {ZERO}", "<text:p>0</text:p>")).row(4)["state"] == {"x": 0}
    assert read(xlsx_row(*['t="str"><f>""</f><v></v>'] * 3)).digest == CLEAN


def test_a_long_integer_in_xlsx_is_exact(read):
    assert read(xlsx_row(*[f"><v>{2**60 + 1}</v>"] * 3)).row(4)["state"] == {"x": 2**60 + 1}


def test_a_number_may_name_a_column(read):
    assert read(xlsx({1: X, 2: U, "dx": DX}), columns={"x": "1", "u": "2"}).digest == CLEAN


def test_a_long_duration_in_ods():
    content = ods_row('office:value-type="time" office:time-value="PT48H00M01.25S"', "")
    assert workbook._load(content, ())["Sheet"][-1][1][0] == timedelta(days=2, seconds=1.25)


def block(time=T, **signals):
    listed = [{"values": values, "dimensions": 1, "label": label} for label, values in signals.items()]
    return {"time": time, "signals": listed if listed[1:] else listed[0], "blockName": "model/Scope"}


@both_versions
@pytest.mark.parametrize(
    ("variables", "columns"),
    [
        ({"ScopeData": block(x=X, u=U)}, {}),
        ({"ScopeData": block(**{"<x>": X, "u": U.reshape(1, 1, -1)})}, {}),
        ({"x": block(**{"": X}), "u": block(force=U)}, {}),
        ({"out": {"x": block(np.empty(0), a=X), "u": block(np.empty(0), b=U), "t": T}}, {}),
        (
            {"a": block(p=X), "b": block(q=U)},
            {"t": "a.time", "x": "a.signals.values", "u": "b.signals.values"},
        ),
        ({"s": block(p=U, q=X)}, {"x": "s.signals(2).values", "u": "p"}),
        ({"y": block(p=np.c_[U, X])}, {"x": "y2", "u": "y.signals.values1"}),
        ({"log": [{"t": t, "x": x, "u": u} for t, x, u in zip(T, X, U, strict=True)]}, {}),
        ({"runs": [{"x": U}, {"x": X}], "t": T, "u": U}, {"x": "runs(2).x"}),
        ({"x": X, "u": U, "old": {"x": U}, "scope": block(u=X)}, {"x": "x"}),
    ],
)
def test_structs_and_simulink(read, write, variables, columns):
    assert read(write(variables), columns=columns, **ESTIMATE).digest == TIMED


@both_versions
def test_namesakes_are_shown_with_their_paths(read, write):
    with pytest.raises(InputError, match=r"more than one column could be x: 'x \(a\.x\)'.*'x \(b\.x\)'"):
        read(write({"a": COLUMNS, "b": {"x": U}}))


@both_versions
def test_signals_at_different_times_are_not_paired(read, write):
    with pytest.raises(InputError, match="logged at different times"):
        read(write({"x": block(p=X), "u": block(2 * T, q=U)}), columns={"t": "x.time"}, **ESTIMATE)


def mat_object(name):
    """A variable of MATLAB's opaque class, as a table or a transfer function is saved."""

    def element(kind, data):
        return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)

    inside = mat({"a": np.array([0xDD000000, 2, 1, 1, 1, 1], "u4")})[128:]
    texts = b"".join(element(1, text) for text in (name.encode(), b"MCOS", b"tf"))
    return element(14, element(6, struct.pack("=II", 17, 0)) + texts + inside)


def test_a_workspace_with_objects(read):
    others = {"S": scipy.sparse.eye_array(3, format="csc"), "notes": np.array(["a", 1], object)}
    objects = mat_object("G") + mat_object("T")
    assert read(mat(COLUMNS | others) + objects).digest == CLEAN
    with pytest.raises(InputError, match=r"no column named x.*not read: .*x \(an object\).*'-v7'"):
        read(mat({"u": U, "dx": DX}) + objects + mat_object("x"))
    with pytest.raises(InputError, match="no arrays, and tables and timeseries cannot be read"):
        read(mat({}) + objects)
    with pytest.raises(InputError, match="more than one column could be x"):
        read(mat(COLUMNS) + mat({"x": U})[128:])


def test_only_a_warning_of_corruption_is_a_refusal(monkeypatch):
    def load(warning):
        def loadmat(stream):
            warnings.warn(warning, stacklevel=1)
            return {"x": X}

        monkeypatch.setattr(scipy.io.matlab, "loadmat", loadmat)
        return _load(Reader(matlab._load, "scipy.io", "{}"), 10**9, mat({"x": X}))

    assert load(DeprecationWarning("a default will change"))[0][0] == "x"
    with pytest.raises(InputError, match="corrupt"):
        load(UserWarning("returned data may be corrupt"))


def test_what_only_looks_like_numbers_in_hdf5(read, tmp_path):
    (outside := tmp_path / "outside").write_bytes(X.tobytes())
    (linked := tmp_path / "linked").write_bytes(mat73(COLUMNS))

    def an_object(file):
        file.create_dataset("x", data=np.ones(4, "u4")).attrs["MATLAB_class"] = np.bytes_("timeseries")

    for add in (
        an_object,
        lambda file: file.create_dataset("x", (4,), "f8", external=[(str(outside), 0, 32)]),
        lambda file: file.__setitem__("x", h5py.ExternalLink(str(linked), "x")),
    ):
        with pytest.raises(InputError, match="no column named x"):
            read(mat73({"u": U, "dx": DX}, add))
    with pytest.raises(InputError, match="x has 1"):
        read(mat73({**COLUMNS, "x": "text"}))


def test_parquet(read):
    frame = pd.DataFrame({**COLUMNS, "note": "a", "list": [[1]] * 4}).set_index("u")
    assert read(saved(frame.to_parquet)).digest == CLEAN
    assert read(parquet({**COLUMNS, "x": [Decimal(str(x)) for x in X]})).digest == CLEAN
    for x in ([1.5, None, 2, 3], [1, None, 2, 3]):
        with pytest.raises(InputError, match="sample 2, column x: the cell is empty"):
            read(parquet({**COLUMNS, "x": x}))
    stamps = pyarrow.array([1, 2], pyarrow.timestamp("ns", "UTC"))
    assert parquet_arrays(parquet({"t": stamps}))[0][1][1] == np.datetime64(2, "ns")


def test_npy_files_that_are_refused(read):
    for array, message in (
        (np.array([{}]), "pickled objects, which are never loaded"),
        (np.zeros(3, [("x", object)]), "pickled objects, which are never loaded"),
        (np.ones((4, 3)), "no column names; give their numbers"),
    ):
        with pytest.raises(InputError, match=message):
            read(saved(lambda stream, array=array: np.save(stream, array)))
