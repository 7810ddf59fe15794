import os
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest
from watching import alive, eventually, started

from polycert.runtime import process
from polycert.runtime.pipes import open_pipe
from polycert.runtime.process import CannotStart, Child, Crashed, Overran

SLEEP = [sys.executable, "-c", "import time; time.sleep(120)"]
START_SLEEP = f"__import__('subprocess').Popen({SLEEP!r}, start_new_session=%s).pid"


@pytest.fixture
def child():
    child = Child(os.getpid)
    try:
        child.wait_until_ready(60)
        yield child
    finally:
        child.kill()


def test_a_crash_gives_its_code_and_ends_what_the_child_started(child):
    orphan = psutil.Process(child.call(eval, START_SLEEP % False, seconds=60))
    with pytest.raises(Crashed, match="code 3"):
        child.call(os._exit, 3, seconds=60)
    assert child.exit_code == 3 and eventually(lambda: not alive(orphan))


def test_a_descendant_that_was_seen_is_killed_though_it_left_the_group(child):
    descendant = psutil.Process(child.call(eval, START_SLEEP % True, seconds=60))
    with pytest.raises(Overran):
        child.call(time.sleep, 600, seconds=0.1, watch=child.process_tree)
    assert not child.is_alive() and eventually(lambda: not alive(descendant))


def test_a_slow_warm_up_can_be_waited_for_again():
    child = Child(partial(time.sleep, 0.5))
    try:
        with pytest.raises(Overran):
            child.wait_until_ready(0)
        child.wait_until_ready(60)
        assert child.call(abs, -2, seconds=60) == 2
    finally:
        child.kill()


@pytest.mark.parametrize(("quiet", "printed"), [(False, "noise\n"), (True, "")])
def test_what_a_child_prints_never_reaches_stdout(quiet, printed, capfd):
    child = Child(partial(print, "noise"), quiet=quiet)
    try:
        child.wait_until_ready(60)
    finally:
        child.kill()
    assert capfd.readouterr() == ("", printed)


@pytest.mark.parametrize("closed", [(), (0,), (0, 2)])
def test_descendants_end_with_a_killed_parent_whatever_streams_it_has(closed):
    script = f"""
import os, time
from polycert.runtime.process import Child
child = Child(os.getpid)
child.wait_until_ready(60)
child.call(print, "noise", seconds=60)
print(child.call(eval, {START_SLEEP % False!r}, seconds=60), flush=True)
child.call(time.sleep, 120, seconds=120)
"""
    redirections = " ".join(f"{descriptor}<&-" for descriptor in closed)
    command = ["sh", "-c", f'exec "$0" -c "$1" {redirections}', sys.executable, script]
    with started(command, stdout=subprocess.PIPE) as parent:
        descendant = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        assert eventually(lambda: not alive(descendant), 30)


def test_the_calls_use_neither_stdin_nor_stdout(tmp_path, monkeypatch):
    """On Windows, a thread that reads stdin keeps NumPy from loading."""
    (tmp_path / "sitecustomize.py").write_text("import os\nos.write(1, b'Welcome!\\n')\nos.read(0, 100)\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    child = Child(os.getpid, quiet=True)
    try:
        child.wait_until_ready(60)
        assert child.call(eval, "'sitecustomize' in __import__('sys').modules", seconds=60)
        for descriptor in (0, 1):
            assert os.path.samestat(child.call(os.fstat, descriptor, seconds=60), os.stat(os.devnull))
    finally:
        child.kill()


def test_a_warm_up_that_raises_is_a_failed_start():
    child = Child(partial(int, "x"))
    with pytest.raises(CannotStart, match="ValueError"):
        child.wait_until_ready(60)
    assert not child.is_alive()


def test_a_failed_start_leaves_no_pipe_open(monkeypatch, tmp_path):
    ends = []
    monkeypatch.setattr(process, "open_pipe", lambda: ends.extend(pipe := open_pipe()) or pipe)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with pytest.raises(CannotStart, match="absent"):
        Child(os.getpid)
    assert ends and all(end.closed for end in ends)
