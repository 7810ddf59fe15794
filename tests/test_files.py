import errno
import os
import stat
import subprocess
import sys

import pytest

from polycert.errors import InputError
from polycert.files import require_writable, write_whole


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
    script = "from polycert.files import *; print(1); write_whole('/dev/stdout', '2\\n'); print(3)"
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, check=True)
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
