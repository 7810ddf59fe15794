"""Columns by number, dates and bad rows in the binary formats."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from binary_files import WRITERS, mat, mat73, saved

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError

SYSTEM = System({"x": "a*x + u"}, ["u"], ["a"])
MATRIX = np.array([[0, 1, 2], [1, -2, 7], [2, 5, -7], [3, 3, 1], [4, 1, 1]])
COLUMNS = dict(zip("txu", MATRIX.T, strict=True))
MIDNIGHT = datetime(2024, 1, 2)
NUMBERS = {"t": 1, "x": 2, "u": 3}
MATRIX_WRITERS = {
    "npy": lambda matrix: saved(lambda stream: np.save(stream, matrix)),
    "npz": lambda matrix: saved(lambda stream: np.savez(stream, step=1, data=matrix)),
    "mat": lambda matrix: mat({"step": 1, "data": matrix}),
    "mat73": lambda matrix: mat73({"step": 1, "data": matrix}),
}


def measurements(**data):
    return as_problem(SYSTEM, data={"noise_norm": 1, "derivatives": "estimate", **data}).data.measurements


CLEAN = measurements(samples=COLUMNS).digest


@pytest.fixture
def read(tmp_path):
    def read(content, **data):
        (tmp_path / "log").write_bytes(content)
        return measurements(file=tmp_path / "log", **data)

    return read


@pytest.mark.parametrize("kind", MATRIX_WRITERS)
@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.T.astype("f4")])
def test_a_matrix_by_number(read, kind, matrix):
    assert read(MATRIX_WRITERS[kind](matrix), columns=NUMBERS).digest == CLEAN


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "parquet", "npy"])
def test_named_columns_by_number(read, kind):
    assert read(WRITERS[kind](dict(zip("abc", MATRIX.T, strict=True))), columns=NUMBERS).digest == CLEAN


def test_variables_have_no_numbers(read):
    with pytest.raises(InputError, match="needs a file with one matrix"):
        read(mat(COLUMNS), columns=NUMBERS)


def test_a_bad_first_sample_of_a_matrix_is_no_header(read):
    content = MATRIX_WRITERS["npy"](np.vstack([[np.nan] * 3, MATRIX]))
    with pytest.raises(InputError, match="sample 1, column"):
        read(content, columns=NUMBERS)
    assert read(content, columns=NUMBERS, skip_bad_rows=True).digest == CLEAN


@pytest.mark.parametrize(
    ("method", "start"),
    [("to_excel", MIDNIGHT), ("to_parquet", MIDNIGHT), ("to_parquet", timedelta(0))],
)
def test_dates_and_durations(read, method, start):
    frame = pd.DataFrame({**COLUMNS, "t": [start + timedelta(seconds=n - 2) for n in range(5)]})
    assert read(saved(getattr(frame, method))).digest == CLEAN
