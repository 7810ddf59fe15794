"""What the fuzzers have found, each in its smallest form."""

import io
import struct
import sys

import pytest
from scipy.io import savemat

import polycert
from polycert.control.problem.problem_file import as_problem

SYSTEM = polycert.System({"x": "a*x"}, unknowns=["a"])
COLUMNS = {"x": [1.0, 2.0], "dx": [3.0, 4.0]}


def samples(folder, content):
    (folder / "samples").write_bytes(content)
    return as_problem(SYSTEM, data={"file": folder / "samples", "noise_norm": 1}).data.measurements


def mat(variables, old=(), new=()):
    """A MATLAB file, with one run of 32-bit words replaced by another."""
    savemat(stream := io.BytesIO(), variables)
    old, new = (struct.pack(f"={len(words)}I", *words) for words in (old, new))
    assert old in stream.getvalue()
    return stream.getvalue().replace(old, new, 1)


@pytest.mark.parametrize("kind", [0, 14, 60_000])
def test_a_mat_file_with_no_such_type_of_number_does_not_crash_python(kind, tmp_path):
    with pytest.raises(polycert.InputError, match="cannot read this as a MATLAB file"):
        samples(tmp_path, mat(COLUMNS, old=(9, 16), new=(kind, 16)))
    assert samples(tmp_path, mat(COLUMNS)).count == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux bounds the reader's memory")
def test_a_mat_struct_that_overstates_its_size_gets_no_memory(tmp_path):
    with pytest.raises(polycert.InputError, match="larger than the file could hold"):
        samples(tmp_path, mat({"log": COLUMNS}, old=(5, 8, 1, 1), new=(5, 8, 20_000_000, 1)))
