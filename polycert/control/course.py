"""The common course of `stabilize` and `analyze`: refute or certify, or say what was tried."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import log

from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.design.design import Design
from polycert.control.problem.problem import Problem
from polycert.control.refutation.fitting_system import Refute, Zeros, refute_some_system
from polycert.control.search.ladder import Climb
from polycert.control.uncertainty.estimates import Estimate, estimates
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.sets import BALL_CONDITIONS, UncertaintySet, energy_set, tight_sets
from polycert.runtime.clock import OutOfTime, without_deadline
from polycert.sos.settings import Settings

MUCH_SMALLER = log(3)


@dataclass(frozen=True)
class Task:
    """`likely` and `unlikely` say where among the systems that fit to look for a refutation: before the
    search for a proof, and after it."""

    problem: Problem
    prove: Callable[[Family, Climb, Settings], Proposal | None]
    refute: Refute
    likely: Sequence[Zeros]
    unlikely: Sequence[Zeros]
    advice: str


def conclude(task: Task, climb: Climb, settings: Settings) -> Design:
    problem, proposal = task.problem, None
    fitting = FittingSet(problem) if problem.system.unknowns else None
    found = estimates(fitting) if fitting else {}
    try:
        proposal = _for_data(task, fitting, climb, settings) if fitting else _for_model(task, climb, settings)
    except OutOfTime:
        climb.unfinished += 1
    if proposal is not None:
        design = Design.certified(proposal.certificate, settings.clock, proposal.blocks)
    else:
        longer = "A longer time limit may help." * bool(climb.unfinished)
        with without_deadline():
            causes = [_too_loose(problem, found), _unused_bounds(problem)]
        parts = ["No certificate was found.", *causes, climb.report(), longer, task.advice]
        design = Design.unknown(" ".join(filter(None, parts)), settings.clock, climb.blocks)
    return design._with_estimates({name: estimate.to_json() for name, estimate in found.items()})


def _for_model(task: Task, climb: Climb, settings: Settings) -> Proposal | None:
    system = task.problem.system
    part = settings.limited_to(settings.clock.remaining / 5)
    with suppress(OutOfTime), part.clock.enforced():
        if refutation := task.refute(system, part):
            return refutation
    return task.prove(Family(system, None, settings), climb, settings)


def _for_data(task: Task, fitting: FittingSet, climb: Climb, settings: Settings) -> Proposal | None:
    if refutation := refute_some_system(
        fitting, task.likely, task.refute, settings.limited_to(settings.clock.remaining / 2)
    ):
        return refutation
    for unknowns, share in _sets(fitting):
        part = settings.limited_to(settings.clock.remaining * share)
        with suppress(OutOfTime):
            if proposal := task.prove(Family(task.problem.system, unknowns, settings), climb, part):
                return proposal
    return refute_some_system(fitting, task.unlikely, task.refute, settings) or refute_some_system(
        fitting, [*task.likely, *task.unlikely], task.refute, settings, corners=True
    )


def _sets(fitting: FittingSet) -> Iterator[tuple[UncertaintySet, float]]:
    """The sets to design for, each with its share of the time that is left.

    A claim about the energy set says most, so it comes first, unless that set lets an input gain be zero.
    """
    system, energy = fitting.problem.system, energy_set(fitting)
    whole = fitting.problem.template.condition in BALL_CONDITIONS
    tight = [] if whole else sorted(tight_sets(fitting), key=lambda unknowns: unknowns.log_size)
    tight = [unknowns for unknowns in tight if unknowns.log_size < energy.log_size - 0.05]
    if not tight:
        yield energy, 0.95
        return
    gains = [k for k, name in enumerate(system.unknowns) if name in system.input_matrix.variables]
    hopeless = any(abs(energy.cover.centre[k]) <= fitting.widths[k] for k in gains)
    if not hopeless:
        yield energy, 0.25 if tight[0].log_size < energy.log_size - MUCH_SMALLER else 0.6
    for unknowns in tight:
        yield unknowns, 0.9 if unknowns is tight[-1] else 0.6
    if hopeless:
        yield energy, 0.9


def _unused_bounds(problem: Problem) -> str:
    if problem.data is None or (condition := problem.template.condition) not in BALL_CONDITIONS:
        return ""
    given = {"the bound on each sample": problem.data.noise_norm, "[ranges]": problem.ranges}
    unused = " and ".join(name for name, bound in given.items() if bound)
    advice = f'The condition "{condition}" covers the whole energy set; condition = "box" also uses {unused}.'
    return advice * bool(unused)


def _too_loose(problem: Problem, found: Mapping[str, Estimate]) -> str:
    """Which unknown most likely stands in the way."""
    system, verb = problem.system, "narrow" if problem.ranges else "give"
    more = f"Measure more widely or with less noise, or {verb} [ranges]."
    more = more if problem.data else "Narrow [ranges], or add [data]."
    for name, estimate in found.items():
        if estimate.may_vanish and name in system.input_matrix.variables:
            gain = f"input gain {name}"
            doubt = f"sign of the {gain} is not known" if estimate.sign_is_open else f"{gain} may be zero"
            return f"The {doubt}: it lies in {estimate.interval()}. {more}"
    # An input can outweigh a doubt in its own equation, but not one elsewhere.
    unmatched = {name for x in system.unactuated for name in system.dynamics[x].variables}

    def looseness(name: str) -> float:
        estimate = found[name]
        size = max(abs(e.estimate) for e in found.values()) if estimate.may_vanish else abs(estimate.estimate)
        return float((estimate.high - estimate.low) / (size or 1)) * (1 if name in unmatched else 0.3)

    loosest = max(found, key=looseness, default=None)
    if loosest is None or looseness(loosest) < 0.05:
        return ""
    sign = ", so its sign is not known" * found[loosest].sign_is_open
    return f"The loosest unknown is {loosest}, in {found[loosest].interval()}{sign}. {more}"
