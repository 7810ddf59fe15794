"""What to tell a user about the unknowns when no certificate was found."""

from collections.abc import Mapping

from polycert.control.problem.problem import Problem
from polycert.control.uncertainty.estimates import Estimate
from polycert.control.uncertainty.sets import BALL_CONDITIONS


def unused_bounds(problem: Problem) -> str:
    if problem.data is None or (condition := problem.template.condition) not in BALL_CONDITIONS:
        return ""
    given = {"the bound on each sample": problem.data.noise_norm, "[ranges]": problem.ranges}
    unused = " and ".join(name for name, bound in given.items() if bound)
    advice = f'The condition "{condition}" covers the whole energy set; condition = "box" also uses {unused}.'
    return advice if unused else ""


def loosest_unknown(problem: Problem, found: Mapping[str, Estimate]) -> str:
    """Which unknown most likely stands in the way."""
    system, verb = problem.system, "narrow" if problem.ranges else "give"
    more = f"Measure more widely or with less noise, or {verb} [ranges]."
    more = more if problem.data else "Narrow [ranges], or add [data]."
    gains = system.input_gains if found else ()
    for name, estimate in found.items():
        if estimate.may_vanish and name in gains:
            gain = f"input gain {name}"
            doubt = f"sign of the {gain} is not known" if estimate.sign_is_open else f"{gain} may be zero"
            return f"The {doubt}: it lies in {estimate.interval()}. {more}"
    # An input can outweigh a doubt in its own equation, but not one elsewhere.
    rows = system.expressions.values() if found else ()
    unmatched = {name for row in rows if row.names.isdisjoint(system.inputs) for name in row.names}

    def looseness(name: str) -> float:
        estimate = found[name]
        size = max(abs(e.estimate) for e in found.values()) if estimate.may_vanish else abs(estimate.estimate)
        return float((estimate.high - estimate.low) / (size or 1)) * (1 if name in unmatched else 0.3)

    loosest = max(found, key=looseness, default=None)
    if loosest is None or looseness(loosest) < 0.05:
        return ""
    sign = ", so its sign is not known" if found[loosest].sign_is_open else ""
    return f"The loosest unknown is {loosest}, in {found[loosest].interval()}{sign}. {more}"
