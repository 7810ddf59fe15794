"""Whether a problem's tables agree with its system and with each other."""

from collections.abc import Callable, Sequence
from itertools import combinations

from polycert.algebra import PolyMatrix, Polynomial, format_number
from polycert.checker.core.expressions import derivative
from polycert.control.plant.equations import as_input_errors, regressors
from polycert.control.plant.factorisation import factor_through
from polycert.control.plant.system import System
from polycert.control.plant.validation import located, require_keys, require_known, shown
from polycert.control.problem.problem import Data, Problem, Sampling, Template
from polycert.errors import InputError


def _check_data(problem: Problem) -> None:
    system, data = problem.system, problem.data
    if data is None:
        return
    if not system.unknowns:
        raise InputError("[data]: the system has no unknowns for the data to bound; list them in `unknowns`")
    if problem.is_standard:
        return
    for x, node in system.expressions.items():
        with located(f"[{system.table}] {x}"):
            regressors(node, system.unknowns)
    if isinstance(data.noise, dict):
        with located("[data] noise"):
            require_known(data.noise, system.uncertain_states, "states whose equation has an unknown")
            require_keys(data.noise, system.uncertain_states)
    if system.is_map:
        _require_enough_steps(system, data)


def _require_enough_steps(system: System, data: Data) -> None:
    count = data.measurements.count
    for x, node in system.expressions.items():
        unknowns = [name for name in system.unknowns if name in node.names]
        # With no sample to spare, any log fits exactly, and would seem to have no noise.
        if count < (needed := len(unknowns) + (data.noise == "fit")):
            subject = ", ".join(unknowns) + (" and the noise" if data.noise == "fit" else "")
            raise InputError(
                f"[data]: too few rows: it takes {needed} pairs of consecutive rows to fit {subject} in "
                f"{system.left_side(x)}, and the log has {count}"
            )


def _check_ranges(problem: Problem) -> None:
    if problem.data is not None:
        return
    if unbounded := [name for name in problem.system.unknowns if name not in problem.ranges]:
        raise InputError(
            f"unknowns: nothing bounds {', '.join(unbounded)}; give [data], or [ranges] for each"
        )
    for name, ends in problem.ranges.items():
        if None in ends:
            raise InputError(f"[ranges] {name}: an open end needs [data] to bound it")


def _check_loop(problem: Problem) -> None:
    if problem.loop.period and problem.system.is_map:
        raise InputError(
            "[loop] period: a map in [next] is already sampled. Remove the period, or give the plant's "
            "differential equation in [dynamics]"
        )
    if problem.loop != Sampling() and not problem.system.inputs:
        raise InputError(
            "[loop]: the system has no inputs, so there is no controller to sample or to read it"
        )
    with located("[loop] sensor_error"):
        require_known(problem.loop.sensor_error, problem.system.states, "states")


def _require_standard(problem: Problem, table: str) -> None:
    if not problem.is_standard:
        raise InputError(
            f"[{table}]: this is for a polynomial plant in [dynamics] that is affine in its inputs and rests "
            "at the origin, with no disturbance, period, sensor error, band, one-sided limit or `noise`"
        )


def _check_template(problem: Problem) -> None:
    system, template = problem.system, problem.template
    if template == Template():
        return
    _require_standard(problem, "template")
    with located("[template] Z"):
        _check_coordinates(_coordinates(problem), system)
    if (template.F is None) != (template.H is None):
        missing = "F" if template.F is None else "H"
        raise InputError(f"[template]: {missing} is missing: F and H come together, with F = H Z")
    if template.F is not None and template.H is not None:
        _check_factorisation(template.F, template.H, _coordinates(problem), system)
    with located("[template] P_variables"):
        require_known(template.P_variables or (), system.states, "states")
        _require_unactuated(template.P_variables or (), system)
    for key, margin in (("eps2", template.eps2), ("eps3", template.eps3)):
        with located(f"[template] {key}"):
            _require_states(margin or Polynomial(), system)
    with located("[template] condition"):
        if template.condition == "plain" and system.unknowns:
            raise InputError("'plain' is for a known model; with unknowns use 'paper', 'ball' or 'box'")
        if template.condition in ("ball", "box") and not system.unknowns:
            raise InputError(
                f"{template.condition!r} needs unknowns; for a known model use 'paper' or 'plain'"
            )


def _coordinates(problem: Problem) -> Sequence[Polynomial]:
    """The Z that H, P and L refer to: the states, unless the template gives another."""
    return problem.template.Z or [Polynomial.variable(state) for state in problem.system.states]


def _check_coordinates(Z: Sequence[Polynomial], system: System) -> None:
    for position, entry in enumerate(Z, 1):
        with located(f"entry {position}"):
            _require_states(entry, system)
            if entry.constant_term:
                raise InputError(f"Z(0) must be 0, but {shown(entry)} is not 0 at the origin")
    for state in system.states:
        if not any(state in entry.variables for entry in Z):
            raise InputError(f"Z must vanish only at the origin, but no entry depends on {state}")


