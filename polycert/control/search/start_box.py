"""A start box to offer, where a global design was asked for and none was found."""

import json
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import floor

from polycert.algebra import as_number
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.family import Family
from polycert.control.problem.problem import Goals, Problem
from polycert.control.search.first_rung import first_rungs
from polycert.control.search.ladder import Climb
from polycert.result import Result
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

# Of the largest box. Given a start box the search takes another course, which may not reach as far.
SHARES = (Fraction(1), Fraction(1, 2), Fraction(1, 8))


def offer_start_box(problem: Problem, family: Family, settings: Settings) -> str:
    """A sentence with a box whose certificate the checker has accepted, or else nothing."""
    with suppress(OutOfTime):
        if not (largest := Climb().run(first_rungs(problem, family), settings)):
            return ""
        widths = largest.certificate.claim["goals"]["start"]
        for share in SHARES:
            start = {x: to_digits(as_number(width) * share, 1, floor) for x, width in widths.items()}
            regional = replace(problem, goals=replace(problem.goals or Goals(), start=start))
            found = Climb().run(first_rungs(regional, family), settings)
            if found and Result.certified(found.certificate, settings.clock):
                return f"A regional design was certified. To get it, add this to [goals]: {_in_toml(start)}"
    return ""


def _in_toml(start: dict[str, Fraction]) -> str:
    keys = {x: x if x.isascii() else json.dumps(x, ensure_ascii=False) for x in start}
    return "start = { " + ", ".join(f"{keys[x]} = {float(width):g}" for x, width in start.items()) + " }"
