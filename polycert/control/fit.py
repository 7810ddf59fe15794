"""Read a problem's data, and design nothing."""

from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from typing import Any

import numpy as np

from polycert.algebra import format_number
from polycert.algebra.short_numbers import to_digits
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.control.problem.problem_file import as_problem
from polycert.control.problem.tables import Table
from polycert.control.uncertainty.estimates import estimates
from polycert.control.uncertainty.log_fit import LogFit
from polycert.control.uncertainty.warnings import data_warnings, input_contributions, used_and_least
from polycert.errors import InputError
from polycert.result import preformatted

LARGEST_RESIDUALS = 5


@dataclass(frozen=True, repr=False)
class Fit:
    """What a log says of a model. All of it is numerical, and none of it is certified.

    Attributes
    ----------
    unknowns : dict
        For each unknown, its "estimate", and the "low" and "high" ends of the values that meet every bound.
    noise : dict
        For each state, the "least" bound that any system meets, the bound that is "used", and the most that
        the "inputs" contribute in the log. With noise_norm or noise_energy, there is one entry under that
        name.
    window : Fraction or None
        The length of a window, in seconds. A map has none.
    residuals : list
        The "place" in the log, the "state" and the "residual" of the largest errors of the estimate.
    warnings : list of str
    """

    unknowns: dict[str, dict[str, Fraction]]
    noise: dict[str, dict[str, Fraction]]
    window: Fraction | None
    residuals: list[dict[str, Any]]
    warnings: list[str]
    _log: LogFit = field(compare=False)

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints under --json."""
        fields = {key: getattr(self, key) for key in ("unknowns", "noise", "window", "residuals", "warnings")}
        return dict(_with_text_for_numbers(fields))

    def __str__(self) -> str:
        text, count = self.to_json(), self._log.data.measurements.count
        windows = f", in windows of {text['window']} s" if self.window else ""
        system = self._log.system
        samples = "pairs of consecutive rows" if system.is_map else "samples"
        lines = [f"The unknowns, from {count} {samples}{windows}:"]
        lines += [
            f"  {name} = {e['estimate']}, in [{e['low']}, {e['high']}]"
            for name, e in text["unknowns"].items()
        ]
        lines += ["", "The bound on the model's error:"]
        for name, row in text["noise"].items():
            inputs = f"; the inputs contribute up to {row['inputs']}" if "inputs" in row else ""
            lines.append(
                f"  {name}: {row['used']} is used, and no system meets less than {row['least']}{inputs}"
            )
        lines += ["", "The estimate's largest residuals:"]
        for r in text["residuals"]:
            lines.append(f"  {r['residual']} in {system.left_side(r['state'])} at {r['place']}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Fit {self}>"

    def _repr_html_(self) -> str:
        return preformatted("", str(self))


def fit(
    problem: str | PathLike[str] | System,
    *,
    data: Table = None,
    ranges: Table = None,
    parameters: Table = None,
) -> Fit:
    """Estimate the unknowns from the data, and say how well the model explains the log.

    Parameters
    ----------
    problem : path or System
        A problem file, or the plant alone.
    data, ranges, parameters : mapping, optional
        Each has the keys of the problem file's table of that name, and replaces it.

    Returns
    -------
    Fit
        The unknowns' intervals, the noise bounds, the largest residuals and any warnings. `polycert.plot`
        draws it.

    Examples
    --------
    >>> t = [k / 100 for k in range(300)]
    >>> log = {"t": t, "x": [round(2 * 0.5**s, 4) for s in t]}
    >>> found = fit(System({"x": "-a*x"}, unknowns=["a"]), data={"samples": log, "noise": "fit"})
    >>> round(float(found.unknowns["a"]["estimate"]), 2)
    0.69
    """
    task = as_problem(problem, data=data, ranges=ranges, parameters=parameters)
    if task.data is None:
        with located(task.source):
            raise InputError("the table [data] is missing, so there is nothing to fit")
    log = LogFit(task)
    found = {name: dict(vars(estimate)) for name, estimate in estimates(log.fitting).items()}
    shares, noise = input_contributions(log), {}
    for name, (used, least) in used_and_least(log).items():
        state = name.removeprefix("noise.")
        own = [shares[x] for x in shares if x == state or not log.bounds]
        noise[state] = {"least": to_digits(least, 3), "used": used}
        noise[state] |= {"inputs": to_digits(float(np.linalg.norm(own)), 3)} if own else {}
    return Fit(found, noise, log.window, _largest_residuals(log), data_warnings(log), log)


def _largest_residuals(log: LogFit) -> list[dict[str, Any]]:
    """Windows that overlap have much the same error, so each peak is listed once."""
    peaks = []
    for x, rows in log.rows.items():
        errors, span = rows.errors(log.estimate), log.samples_per_window(x)
        sizes = abs(errors)
        for _ in range(LARGEST_RESIDUALS):
            if sizes[k := int(sizes.argmax())] > 0:
                peaks.append((abs(errors[k]), x, int(rows.starts[k]) + span // 2, errors[k]))
                sizes[abs(rows.starts - rows.starts[k]) <= span] = 0
    return [
        {"place": log.data.measurements.place(index), "state": x, "residual": to_digits(error, 3)}
        for _, x, index, error in sorted(peaks, reverse=True)[:LARGEST_RESIDUALS]
    ]


def _with_text_for_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_text_for_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [*map(_with_text_for_numbers, value)]
    return format_number(value) if isinstance(value, Fraction) else value
