"""Each fault in a plant, its loop or its log exits with 2, and names its place and its cause."""

import pytest
from rigs import as_csv, swing

from polycert.cli import main

PLANT = 'inputs = ["u"]\n[dynamics]\nx = "{}"\n'
START = "[goals]\nstart = {x = 1}\n"
RIG = 'inputs = ["u"]\nunknowns = ["a", "b"]\n[dynamics]\nq = "{}"\nw = "{}"\n[data]\nfile = "log.csv"\n'
SWING = RIG.format("w", "-a*sin(q) + b*u")
FAULTS = [
    (
        PLANT.format("arctan(x) + u"),
        "[dynamics] x: character 1 of 'arctan(x) + u': unknown function 'arctan'",
    ),
    (PLANT.format("x(1 + x) + u"), "unknown function 'x'; a product needs '*'"),
    (PLANT.format("sin(x, 2) + u"), "expected ')' after the one argument of sin"),
    (PLANT.format("sin(y) + u"), "[dynamics] x: 'y' is not one of the declared"),
    (
        PLANT.format("x/(0.7 - x) + u") + START,
        "[dynamics] x: it is undefined in the start box: a divisor may be zero near x = 0.7",
    ),
    (PLANT.format("log(0.5 + x) + u") + START, "undefined in the start box: the argument of log"),
    (
        PLANT.format("tan(2*x) + u") + START,
        "undefined in the start box: a divisor may be zero near x = 0.7854",
    ),
    (PLANT.format("1/x + u"), "[dynamics] x: it is undefined at the operating point"),
    (
        'inputs = ["u"]\n[dynamics]\nx = "2 - exp(x)"\ny = "u"\n[operating_point]\nx = 0.6\n',
        "[operating_point]: x = 0.6, y = 0 is not an equilibrium: there x' = 0.1779 at best. There is one "
        "at x = 0.693147",
    ),
    (PLANT.format("2 + sin(x) + sin(u)/2"), "is not an equilibrium"),
    (
        PLANT.format("x + u") + "[operating_point]\nz = 1\n",
        "[operating_point]: 'z' is not one of the states and inputs",
    ),
    (PLANT.format("x + u") + '[operating_point]\nx = "u"\n', "[operating_point] x: expected a constant"),
    (PLANT.format("m*x + u") + '[parameters]\nm = "2*m"\n', "[parameters] m: it is defined by itself"),
    (
        PLANT.format("m*x + u") + '[parameters]\nm = "k"\nk = "m"\n',
        "[parameters] m: it uses k, but a parameter may",
    ),
    (PLANT.format("m*x + u") + '[parameters]\nm = "sqrt(-1)"\n', "[parameters] m: the base of a root"),
    (
        PLANT.format("m*x + u") + '[parameters]\nm = "x"\n',
        "[parameters] m: expected a constant, but this depends on x",
    ),
    (PLANT.format("x + u") + "[parameters]\nx = 1\n", "[parameters]: 'x' is also a state"),
    (
        PLANT.format("x - 5 + u") + START + "input_limit = [0, 4]\n",
        "the operating point needs u = 5, which is not",
    ),
    (
        PLANT.format("x + u") + START + "input_limit = {v = 1}\n",
        "[goals] input_limit: 'v' is not one of the inputs",
    ),
    (
        PLANT.format("x + u") + START + "input_energy = 1\n[loop]\nperiod = 0.1\n",
        "[goals] input_energy: it cannot",
    ),
    (
        PLANT.format("x + u") + '[loop]\nperiod = "maximise"\n',
        "[loop] period: expected a number or 'maximize'",
    ),
    (
        PLANT.format("x + u") + "[loop]\nsensor_error = {y = 1}\n",
        "[loop] sensor_error: 'y' is not one of the states",
    ),
    (PLANT.format("x + u") + "[disturbance]\nx = -1\n", "[disturbance] x: must not be negative"),
    (PLANT.format("x + u") + "[goals]\nsettle = {x = 1}\n", "[goals] settle: this needs `start`"),
    (PLANT.format("sin(x) + u") + "[template]\nL_degree = 2\n", "[template]: this is for a polynomial plant"),
    (
        'unknowns = ["a"]\n' + PLANT.format("a*x + u") + "[ranges]\na = [0, inf]\n",
        "[ranges] a: an open end needs [data]",
    ),
    (SWING + 'noise = "fit"\nwindow = 6\n', "[data] window: the log is too short for a window of 6"),
    (RIG.format("w - q", "-a*sin(q) + b*u") + 'noise = "fit"\n', "no column named w"),
    (RIG.format("w - q", "-a*sin(q) + b*u") + 'noise = "fit"\n', "w is not the derivative of another state"),
    (SWING + "noise = {q = 1}\n", "[data] noise: 'q' is not one of the states whose equation has an unknown"),
    (SWING + "noise = {w = 0.001}\n", "[data] noise.w: no system fits the data with a bound of 0.001"),
    (SWING + "noise = 0.1\n", '[data] noise: expected "fit", or a bound for each state'),
    (SWING + 'noise = "fit"\nnoise_norm = 1\n', "[data]: give exactly one of"),
    (
        RIG.format("w", "-a*sin(q) + u/b") + 'noise = "fit"\n',
        "[dynamics] w: it is not affine in the unknown b",
    ),
    (
        RIG.format("w", "-a*log(q) + b*u") + 'noise = "fit"\n',
        "[dynamics] w: it is undefined at the values of the log's",
    ),
]


@pytest.mark.parametrize("text, message", FAULTS, ids=[message[:50] for _, message in FAULTS])
def test_a_fault_is_named(text, message, tmp_path, capsys):
    (tmp_path / "log.csv").write_text(as_csv(swing()))
    (tmp_path / "plant.toml").write_text(text)
    assert main(["stabilize", str(tmp_path / "plant.toml")]) == 2
    said = capsys.readouterr().err
    assert said.startswith(f"error: {tmp_path / 'plant.toml'}: ") and message in said
