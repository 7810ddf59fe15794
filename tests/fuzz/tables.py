"""Fuzz the readers of data files."""

import io
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import openpyxl
from running import fuzz
from scipy.io import savemat

with atheris.instrument_imports(include=["polycert"]):
    from polycert.control.logs.reading.experiments import Source, read_measurements
    from polycert.control.plant.system import System
    from polycert.errors import InputError

SYSTEM = System({"x": "a*x + u"}, ["u"], ["a"])
COLUMNS = {"t": [0, 1, 2], "x": [1.5, -2, 3e-2], "u": [0, 1, 0], "dx": [1, 2, 3]}


def target(data):
    path = Path("samples.dat")
    path.write_bytes(data)
    with suppress(InputError):
        source = Source([path], derivatives="estimate" if len(data) % 4 == 0 else "measured")
        assert read_measurements(source, SYSTEM).digest


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


book = openpyxl.Workbook()
for row in [list(COLUMNS), *zip(*COLUMNS.values(), strict=True)]:
    book.active.append(row)
SEEDS = [
    b"t,x,u,dx\n0,1.5,0,1\n1,-2,1/3,2\n2,3e-2,0,3\n",
    'A title\r\n"t [s]";x;u;dx\r\ns;m;V;m/s\r\n0;1,5;0;1\r\n1;−2;1.000,5;2\r\n2;3;0;3\r\n'.encode(),
    "# t x u x'\n0 1 0 1\n1 2 1 2\n2 3 0 3\n".encode("utf-16"),
    saved(book.save),
    saved(lambda stream: np.savez(stream, **COLUMNS)),
    saved(lambda stream: savemat(stream, COLUMNS)),
    saved(lambda stream: savemat(stream, {"log": COLUMNS})),
    saved(lambda stream: savemat(stream, COLUMNS, do_compression=True)),
]
fuzz(target, SEEDS)
