import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

from polycert.control.plant.system import System
from polycert.control.problem.problem import Goals
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError

MODEL = 'states = ["x1", "x2"]\ninputs = ["u"]\n[dynamics]\nx2 = "u"\nx1 = "x2 - x1^2"\n'
UNCERTAIN = 'unknowns = ["b"]\n' + MODEL.replace('x2 = "u"', 'x2 = "b*u"')
TEMPLATE, CANDIDATE, GOALS = (f"{MODEL}[{name}]\n" for name in ("template", "candidate", "goals"))
START = GOALS + "start = {x1 = 1, x2 = 1}\n"


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "problem.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def test_numbers_are_exact_and_states_keep_their_declared_order(write):
    path = write(TEMPLATE + 'eps1 = 0.1000000000000000000001\neps3 = "1 + x1^2"')
    problem = as_problem(path)
    assert problem.system.states == ("x1", "x2")
    assert problem.template.eps1 == Fraction(1, 10) + Fraction(1, 10**22)
    assert problem.template.condition == "paper"
    assert problem.source == str(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(write, encoding, ending):
    expected = as_problem(write(MODEL))
    assert as_problem(write(f"# θ\n{MODEL}".replace("\n", ending), encoding)) == expected


def test_a_degree_may_stand_in_quotes(write):
    assert as_problem(write(TEMPLATE + 'P_degree = "4"')).template.P_degree == 4


def test_unreadable_files(write, tmp_path):
    assert as_problem(write("# é\n" + MODEL, "latin-1")) == as_problem(write(MODEL))
    with pytest.raises(InputError, match="line 2: this is not UTF-8"):
        as_problem(write(MODEL.replace("u", "ü").replace("inpü", "inpu"), "latin-1"))
    for path in (tmp_path, tmp_path / "absent.toml"):
        with pytest.raises(InputError, match="cannot read"):
            as_problem(path)


def test_a_python_table_replaces_the_whole_table_of_the_file(write):
    path = write(TEMPLATE + "P_degree = 2\neps1 = -1")
    problem = as_problem(path, template={"L_degree": 3}, goals=None)
    assert (problem.template.P_degree, problem.template.L_degree) == (None, 3)
    assert as_problem(problem, goals={"decay_rate": 0.1}).goals == Goals(decay_rate=Fraction(1, 10))
    with pytest.raises(InputError, match=r"^\[template\] P_variables"):
        as_problem(path, template={"P_variables": ["x2"]})
    with pytest.raises(InputError, match="did you mean 'goals'"):
        as_problem(path, goal={})


def test_python_tables_take_numpy_and_sympy_matrices():
    x, y = sympy.symbols("x y")
    problem = as_problem(
        System({"x": "y", "y": "u"}, ["u"]),
        template={"Z": sympy.Matrix([x, x + y])},
        candidate={"P": np.array([[1, 0.1], [0.1, 2]]), "L": sympy.Matrix([[-x, 1]])},
    )
    assert list(map(str, problem.template.Z)) == ["x", "x + y"]
    assert problem.candidate.P[0, 1] == Fraction(1, 10)
    assert problem.candidate.L.to_text() == [["-x", "1"]]


def test_every_example_in_the_manual_loads(write, tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "problem-files.md").read_text(encoding="utf-8")
    (tmp_path / "samples.csv").write_text(re.findall(r"```csv\n(.*?)```", manual, re.S)[0])
    problem = as_problem(write("\n".join(re.findall(r"```toml\n(.*?)```", manual, re.S))))
    assert problem.data.measurements.count == 4
    assert problem.ranges == {"b": (Fraction(1, 2), 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL + "[template", "TOML syntax error"),
        (f"```toml\n{MODEL}```", "line 1.*code fence"),
        (MODEL.replace("inputs ", "inputs\u00a0"), "line 2.*no-break"),
        (MODEL.replace('"u"', "“u”"), "line 2.*typographic quotes"),
        (UNCERTAIN + '[data]\nfile = "C:\\logs.csv"', "write paths with /"),
        (UNCERTAIN + '[data]\nnoise_norm = 1\nfile = "logs\\run.csv"', "write paths with /"),
        (UNCERTAIN + "[data]\nfile = []", "file: the list is empty"),
        (UNCERTAIN + '[data]\nencoding = "hex"', "encoding: 'hex' is not an encoding"),
        (UNCERTAIN + '[data]\nderivatives = "estimated"', "did you mean 'estimate'"),
        (MODEL + 'terms = ["x1"]', "terms: this belongs at the top"),
        (TEMPLATE + "eps3 = 1 + x1", "line 7.*double quotes"),
        (TEMPLATE + "eps1 = " + "9" * 5000, "too many digits"),
        (TEMPLATE + "eps1 = 1e99999999999999999999", "too many digits"),
        (MODEL.replace("x1^2", "x1^^2"), r"\[dynamics\] x1: character 9"),
        (MODEL.replace("x1^2", "X1^2"), r"\[dynamics\] x1: 'X1' .*did you mean 'x1'"),
        (MODEL.replace('x2 = "u"', ""), r"\[dynamics\]: x2 is missing"),
        (MODEL + 'unknowns = ["a"]', "unknowns: this belongs at the top"),
        ('states = ["x"]', r"\[dynamics\] is missing"),
        (MODEL.replace("inputs", "input"), "did you mean 'inputs'"),
        (MODEL + "[templat]", "did you mean 'template'"),
        ("template = 3\n" + MODEL, r"\[template\]: expected a table"),
        ("eps1 = 3\n" + MODEL, r"eps1 belongs under \[template\]"),
        (TEMPLATE + "P = [[1]]", r"P belongs under \[candidate\]"),
        (TEMPLATE + "P_degre = 2", r"\[template\]: 'P_degre' .*did you mean 'P_degree'"),
        (TEMPLATE + "L_degree = 1.5", "L_degree: expected a whole number"),
        (TEMPLATE + "eps1 = 0", "eps1: must be positive"),
        (TEMPLATE + "eps1 = nan", "eps1: NaN is not a finite number"),
        (TEMPLATE + "eps2 = -1", "eps2: must be positive"),
        (TEMPLATE + 'eps3 = "1 + u^2"', "eps3: 'u' is an input"),
        (TEMPLATE + 'Z = ["x1", "x2 + 1"]', r"Z: entry 2: Z\(0\) must be 0"),
        (TEMPLATE + 'Z = ["x1"]', "Z: .*no entry depends on x2"),
        (TEMPLATE + 'F = ["x1"]', "H is missing"),
        (TEMPLATE + 'F = ["x1"]\nH = [[1]]', "H: expected 1 × 2"),
        (TEMPLATE + 'F = ["x2", "x1^2"]\nH = [[0, 1], [1, 0]]', "F ≠ H Z in row 2"),
        (TEMPLATE + 'F = ["x2"]\nH = [[0, 1]]', r"F: the dynamics of x1 .*x1\^2"),
        (TEMPLATE + 'P_variables = ["x2"]', "P_variables: an input drives x2"),
        (TEMPLATE + 'condition = "ball"', "condition: 'ball' needs unknowns"),
        (TEMPLATE + 'condition = "plane"', "did you mean 'plain'"),
        (UNCERTAIN + '[ranges]\nb = [1, 2]\n[template]\ncondition = "plain"', "for a known model"),
        (UNCERTAIN, "nothing bounds b"),
        (UNCERTAIN + "[ranges]\nb = [2, 1]", r"\[ranges\] b: low \(2\) is above high"),
        (UNCERTAIN + "[ranges]\nB = [1, 2]", "did you mean 'b'"),
        (UNCERTAIN + '[data]\nfile = "a.csv"', r"\[data\]: give exactly one of"),
        (UNCERTAIN + '[data]\nfile = "a.csv"\nnoise_norm = -1', "noise_norm: must not be negative"),
        (UNCERTAIN + '[data]\nfile = "a.csv"\nnoise_norm = 1', r"\[data\] file: .*a.csv: cannot read"),
        (CANDIDATE + "P = [[1, 0], [0, 1]]", "L is missing"),
        (CANDIDATE + "P = [[1, 0], [0]]", "P: row 2: its length is 1"),
        (CANDIDATE + "P = [[1, 1], [0, 1]]\nL = [[1, 1]]", "P: not symmetric"),
        (CANDIDATE + 'P = [[1, 0], [0, "x2"]]\nL = [[1, 1]]', "P: an input drives x2"),
        (CANDIDATE + "P = [[1, 0], [0, 1]]\nL = [[1]]", "L: expected 1 × 2"),
        (MODEL + "[controller]", "u is missing"),
        (MODEL + '[controller]\nu = "x1/(1 + u)"', r"\[controller\] u: 'u' is an input"),
        (GOALS + "input_limit = 1", "input_limit: this needs `start`"),
        (GOALS + "start = {x1 = 1}", "x2 is missing"),
        (GOALS + "start = {x1 = 1, x2 = 0}", "start: x2: must be positive"),
        (START + "within = {x1 = 1}", "strictly inside"),
        (START + "within = {x3 = 2}", "within: 'x3' is not one of the states"),
        (START + 'input_limit = "minimise"', "did you mean 'minimize'"),
        (START + 'input_limit = "minimize"\ninput_energy = "minimize"', "only one of"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_name_the_file_the_place_and_the_cause(write, text, message):
    path = write(text)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{message}"):
        as_problem(path)
