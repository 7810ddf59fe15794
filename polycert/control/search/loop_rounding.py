"""From a candidate in floating point to a certificate."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from polycert.algebra.short_numbers import to_digits
from polycert.checker.claims.loop import Loop
from polycert.control.conditions.loop.exact import ExactDesign
from polycert.control.conditions.loop.inequality import Inequality
from polycert.control.conditions.proposal import Proposal
from polycert.control.problem.problem import Goals
from polycert.control.search.loop_search import Aim, Candidate, LoopSearch
from polycert.rounding.gram_system import NoSolution


def certify(search: LoopSearch, found: Candidate, aim: Aim, stated: Goals) -> Proposal:
    """Round the gain, solve once more for the loop as the checker will see it, and round V."""
    failure, tuning = NoSolution("rounding the gain used up its margin"), found.answer.tuning
    rate = max(to_digits(tuning.rate, 3), search.least_rate(aim))
    tuning = replace(tuning, gain=search.no_gain, rate=float(rate))
    for digits in (3, 4, 6) if search.claims.designs else (0,):
        gain = _rounded_gain(found, digits) if digits else None
        model = search.claims.model(Loop(search.claims.assumptions(gain, aim.period)), found.box, found.shape)
        final = Inequality(
            model, search.units, found.inequality.speed, search.no_gain, found.inequality.pattern
        )
        demands = replace(search.demands(model, aim), least_load=1 if final.w else 0.5)
        answer = final.solve(demands, tuning, search.settings, "band" if final.w else "load", 1.001)
        for places in range(3, 11) if answer else ():
            assert answer is not None
            try:
                with search.settings.clock.stage("round"):
                    design = ExactDesign(model, answer, rate, places)
                    return search.claims.proposal(design, stated, gain, found.shape, search.settings)
            except NoSolution as error:
                if (failure := error).late:
                    raise
    raise failure


def _rounded_gain(found: Candidate, digits: int) -> list[list[Fraction]]:
    """An entry that adds next to nothing to its input is dropped."""
    gain = found.answer.tuning.gain
    shares = abs(gain) * np.sqrt(found.answer.Q.diagonal())
    largest = np.maximum(shares.max(axis=1), found.inequality.scales[found.inequality.model.ports])
    floors = largest / 10 ** (digits + 1)
    return [[to_digits(k, digits) for k in row] for row in np.where(shares > floors[:, None], gain, 0)]
