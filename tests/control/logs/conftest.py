import pytest

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem


@pytest.fixture
def read_log(tmp_path):
    """The measurements of x' = a x + b u, from the text of a file or from samples. `noise` is the default."""

    def read_log(content, system=None, **keys):
        if isinstance(content, str):
            (tmp_path / "log.csv").write_text(content, encoding="utf-8")
        source = {"file": tmp_path / "log.csv"} if isinstance(content, str) else {"samples": content}
        bound = {} if "noise_norm" in keys else {"noise": "fit"}
        system = system or System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
        return as_problem(system, data=source | bound | keys).data.measurements

    return read_log
