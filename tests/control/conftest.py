import pytest

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem


@pytest.fixture
def measured(tmp_path):
    """Make a problem from the text of a CSV file. The system is x' = a x + b u unless one is given."""

    def measured(text, system=None, ranges=None, **bound):
        path = tmp_path / "samples.csv"
        path.write_text(text, encoding="utf-8")
        system = system or System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
        return as_problem(system, data={"file": path, **(bound or {"noise_norm": 1})}, ranges=ranges)

    return measured
