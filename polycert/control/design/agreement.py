"""Whether a certificate's claim about the unknowns is a claim about this problem's data and ranges."""

from collections.abc import Mapping
from typing import Any

from polycert.algebra import as_number, as_polynomial, format_number
from polycert.control.plant.validation import as_table, shown
from polycert.control.problem.problem import Data, Problem, Range
from polycert.control.problem.values import as_interval
from polycert.control.uncertainty.best_fit import Ranges, clip
from polycert.control.uncertainty.decimals import root_up
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.regression import Point, Regression
from polycert.control.uncertainty.sets import sample_columns
from polycert.errors import InputError

NOISE_KEYS = ("noise_norm", "noise_energy")


def disagreement(
    claim: Mapping[str, Any], point: Point, problem: Problem, system: Mapping[str, Any] | None = None
) -> str | None:
    """What differs between an `UncertaintySet.claim` and the problem, or which bound the point breaks.

    `system` is the claim's, whose order of states and inputs may not be the problem's.
    """
    try:
        if difference := _compare_ranges(as_table(claim.get("ranges", {})), problem):
            return difference
        if problem.data is None:
            if "data" in claim:
                return "the certificate rests on data, but the problem has no [data]"
            return _point_outside_ranges(point, problem)
        if "data" not in claim:
            return "the problem has [data], but the certificate rests on none"
        summary = as_table(claim["data"])
        if difference := _compare_data(summary, problem.data) or _compare_samples(summary, problem, system):
            return difference
        regression = Regression.of(problem.system, problem.data.measurements)
        if as_polynomial(summary.get("energy")) != regression.energy:
            return "the certificate's energy is not the one that the problem's samples give"
    except InputError as error:
        return f"the certificate's claim about the unknowns cannot be read: {error}"
    return _point_outside_ranges(point, problem) or _point_too_noisy(point, regression, problem.data)


def _compare_ranges(stated: Mapping[str, Any], problem: Problem) -> str | None:
    claimed = {name: as_interval(ends) for name, ends in stated.items()}
    # Format 1 has no open ends, so it states ends that the data imply.
    is_open = any(None in ends for ends in problem.ranges.values())
    return compare_ranges(claimed, FittingSet(problem).closed_ranges if is_open else problem.ranges)


def compare_ranges(claimed: Ranges, given: Ranges) -> str | None:
    for name in {**given, **claimed}:
        if claimed.get(name) != given.get(name):
            theirs, ours = _interval(claimed.get(name)), _interval(given.get(name))
            return f"the range of {name} is {theirs} in the certificate, but {ours} in the problem"
    return None


def _interval(ends: Range | None) -> str:
    if ends is None:
        return "absent"
    low, high = ends
    return (
        f"[{'-inf' if low is None else format_number(low)}, {'inf' if high is None else format_number(high)}]"
    )


def _compare_data(summary: Mapping[str, Any], data: Data) -> str | None:
    count = data.measurements.count
    if summary.get("count") != count:
        return f"the certificate rests on {shown(summary.get('count'))} samples, but the problem has {count}"
    if summary.get("digest") != data.measurements.digest:
        return "the certificate rests on other samples than the problem's: their digests differ"
    if ("derivatives" in summary) != data.measurements.estimated:
        return "only one of the certificate and the problem has estimated derivatives"
    key, bound = data.noise_bound
    claimed = {name: as_number(summary[name]) for name in NOISE_KEYS if name in summary}
    if claimed != {key: bound}:
        theirs = " and ".join(f"{name} = {format_number(value)}" for name, value in claimed.items())
        ours = f"{key} = {format_number(bound)}"
        return f"the certificate has {theirs or 'no noise bound'}, but the problem has {ours}"
    return None


def _compare_samples(
    summary: Mapping[str, Any], problem: Problem, system: Mapping[str, Any] | None
) -> str | None:
    names = system or problem.system.to_json()
    columns = sample_columns(problem, names["states"], names["inputs"])
    for number, text in summary.get("samples", {}).items():
        ours = [column[int(number) - 1] for column in columns]
        if text != " ".join(map(format_number, ours)) and list(map(as_number, text.split(" "))) != ours:
            return f"sample {number} is {shown(text)} in the certificate, which is not the problem's"
    return None


def _point_outside_ranges(point: Point, problem: Problem) -> str | None:
    if set(point) != set(problem.system.unknowns):
        return "the certificate's point does not give exactly the problem's unknowns"
    for name, inside in clip(point, problem.ranges).items():
        if inside != point[name]:
            value, ends = format_number(point[name]), _interval(problem.ranges[name])
            return f"the certificate's point has {name} = {value}, outside its range {ends}"
    return None


def _point_too_noisy(point: Point, regression: Regression, data: Data) -> str | None:
    key, bound = data.noise_bound
    broken = f"the certificate's point breaks {key} = {format_number(bound)}"
    if key == "noise_energy":
        return broken if regression.energy.evaluate(point) > bound else None
    sample, worst = regression.worst_sample(point)
    if worst > bound**2:
        return f"{broken} at sample {sample + 1}, where its noise is {format_number(root_up(worst, 3))}"
    return None
