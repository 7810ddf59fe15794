"""Effort is shared out by counted work, so the speed of the machine does not change a result."""

import time
from types import SimpleNamespace

import pytest
from by_hand import EXAMPLES

import polycert
from polycert.control.search.ladder import Climb, Rung
from polycert.runtime import clock
from polycert.runtime.clock import Clock, OutOfTime, poll
from polycert.sos.settings import Settings


def speed_up_the_clock(monkeypatch, factor):
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: factor * time.monotonic()))


def test_example_2_gets_the_same_certificate_under_a_clock_three_times_as_fast(monkeypatch):
    usual = polycert.stabilize(EXAMPLES / "example2_data_only.toml")
    speed_up_the_clock(monkeypatch, 3)
    assert usual and polycert.stabilize(EXAMPLES / "example2_data_only.toml").certificate == usual.certificate


def test_a_rung_is_put_off_after_the_same_work_on_any_machine(monkeypatch):
    def steps_allowed():
        done = []

        def endless(settings):
            done.append(0)
            with settings.clock.enforced():
                while True:
                    poll(0.01)
                    done[-1] += 1

        Climb().run([Rung("", "", cost, endless) for cost in (1, 2, 3)], Settings.start(100).part(0.5))
        return done

    usual = steps_allowed()
    speed_up_the_clock(monkeypatch, 50)
    assert steps_allowed() == usual and usual[0] == pytest.approx(0.15 * 50 / 0.01, rel=0.1)


def test_a_part_ends_with_its_work_and_the_run_only_with_its_time():
    run = Clock(10)
    part = run.part(0.5)
    run.totals.work += 20
    with pytest.raises(OutOfTime):
        part.require_time()
    assert not run.is_over and not run.part(0.5).is_over


def test_the_clock_is_the_last_resort():
    assert Clock(10).part(0.01).remaining == pytest.approx(9, abs=0.1)
