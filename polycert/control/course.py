"""The common course of `stabilize` and `analyze`: refute or certify, or say what was tried."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

from polycert.checker.claims.loop import LoopClaim
from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.design.design import Design
from polycert.control.design.numeric.law import region_extent
from polycert.control.design.remarks import remarks
from polycert.control.logs.measurements import Doubt
from polycert.control.loop_course import (
    centred,
    loop_claims,
    loop_warnings,
    obstacles,
    settle_loop,
    uncentred,
)
from polycert.control.problem.problem import Goals, Problem
from polycert.control.refutation.fitting_system import Refute, Zeros, refute_some_system
from polycert.control.safety.course import SafetyCourse
from polycert.control.search.first_rung import has_open_form
from polycert.control.search.ladder import Climb, Rung
from polycert.control.search.linearisation import can_decay_exponentially
from polycert.control.search.loop_aims import NotMet, certify_loop
from polycert.control.search.start_box import offer_start_box
from polycert.control.uncertainty.advice import loosest_unknown, unused_bounds
from polycert.control.uncertainty.estimates import estimates
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.log_fit import LogFit
from polycert.control.uncertainty.sets import BALL_CONDITIONS, UncertaintySet, energy_set, tight_sets
from polycert.control.uncertainty.warnings import data_warnings, region_warnings
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime, without_deadline
from polycert.sos.settings import Settings

MUCH_SMALLER = math.log(3)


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


class Tasks(Protocol):
    def __call__(self, problem: Problem, only_global: bool = False) -> Task:
        """The task for a standard problem."""


def conclude(problem: Problem, tasks: Tasks, climb: Climb, settings: Settings) -> Design:
    log = LogFit(problem) if problem.data else None
    fitting = log.fitting if log else FittingSet(problem) if problem.system.unknowns else None
    found = estimates(fitting) if fitting else {}
    warnings = data_warnings(log) if log else []
    if problem.safety:
        course = SafetyCourse(problem, fitting, log)
        warnings += course.warnings()
        proposal, causes, advice = course.search(climb, settings)
    else:
        proposal, causes, advice = _search(problem, tasks, fitting, log, climb, settings)
    if proposal is not None:
        design = Design.certified(proposal.certificate, settings.clock, proposal.blocks)
        warnings += _claim_warnings(problem, design, log)
        with without_deadline():
            warnings += remarks(problem, design, {name: one.estimate for name, one in found.items()})
    else:
        with without_deadline():
            causes += [loosest_unknown(problem, found), unused_bounds(problem), climb.report()]
        longer = "A longer time limit may help." if climb.unfinished else ""
        message = " ".join(filter(None, ["No certificate was found.", *causes, longer, advice]))
        design = Design.unknown(message, settings.clock, climb.blocks)
    if not design and (doubts := [warning for warning in warnings if isinstance(warning, Doubt)]):
        # Whoever reads only the verdict would blame the plant for what may be a fault of the log.
        design.message = " ".join([design.message, "This rests on the log as it was read.", *doubts])
    warnings = list(map(str, warnings))
    return design._with_findings({name: estimate.to_json() for name, estimate in found.items()}, warnings)


def _claim_warnings(problem: Problem, design: Design, log: LogFit | None) -> list[str]:
    warnings = []
    if design.certificate and design.certificate.claim["kind"] == "loop":
        warnings += loop_warnings(problem, LoopClaim(design.certificate.claim))
    if log and design and not problem.safety:
        # An InputError here means that the design's numbers are beyond the range of floating point.
        with without_deadline(), suppress(InputError):
            extent = region_extent(design.law) if design.scope == "regional" else None
            warnings += region_warnings(log, extent)
    return warnings


def _search(
    problem: Problem,
    tasks: Tasks,
    fitting: FittingSet | None,
    log: LogFit | None,
    climb: Climb,
    settings: Settings,
) -> tuple[Proposal | None, list[str], str]:
    """A proposal, or else None with what stands in the way and what to try."""
    start, designs = (problem.goals or Goals()).start, problem.system.inputs and problem.controller is None
    if problem.asks_for_global_design:
        return _global_design(tasks(problem), fitting, climb, settings)
    if problem.is_standard and (start or not designs):
        task = tasks(problem)
        return _standard(task, fitting, climb, settings), [], task.advice
    early = None
    try:
        if problem.is_standard:
            early = _early_region(problem, fitting, log, settings)
            if proposal := _standard(tasks(problem), fitting, climb, settings.part(budget.GLOBAL_DESIGN)):
                return proposal, [], ""
        claims = loop_claims(problem, fitting, log)
        if not problem.is_standard and (shifted := centred(claims)):
            early = _early_region(problem, fitting, log, settings)
            # A refutation would be about the deviations, and not about what the user wrote.
            task = replace(tasks(shifted, only_global=True), refute=lambda *_: None, likely=[], unlikely=[])
            part = settings.part(budget.GLOBAL_DESIGN)
            if proposal := _standard(task, fitting and FittingSet(shifted), climb, part):
                return uncentred(claims, proposal), [], ""
        return settle_loop(claims, settings), [], ""
    except OutOfTime:
        failure, causes = NoSolution("the search did not end in time, so a longer time limit may help"), []
    except NoSolution as error:
        failure, causes = error, obstacles(error.search) if isinstance(error, NotMet) else []
    if early:
        return early, [], ""
    climb.unfinished = 0
    climb.failed = [(Rung("", "a quadratic V on boxes about the operating point", 0, lambda _: []), failure)]
    cures = ["milder goals", "a smaller start box"] if start else []
    cures += ["a shorter period"] if problem.loop.period else []
    return None, causes, f"Try {', or '.join(cures)}." if cures else ""


def _early_region(
    problem: Problem, fitting: FittingSet | None, log: LogFit | None, settings: Settings
) -> Proposal | None:
    """What to fall back on, should a global search use up the time. Any failure is met again later."""
    with suppress(NoSolution, OutOfTime, InputError):
        return certify_loop(loop_claims(problem, fitting, log), settings.part(budget.EARLY_REGION))
    return None


def _global_design(
    task: Task, fitting: FittingSet | None, climb: Climb, settings: Settings
) -> tuple[Proposal | None, list[str], str]:
    """If it fails, the advice is a start box that works."""
    problem = task.problem
    may_offer = has_open_form(problem) and (fitting or can_decay_exponentially(problem.system))
    part = settings.part(budget.GLOBAL_DESIGN_BEFORE_OFFER) if may_offer else settings
    if (proposal := _standard(task, fitting, climb, part)) or not may_offer:
        return proposal, [], task.advice
    offer = ""
    with suppress(OutOfTime):
        sets = (unknowns for unknowns, _ in _sets(fitting)) if fitting else ()
        least = min(sets, key=lambda unknowns: unknowns.log_size, default=None)
        offer = offer_start_box(problem, Family(problem.system, least, settings), settings)
    return None, [], offer or task.advice


def _standard(task: Task, fitting: FittingSet | None, climb: Climb, settings: Settings) -> Proposal | None:
    try:
        return _for_data(task, fitting, climb, settings) if fitting else _for_model(task, climb, settings)
    except OutOfTime:
        climb.unfinished += 1
        return None


def _for_model(task: Task, climb: Climb, settings: Settings) -> Proposal | None:
    system = task.problem.system
    part = settings.part(budget.REFUTATION)
    with suppress(OutOfTime), part.clock.enforced():
        if refutation := task.refute(system, part):
            return refutation
    return task.prove(Family(system, None, settings), climb, settings)


def _for_data(task: Task, fitting: FittingSet, climb: Climb, settings: Settings) -> Proposal | None:
    if refutation := refute_some_system(
        fitting, task.likely, task.refute, settings.part(budget.REFUTATION_WITH_DATA)
    ):
        return refutation
    for unknowns, share in _sets(fitting):
        part = settings.part(share)
        with suppress(OutOfTime):
            if proposal := task.prove(Family(task.problem.system, unknowns, settings), climb, part):
                return proposal
    return refute_some_system(fitting, task.unlikely, task.refute, settings) or refute_some_system(
        fitting, [*task.likely, *task.unlikely], task.refute, settings, corners=True
    )


def _sets(fitting: FittingSet) -> Iterator[tuple[UncertaintySet, float]]:
    """The sets to design for, each with its share of the work that is left.

    A claim about the energy set says most, so it comes first, unless that set lets an input gain be zero.
    """
    system, energy = fitting.problem.system, energy_set(fitting)
    whole = fitting.problem.template.condition in BALL_CONDITIONS
    tight = [] if whole else sorted(tight_sets(fitting), key=lambda unknowns: unknowns.log_size)
    tight = [unknowns for unknowns in tight if unknowns.log_size < energy.log_size - 0.05]
    if not tight:
        yield energy, budget.ONLY_SET
        return
    gains = [k for k, name in enumerate(system.unknowns) if name in system.input_matrix.variables]
    gain_may_vanish = any(abs(energy.cover.centre[k]) <= fitting.widths[k] for k in gains)
    if not gain_may_vanish:
        is_much_larger = tight[0].log_size < energy.log_size - MUCH_SMALLER
        yield energy, budget.MUCH_LARGER_SET if is_much_larger else budget.EARLIER_SET
    for unknowns in tight:
        yield unknowns, budget.LAST_SET if unknowns is tight[-1] else budget.EARLIER_SET
    if gain_may_vanish:
        yield energy, budget.LAST_SET