def _check_factorisation(
    F: Sequence[Polynomial], H: PolyMatrix, Z: Sequence[Polynomial], system: System
) -> None:
    for position, entry in enumerate(F, 1):
        with located(f"[template] F: entry {position}"):
            _require_states(entry, system)
    with located("[template] H"):
        _require_matrix(
            H, (len(F), len(Z)), "a row for each entry of F, a column for each entry of Z", system
        )
        for row, (stated, product) in enumerate(zip(F, H.apply(Z), strict=True), 1):
            if stated != product:
                raise InputError(f"F ≠ H Z in row {row}: F has {shown(stated)}, but H Z has {shown(product)}")
    with located("[template] F"):
        factor_through(system, F, H)


def _check_candidate(problem: Problem) -> None:
    if problem.candidate is None:
        return
    _require_standard(problem, "candidate")
    system, size = problem.system, len(_coordinates(problem))
    P, L = problem.candidate.P, problem.candidate.L
    if not system.inputs:
        raise InputError("[candidate]: the system has no inputs for u = L P⁻¹ Z to drive")
    with located("[candidate] P"):
        _require_matrix(P, (size, size), "a row and a column for each entry of Z", system)
        for i, j in combinations(range(size), 2):
            if P[i, j] != P[j, i]:
                raise InputError(
                    f"not symmetric: row {i + 1}, entry {j + 1} is {shown(P[i, j])}, "
                    f"but row {j + 1}, entry {i + 1} is {shown(P[j, i])}"
                )
        _require_unactuated(sorted(P.variables), system)
    with located("[candidate] L"):
        _require_matrix(
            L, (len(system.inputs), size), "a row for each input, a column for each entry of Z", system
        )


def _check_controller(problem: Problem) -> None:
    if problem.controller is None:
        return
    with located("[controller]"):
        require_keys(problem.controller, problem.system.inputs)
    for u, law in problem.controller.items() if problem.loop.period else ():
        with located(f"[controller] {u}"), as_input_errors():
            node = problem.system.scope.parse(law.text)
            for x in node.names:
                derivative(node, x)


def _check_goals(problem: Problem) -> None:
    system, goals = problem.system, problem.goals
    if goals is None:
        return
    for key, box in (("start", goals.start), ("within", goals.within), ("settle", goals.settle)):
        with located(f"[goals] {key}"):
            require_known(box, system.states, "states")
    if goals.start:
        with located("[goals] start needs a half-width for every state"):
            require_keys(goals.start, system.states)
    for key in ("within", "input_limit", "input_energy", "settle"):
        if getattr(goals, key) and key.startswith("input") and not system.inputs:
            raise InputError(f"[goals] {key}: the system has no inputs")
        if getattr(goals, key) and not goals.start:
            raise InputError(
                f"[goals] {key}: this needs `start`, the box of initial states that it holds for"
            )
    for state, limit in goals.within.items():
        if goals.start[state] >= limit:
            raise InputError(
                f"[goals] within: {state}: start ({format_number(goals.start[state])}) "
                f"must lie strictly inside within ({format_number(limit)})"
            )
    if isinstance(goals.input_limit, dict):
        with located("[goals] input_limit"):
            require_known(goals.input_limit, system.inputs, "inputs")
    aims = [goals.input_limit, goals.input_energy, *goals.settle.values(), problem.loop.period]
    if sum(isinstance(aim, str) for aim in aims) > 1:
        raise InputError(
            "[goals]: only one of input_limit, input_energy and the entries of settle may be 'minimize', "
            "and none beside period = 'maximize'"
        )
    fitted = problem.data is not None and problem.data.noise == "fit" and problem.disturbance is None
    if goals.input_energy and (problem.loop != Sampling() or problem.disturbance or fitted):
        raise InputError(
            "[goals] input_energy: it cannot be certified with a period, a disturbance or sensor errors"
        )


def _require_states(polynomial: Polynomial, system: System) -> None:
    names = sorted(polynomial.variables)
    for name in names:
        if name in system.inputs + system.unknowns:
            role = "an input" if name in system.inputs else "an unknown"
            raise InputError(f"{name!r} is {role}, and only states may appear here")
    require_known(names, system.states, "states")


def _require_unactuated(names: Sequence[str], system: System) -> None:
    for name in names:
        if name not in system.unactuated:
            allowed = ", ".join(system.unactuated) or "there are none"
            raise InputError(f"an input drives {name}, and P may depend on unactuated states only: {allowed}")


def _require_matrix(matrix: PolyMatrix, shape: tuple[int, int], reason: str, system: System) -> None:
    if matrix.shape != shape:
        height, width = matrix.shape
        raise InputError(f"expected {shape[0]} × {shape[1]} ({reason}), found {height} × {width}")
    for i, row in enumerate(matrix.rows, 1):
        for j, entry in enumerate(row, 1):
            with located(f"row {i}: entry {j}"):
                _require_states(entry, system)


# By the table that each check's messages are about.
CHECKS: dict[str, Callable[[Problem], None]] = {
    "data": _check_data,
    "ranges": _check_ranges,
    "loop": _check_loop,
    "template": _check_template,
    "candidate": _check_candidate,
    "controller": _check_controller,
    "goals": _check_goals,
}
