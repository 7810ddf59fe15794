"""The course of `Program.solve`, and what it says of the outcome."""

from fractions import Fraction
from math import floor

from polycert.algebra import Polynomial
from polycert.algebra.scaling import magnitude
from polycert.checker import NotACertificate
from polycert.modelling.affine import Unknowns
from polycert.modelling.numerical import NumericalAnswer
from polycert.modelling.optimum import Minimum, approximate, precise_minimum
from polycert.modelling.posed import Model, Posed
from polycert.modelling.result import ProgramResult
from polycert.rounding.gram_system import Infeasible, NoSolution, Unbounded
from polycert.rounding.optimum import allowance
from polycert.runtime import budget
from polycert.runtime.clock import Clock, OutOfTime
from polycert.runtime.files import FilePath
from polycert.sos import sdpa
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution

OUT_OF_TIME = "The time limit passed. Try a longer one, or lower degrees."


def solve(
    model: Model, unknowns: Unknowns, settings: Settings, tolerance: Fraction, file: FilePath | None
) -> ProgramResult:
    """A file answers the dense form. Otherwise each form is tried, until one has a solution."""
    for posed in model.posed(settings) if file is None else [Posed(model, {})]:
        own = settings.part(budget.ONE_PATTERN) if posed.sparsity else settings
        result = _result(posed, unknowns, own, tolerance, file)
        if posed.sparsity and (not result or posed.minimised is not None):
            used = " and ".join(posed.sparsity)
            _warn(result, f"The program is large, so {used} sparsity was used. A denser form may do better.")
        if result or result.solver_status == "unbounded" or result.message.startswith(OUT_OF_TIME):
            break
    if model.objective is not None and result.within_tolerance is None:
        result.within_tolerance = bool(result)
    return result


def _result(
    posed: Posed, unknowns: Unknowns, settings: Settings, tolerance: Fraction, file: FilePath | None
) -> ProgramResult:
    program, objective, clock = posed.program, posed.minimised, settings.clock
    try:
        first = settings if file is None else sdpa.answered_by(file, program, objective, settings)
        if objective is not None and (minimum := _minimum(program, objective, first, tolerance)):
            minimum.pursue(settings)
            return _optimised(posed, unknowns, minimum, clock)
        solution = program.solve(first if objective is None else settings, short=True)
    except NoSolution as failure:
        return _failed(failure, posed.model.sign, file is not None, clock)
    except OutOfTime:
        return ProgramResult.unknown(OUT_OF_TIME, clock)
    result = _certified(posed, unknowns, solution, clock)
    result.solver_status = "feasible"
    if result and objective is not None:
        result.within_tolerance = False
        _warn(result, "The solver found no optimum, so these values may be far from optimal.")
    return result


def _minimum(
    program: SosProgram, objective: Polynomial, settings: Settings, tolerance: Fraction
) -> Minimum | None:
    """None if the solver fails, or would take too long. Raises Infeasible or Unbounded."""
    try:
        return Minimum.of(program, objective, settings.part(budget.FIRST_OPTIMUM), tolerance)
    except OutOfTime:
        settings.clock.require_time()
    except NoSolution as failure:
        # In floating point, a huge optimum looks like none, or like no solution. The latter is mostly true.
        own = settings.part(most=budget.SECOND_OPINION) if isinstance(failure, Infeasible) else settings
        again = precise_minimum(program, objective, own, tolerance, failure.sizes)
        if again and again.has_converged:
            return again
        if isinstance(failure, Infeasible | Unbounded):
            raise
    return None


def _certified(posed: Posed, unknowns: Unknowns, solution: Solution, clock: Clock) -> ProgramResult:
    try:
        names = unknowns.claim_names()
        result = ProgramResult.certified(posed.certificate(solution, names), clock, solution.sizes)
    except NotACertificate as error:
        return ProgramResult.unknown(f"Values were found, but {error}.", clock)
    except OutOfTime:
        return ProgramResult.unknown(OUT_OF_TIME, clock)
    if result:
        result._belongs_to(unknowns, names)
    return result


def _optimised(posed: Posed, unknowns: Unknowns, minimum: Minimum, clock: Clock) -> ProgramResult:
    if minimum.solution is not None:
        result = _certified(posed, unknowns, minimum.solution, clock)
    else:
        cause = OUT_OF_TIME if clock.is_over else "No exact values were found near the solver's answer."
        result = ProgramResult.unknown(cause, clock, minimum.numerical.sizes)
    result.numerical = numerical = NumericalAnswer(unknowns, posed, minimum)
    result.solver_status = "optimal" if numerical.converged else "inaccurate"
    result.within_tolerance = bool(result) and minimum.is_within_tolerance
    optimum = _sure_digits(minimum, posed.model.sign)
    if result.within_tolerance:
        result.message += f" The numerical optimum is about {optimum}."
    elif numerical.converged:
        result.message += f" The solver reports an optimum of about {optimum}, which nothing exact confirms."
    else:
        result.message += f" The solver did not converge to an optimum ({numerical.detail})."
    if result and not result.within_tolerance:
        outcome = "miss the tolerance" if numerical.converged else "may be far from optimal"
        _warn(result, f"These are the best values that could be certified, but they {outcome}.")
    if names := " and ".join(minimum.numerical.narrowed_by):
        _warn(result, f"The program is large, so it was reduced by {names}. Without that it may do better.")
    return result


def _sure_digits(minimum: Minimum, sign: int) -> str:
    """The numerical optimum, without the digits that are in doubt."""
    estimate = minimum.numerical.estimate
    doubt = max(estimate.error, allowance(estimate.value, minimum.tolerance / 10))
    if abs(estimate.value) <= minimum.tolerance:
        return "0"
    digits = floor(magnitude(estimate.value)) - floor(magnitude(doubt))
    return approximate(estimate.value * sign, max(digits, 1))


def _failed(failure: NoSolution, sign: int, from_file: bool, clock: Clock) -> ProgramResult:
    if isinstance(failure, Unbounded):
        result = ProgramResult.unknown(
            f"The objective seems unbounded {'below' if sign > 0 else 'above'}, if the constraints can be "
            "met at all. Bound or normalise the unknowns.",
            clock,
        )
        result.solver_status = "unbounded"
        return result
    singular = " Singular Gram matrices need several solves: pass solver=SdpaSolver(...), not a file."
    result = ProgramResult.unknown(
        f"No values were found: {failure}. The program may be infeasible. "
        f"Try higher degrees, or leave a little slack in the constraints.{singular if from_file else ''}",
        clock,
        failure.sizes,
    )
    result.solver_status = "infeasible" if isinstance(failure, Infeasible) else "unsolved"
    return result


def _warn(result: ProgramResult, sentence: str) -> None:
    result.message += f" {sentence}"
    result.warnings.append(sentence)
