import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import polycert
from polycert.bench.run import Row

SECONDS = {"reduce": 0.1, "solve": 0.2, "round": 0.1, "check": 0.1, "total": 1.0}
PROVED = Row("f:2", "f", 2, "newton,sign", "scs", "proved", "", [3, 9, 3], 40, SECONDS, 2 * 10**8, 2500)
LOST = Row("f:4", "f", 4, "newton,sign", "scs", "killed", "every worker that took it died")


def test_the_table_shows_each_figure_and_why_a_run_failed():
    _, proved, lost, _, cause = str(polycert.Sweep([PROVED, LOST])).splitlines()
    assert (
        " ".join(proved.split())
        == "f:2 newton,sign scs proved 9 2x3 40 0.10 0.20 0.10 0.10 1.00 200 MB 2.5 kB"
    )
    assert lost.split()[3:] == ["killed", *"-" * 9] and cause.endswith(LOST.message)


@pytest.mark.parametrize("name", ["-x^2 <= 1", "=1+1", "@goal.txt", "+θ > 0", " =A1", "\tx"])
def test_names_stay_text_in_csv_and_exact_in_json(name):
    sweep = polycert.Sweep([replace(PROVED, problem=name, solver=name, message='a,"b"\nc'), LOST])
    sweep.save("r.csv")
    sweep.save("r.json")
    with open("r.csv", encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    assert first["problem"] == first["solver"] == "'" + name and first["message"] == 'a,"b"\nc'
    assert (first["blocks"], first["seconds_solve"], second["equations"]) == ("[3, 9, 3]", "0.2", "")
    assert json.loads(Path("r.json").read_text())["rows"][0]["problem"] == name


def test_the_plot_has_a_bar_for_each_run_and_takes_names_as_text():
    sweep = polycert.Sweep([replace(PROVED, problem=r"$\nonsense$"), LOST])
    time, _, memory, growth = sweep.plot().get_axes()
    assert time.patches[0].get_width() == 1 and [bar.get_width() for bar in memory.patches] == [200, 0]
    assert growth.lines[0].get_xydata().tolist() == [[2, 1]]
    sweep.save("r.svg")
    assert r"$\nonsense$" in Path("r.svg").read_text()
