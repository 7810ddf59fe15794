import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import by_hand
import pytest

from polycert.cli import main
from polycert.errors import InputError
from polycert.runtime.files import require_writable, write_whole


def test_text_is_utf8_and_bytes_are_kept(tmp_path):
    write_whole(tmp_path / "a", "θ\n")
    write_whole(str(tmp_path / "b"), b"\xff\r\n")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a": b"\xce\xb8\n",
        "b": b"\xff\r\n",
    }


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch, failure, raised):
    def fail(descriptor):
        raise failure

    path = tmp_path / "design.json"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_whole(path, "later")
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("earlier")
    target.chmod(0o640)
    link.symlink_to(target)
    write_whole(link, "later")
    assert link.is_symlink() and target.read_text() == "later"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_new_file_has_ordinary_permissions(tmp_path):
    (tmp_path / "ordinary").write_text("")
    write_whole(tmp_path / "new", "")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    require_writable(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(pipe, "text")
    assert os.read(reader, 10) == b"text" and pipe.is_fifo()
    os.close(reader)


def test_redirected_stdout_keeps_what_else_is_printed(tmp_path):
    script = "from polycert.runtime.files import *; print(1); write_whole('/dev/stdout', '2\\n'); print(3)"
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True, timeout=60)
    assert (tmp_path / "log").read_text() == "1\n2\n3\n"


@pytest.mark.parametrize("attempt", [require_writable, lambda path: write_whole(path, "text")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("", "empty"),
        (".", "folder"),
        ("new/", "folder"),
        ("missing/a.json", "missing does not exist"),
        ("a" * 300, "too long"),
        ("a\0b", "null"),
    ],
)
def test_impossible_paths(tmp_path, monkeypatch, attempt, name, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=f"cannot write: .*{cause}"):
        attempt(name)
    assert not list(tmp_path.iterdir())


def test_trying_a_path_changes_nothing(tmp_path):
    (tmp_path / "old").write_text("earlier")
    require_writable(tmp_path / "old")
    require_writable(tmp_path / "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "earlier")]


COMMANDS = {
    "stabilize": ["stabilize", "plant.toml"],
    "analyze": ["analyze", "loop.toml"],
    "prove": ["prove", "x^2 >= 0"],
    "export": ["export", "design.json", "--to", "c"],
    "plot": ["plot", "design.json"],
}


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.toml").write_text('states = ["x"]\ninputs = ["u"]\n[dynamics]\nx = "x + u"\n')
    Path("loop.toml").write_text('states = ["x"]\n[dynamics]\nx = "-x"\n')
    by_hand.certificate().save("design.json")
    Path("earlier.svg").write_text("earlier")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("failure", "code"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_no_command_loses_a_file_when_writing_fails(inputs, monkeypatch, capsys, command, failure, code):
    def fail(descriptor):
        raise failure

    before = contents()
    monkeypatch.setattr(os, "fsync", fail)
    assert main([*COMMANDS[command], "-o", "earlier.svg"]) == code
    assert contents() == before
    assert capsys.readouterr().err == "error: earlier.svg: cannot write: No space left\n" * (code == 2)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_output_path_is_tried_before_the_input_is_read(inputs, capsys, command):
    name, _, *options = COMMANDS[command]
    assert main([name, "@absent", *options, "-o", "missing/out.svg"]) == 2
    assert "missing does not exist" in capsys.readouterr().err


def test_saving_a_certificate_that_is_cut_short_keeps_the_earlier_file(inputs):
    script = (
        "import resource, polycert; certificate = polycert.Certificate.load('design.json');"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20)); certificate.save('earlier.svg')"
    )
    before = contents()
    done = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True, timeout=120)
    assert "earlier.svg: cannot write: File too large" in done.stderr and contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [COMMANDS["export"], ["check", "design.json"], ["--help"], ["prove", "-h"]])
def test_output_that_cannot_be_delivered_gives_no_traceback(inputs, words):
    def run(output):
        command = [sys.executable, "-m", "polycert", *words]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, timeout=120)
        return done.returncode, done.stderr

    with open("/dev/full", "w") as full:
        assert run(full) == (2, "error: cannot write the output: No space left on device\n")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as closed:
        assert run(closed)[1] == ""
