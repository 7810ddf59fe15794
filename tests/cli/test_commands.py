"""The commands' own behaviour. A stand-in takes the place of the search."""

import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import by_hand
import pytest

import polycert
from polycert.cli import main
from polycert.runtime.clock import Clock

COMMAND = [sys.executable, "-m", "polycert"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.toml").write_text(by_hand.PROBLEM)
    by_hand.certificate().save("valid.json")
    by_hand.forged().save("forged.json")


@pytest.fixture
def search_ends_in(monkeypatch):
    """Make the search return a result or raise an exception. Gives the list of calls."""

    def arrange(outcome):
        calls = []

        def search(problem, **options):
            calls.append((problem, options))
            print("a solver's chatter")
            if isinstance(outcome, BaseException):
                raise outcome
            return outcome

        for command in ("stabilize", "analyze"):
            monkeypatch.setitem(vars(polycert), command, search)
        return calls

    return arrange


def proved():
    return polycert.Design.certified(by_hand.certificate(), Clock())


@pytest.mark.parametrize("command", ["stabilize", "analyze"])
def test_a_search_passes_its_options_and_saves(search_ends_in, capsys, command):
    calls = search_ends_in(proved())
    options = ["--time-limit", "2.5", "--solver", "scs", "--reductions", "newton,sign", "--jobs", "3"]
    assert main([command, "p.toml", "-o", "c.json", "--json", *options]) == 0
    passed = {"time_limit": 2.5, "solver": "scs", "reductions": "newton,sign", "jobs": 3, "scheduler": None}
    assert calls == [("p.toml", passed)]
    assert json.loads(capsys.readouterr().out)["controller"] == {"u": "-2*x"}
    assert polycert.Certificate.load("c.json") == by_hand.certificate()


def test_unknown_leaves_an_earlier_certificate(search_ends_in, capsys):
    search_ends_in(polycert.Design.unknown("Raise [template] P_degree [/x] :smile:", Clock()))
    assert main(["stabilize", "p.toml", "-o", "valid.json"]) == 3
    printed = capsys.readouterr().out
    assert printed.startswith("unknown: Raise [template] P_degree [/x] :smile:\n")
    assert "Nothing was written" in printed and polycert.check("valid.json")


@pytest.mark.parametrize("path", ["missing/c.json", ".", "", "./p.toml"])
def test_a_bad_output_path_stops_before_the_search(search_ends_in, path):
    calls = search_ends_in(proved())
    assert main(["stabilize", "p.toml", "-o", path]) == 2
    assert not calls and Path("p.toml").read_text() == by_hand.PROBLEM


@pytest.mark.parametrize("command", ["stabilize", "analyze"])
def test_the_data_file_is_not_overwritten(search_ends_in, capsys, command):
    calls = search_ends_in(proved())
    Path("plant").mkdir()
    Path("plant/p.toml").write_text(by_hand.PROBLEM + '[data]\nfile = "samples.csv"\n')
    Path("plant/samples.csv").write_text("x,u,dx")
    assert main([command, "plant/p.toml", "-o", "./plant/samples.csv"]) == 2
    assert not calls and "would overwrite" in capsys.readouterr().err
    assert main([command, "plant/p.toml", "-o", "samples.csv"]) == 0


def test_a_bug_exits_with_1(search_ends_in, capsys):
    search_ends_in(ValueError("oops"))
    assert main(["stabilize", "p.toml", "--json"]) == 1
    printed = capsys.readouterr()
    assert "bug" in json.loads(printed.out)["message"] and "Traceback" in printed.err


def test_ctrl_c_is_quiet(search_ends_in, capsys):
    search_ends_in(KeyboardInterrupt())
    assert main(["stabilize", "p.toml", "-o", "c.json"]) == 130
    assert capsys.readouterr() == ("", "a solver's chatter\n") and not Path("c.json").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("stabilize", "PROBLEM"),
        ("stabilise p.toml", "stabilize"),
        ("stabilize p.toml --time-limit soon", "--time-limit"),
        ("stabilize p.toml --sovler scs", "--sovler"),
        ("check missing.json", "missing.json: cannot read"),
        ("check p.toml", "p.toml: not a certificate"),
        ("check valid.json --problem missing.toml", "missing.toml"),
    ],
)
def test_errors_in_both_forms(capsys, words, cause):
    assert main(words.split()) == 2
    printed = capsys.readouterr()
    assert not printed.out and printed.err.startswith("error: ") and cause in printed.err
    assert main([*words.split(), "--json"]) == 2
    printed = capsys.readouterr()
    answer = json.loads(printed.out)
    assert not printed.err and answer["verdict"] == "error" and cause in answer["message"]


@pytest.mark.parametrize(
    ("words", "code", "verdict"),
    [
        ("valid.json", 0, "proved"),
        ("valid.json --problem p.toml", 0, "proved"),
        ("valid.json --problem other.toml", 4, "invalid"),
        ("forged.json", 4, "invalid"),
    ],
)
def test_check(capsys, words, code, verdict):
    Path("other.toml").write_text(by_hand.PROBLEM.replace("x + u", "x - u"))
    assert main(["check", *words.split(), "--json"]) == code
    answer = json.loads(capsys.readouterr().out)
    assert (answer["verdict"], answer["valid"]) == (verdict, code == 0)


def test_version_and_help(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"polycert {polycert.__version__}\n"
    assert main([]) == 2
    assert "Commands" in capsys.readouterr().out
    for command in ("stabilize", "analyze", "check"):
        assert main([command, "--help"]) == 0
        assert f"Example:\n    polycert {command} " in capsys.readouterr().out


def test_control_characters_are_shown_and_not_obeyed(capsys):
    main(["check", "\x1b[2K\r.json"])
    assert r"\x1b[2K\r.json" in capsys.readouterr().err


def test_an_ascii_stream():
    by_hand.certificate("θ").save("c.json")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "check", "c.json"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"") and b"u = -2*theta" in done.stdout


def test_a_reader_that_leaves_does_not_change_the_exit_code():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "check", "forged.json"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (4, b"")


def test_a_terminal_shows_progress_and_stdout_stays_json():
    screen, terminal = pty.openpty()
    command, environment = [*COMMAND, "check", "valid.json", "--json"], os.environ | {"TERM": "xterm"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    os.write(terminal, b"end")
    assert b"Checking the certificate" in os.read(screen, 4096)
    assert json.loads(done.stdout)["valid"]
    os.close(screen)
    os.close(terminal)
