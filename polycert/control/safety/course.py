"""The course of a safety problem: look for a solution that gets unsafe, and for barriers."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import compress
from math import ceil
from typing import Any

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.checker import NotACertificate, Rejected
from polycert.checker.claims.safety import SETS, SafetyProblem
from polycert.control.conditions.loop.claims import written
from polycert.control.conditions.loop.cover import Cover
from polycert.control.conditions.loop.loop_claims import assumed_disturbance
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.relaxation import Relaxation
from polycert.control.problem.problem import Problem
from polycert.control.safety.barriers import Barriers
from polycert.control.safety.samples import Samples
from polycert.control.safety.search import SafetySearch
from polycert.control.search.ladder import Climb
from polycert.control.uncertainty.decimals import round_to
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.log_fit import LogFit
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.sos.settings import Settings

Point = dict[str, Fraction]
Frame = tuple[Point, Point | None, int]  # a centre, and any box with the degree of its enclosure

BOX_DEGREES = (3, 7)
BOX_SPARE = 1.1  # The walks may not have reached the domain's very edge.
MOST_SYSTEMS = 5
NEEDS_A_DOMAIN = (
    "The plant's functions need a domain that bounds their arguments, and on which they are defined."
)
BEYOND_THE_LOG = "Wherever the log did not go, the claim rests on the model's form alone."
ADVICE = "No simulated solution reached the unsafe set. A smaller domain that the solutions keep to may help."


class SafetyCourse:
    def __init__(self, problem: Problem, fitting: FittingSet | None, log: LogFit | None) -> None:
        cover, disturbance = Cover(fitting, log) if fitting else None, assumed_disturbance(problem, log)
        assert problem.safety is not None
        laws = {u: " ".join(law.text.split()) for u, law in (problem.controller or {}).items()}
        self.assumptions: dict[str, Any] = {
            "kind": "safety",
            "system": problem.system.to_json(as_written=True),
            **({"disturbance": written(disturbance)} if disturbance else {}),
            "controller": laws,
            **{
                key: list(texts) for key in SETS if (texts := getattr(problem.safety, key)) or key != "domain"
            },
        }
        self.problem, self.cover = SafetyProblem(self.assumptions), cover
        self.samples = Samples(self.problem)
        quotients = [law.quotient for law in (problem.controller or {}).values()]
        self.has_functions = not (
            problem.system.is_polynomial and all(q and q.denominator == 1 for q in quotients)
        )

    def search(self, climb: Climb, settings: Settings) -> tuple[Proposal | None, list[str], str]:
        """A proposal, or else None with what stands in the way and what to try."""
        part, found = settings.part(budget.REFUTATION), None
        with suppress(OutOfTime), part.clock.enforced():
            found = self.samples.unsafe_start(self._systems())
        if not (rungs := [search.first_rung() for search in self._searches()]) and not found:
            return None, [NEEDS_A_DOMAIN], ""
        if not found:
            return climb.run(rungs, settings), [], ADVICE
        # A simulation can stray across an invariant curve, so the quickest barriers are still tried.
        proposal = climb.run(rungs, settings.part(most=budget.BARRIERS_AFTER_A_HIT))
        climb.unfinished = 0
        return proposal, [self._unsafe_solution(*found)], ""

    def _systems(self) -> list[dict[str, float]]:
        if self.cover is None:
            return [{}]
        fitting = self.cover.fitting
        points = [fitting.point]
        if not fitting.is_point:
            pairs = fitting.extremes_along(fitting.directions[: MOST_SYSTEMS // 2]) or ()
            points += [fitting.theta(extreme.z) for pair in pairs for extreme in pair]
        return [{name: float(value) for name, value in point.items()} for point in points]

    def _unsafe_solution(self, start: np.ndarray, unknowns: Mapping[str, float], push: np.ndarray) -> str:
        plant = self.problem.plant
        at = ", ".join(f"{x} = {value:.6g}" for x, value in zip(plant.states, start, strict=True))
        given = [f"{name} = {value:.6g}" for name, value in unknowns.items()]
        given += [
            f"{d:.6g} added to {plant.left_side(x)}" for x, d in zip(plant.states, push, strict=True) if d
        ]
        conditions = f", with {', '.join(given)}," if given else ""
        return f"In a simulation{conditions} the solution from {at} reaches the unsafe set."

    def _searches(self) -> Iterator[SafetySearch]:
        """With the functions named, and enclosed on a box around the domain where there is one."""
        samples, states = self.samples, self.problem.plant.states
        units, speed = dict(zip(states, samples.units, strict=True)), samples.speed(self._systems()[0])
        # If it is near enough, the origin is the best centre: the equations are sparsest about it.
        centre = np.where(abs(samples.centre) > 3 * samples.units, samples.centre, 0)
        frames: list[Frame] = [(self._short(centre), None, 1)]
        if self.has_functions and len(samples.points["domain"]) and samples.is_bounded["domain"].any():
            frames += [(*self._box_around_the_domain(), degree) for degree in BOX_DEGREES]
        for k, (middle, box, degree) in enumerate(frames):
            with suppress(Rejected, NotACertificate):
                loop = Relaxation(self.problem, middle, units, self.cover, box, degree)
                yield SafetySearch(Barriers(self.problem, self.assumptions, loop), samples, speed, 1 + k / 10)

    def _box_around_the_domain(self) -> tuple[Point, Point]:
        """Its middle, and a half-width for each state that the domain bounds."""
        inside, is_bounded = self.samples.points["domain"], self.samples.is_bounded["domain"]
        middle = self._short((inside.max(axis=0) + inside.min(axis=0)) / 2)
        reach = abs(inside - np.array([*middle.values()], dtype=float)).max(axis=0)
        widths = {x: to_digits(BOX_SPARE * b + 1e-9, 2, ceil) for x, b in zip(middle, reach, strict=True)}
        return middle, {x: widths[x] for x in compress(widths, is_bounded)}

    def _short(self, point: Floats) -> Point:
        steps = [power_of_ten_below(Fraction(unit)) / 10 for unit in self.samples.units]
        return dict(zip(self.samples.states, map(round_to, map(Fraction, point), steps), strict=True))

    def warnings(self) -> list[str]:
        """Where a claim would be true for want of anything to be about."""
        points, holds = self.samples.points, self.samples.holds
        found = [
            f"No point of the {name} was found. If it is empty, the claim says nothing."
            for key, name in zip(SETS, ("initial set", "unsafe set", "domain"), strict=True)
            if not len(points[key])
        ]
        if not holds("domain", points["initial"]).all():
            found.append(
                "Part of the initial set lies outside the domain. Nothing is claimed of solutions from there."
            )
        return found + ([BEYOND_THE_LOG] if self.cover and self.cover.log else [])
