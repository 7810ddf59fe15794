"""One set of measurements from the experiments that `[data]` names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from polycert.control.logs import timing
from polycert.control.logs.decoding import read_bytes
from polycert.control.logs.derivatives import estimate_derivative
from polycert.control.logs.measurements import Column, Measurements, with_warnings
from polycert.control.logs.reading.arrays import python_arrays, read_arrays
from polycert.control.logs.reading.cells import Series, decimal_mark
from polycert.control.logs.reading.exact import Exact, Options, exact_columns
from polycert.control.logs.reading.formats import read_file
from polycert.control.logs.reading.guard import uncollected
from polycert.control.logs.reading.headers import TIME, Quantity, Wanted
from polycert.control.logs.timing import Run, cut, in_seconds, require_increasing, usual_step
from polycert.control.plant.system import System
from polycert.control.plant.validation import located
from polycert.errors import InputError

NO_TIME = "no column named t or time; name it in [data] columns, or give dt, the time between rows"


@dataclass(frozen=True)
class Source:
    """The keys of `[data]` that say where the samples are, and how to read them.

    With a bound `by_state`, `derivatives` may also be "windows", or "if present" for windows unless each
    state that has an unknown has a column of its derivative.
    """

    file: Sequence[Path] = ()
    samples: Sequence[Any] = ()
    columns: Mapping[str, str | int] = field(default_factory=dict)
    derivatives: str = "measured"
    encoding: str | None = None
    decimal: str | None = None
    sheet: Sequence[str] = ()
    dt: Fraction | None = None
    time_unit: str | None = None
    time_range: tuple[Fraction | None, Fraction | None] | None = None
    by_state: bool = False
    skip_bad_rows: bool = False


class Experiment(NamedTuple):
    place: str
    series: Mapping[Quantity, Series]
    separator: str = ""


def read_measurements(source: Source, system: System) -> Measurements:
    with located("[data] columns"):
        wanted = _wanted(source, system)
    runs: list[Run] = []
    warnings: list[str] = []
    with located("[data] file" if source.file else "[data] samples"), with_warnings(warnings), uncollected():
        experiments = list(_experiments(source, wanted))
        # If one experiment needs windows then all get them, so the time of each must be read.
        windows = (
            source.by_state
            and not system.is_map
            and not all(_measured(one, source, system) for one in experiments)
        )
        for experiment in experiments:
            with located(experiment.place or None):
                if system.is_map:
                    runs += _steps(experiment, source, warnings)
                else:
                    runs += _runs(experiment, source, system, windows, warnings)

        def joined(role: str) -> dict[str, Column]:
            shared = [q for q in runs[0].columns if q.role == role and all(q in run.columns for run in runs)]
            return {q.name: Column.joined([run.columns[q] for run in runs]) for q in shared}

        estimated = source.derivatives == "estimate" and any(
            Quantity("derivative", state) not in wanted.quantities for state in system.states
        )
        return Measurements(
            states=joined("state"),
            inputs=joined("input"),
            derivatives={} if windows else joined("derivative"),
            estimated=estimated,
            times=[run.columns[TIME] for run in runs] if estimated or windows else (),
            origins=[run.origin for run in runs],
            warnings=list(dict.fromkeys(warnings)),
        )


def _wanted(source: Source, system: System) -> Wanted:
    states, rates = ([Quantity(role, x) for x in system.states] for role in ("state", "derivative"))
    inputs, time = [Quantity("input", u) for u in system.inputs], [] if source.dt else [TIME]
    if system.is_map:
        return Wanted(system, source.columns, states + inputs, [TIME])
    if not source.by_state:
        timed = source.derivatives == "estimate" or source.time_range
        needed = (time if timed else []) + (rates if source.derivatives == "measured" else [])
        return Wanted(system, source.columns, states + inputs + needed)
    rates = [rate for rate in rates if rate.name in system.uncertain_states]
    if source.derivatives == "measured":
        return Wanted(system, source.columns, states + inputs + rates, time)
    speeds = [state for state in states if state.name in system.integrals]
    needed = [state for state in states if state not in speeds] + inputs
    return Wanted(system, source.columns, needed, speeds + time + rates)


def _measured(experiment: Experiment, source: Source, system: System) -> bool:
    rates = (Quantity("derivative", state) for state in system.uncertain_states)
    return source.derivatives != "windows" and all(rate in experiment.series for rate in rates)


def _experiments(source: Source, wanted: Wanted) -> Iterator[Experiment]:
    for number, samples in enumerate(source.samples, 1):
        place = f"experiment {number}" if len(source.samples) > 1 else ""
        with located(place or None):
            yield Experiment(place, read_arrays(_with_time(samples, wanted), wanted))
    for position, path in enumerate(source.file):
        content = read_bytes(path, "file")
        with located(str(path)):
            if any(path.samefile(other) for other in source.file[:position]):
                raise InputError("this file is listed twice")
            yield from (Experiment(*found) for found in read_file(path, content, source, wanted))


def _with_time(samples: Any, wanted: Wanted) -> list[tuple[str, Any]]:
    """The only index or column of dates or durations needs no name to be known as the time."""
    arrays = list(python_arrays(samples))
    if name := wanted.missing_time([name for name, _ in arrays]):
        for group in ([getattr(samples, "index", None)], [array for _, array in arrays]):
            dated = [one for one in group if getattr(getattr(one, "dtype", None), "kind", "") in ("m", "M")]
            if len(dated) == 1:
                return [*arrays, (name, dated[0])]
    return arrays


def _exact(experiment: Experiment, source: Source, warnings: list[str]) -> Exact:
    series = experiment.series
    mark = source.decimal or decimal_mark(series.values(), commas_expected=experiment.separator == ";")
    # Beside dt, a time that repeats is only a coarse clock.
    options = Options(mark, source.time_unit, source.skip_bad_rows, source.skip_bad_rows and not source.dt)
    return exact_columns(series, experiment.place, options, warnings)


def _without_time(experiment: Experiment) -> Experiment:
    return experiment._replace(series={q: own for q, own in experiment.series.items() if q != TIME})


def _steps(experiment: Experiment, source: Source, warnings: list[str]) -> list[Run]:
    """A map's samples: the pairs of rows within `time_range` that are one step apart.

    A time column shows the gaps even beside `dt`. Without one, the rows' own numbers show any blank line.
    """
    # The last row's inputs lead to no row, and so are often left out.
    series = {
        q: replace(own, cells=[*own.cells[:-1], 0]) if q.role == "input" else own
        for q, own in experiment.series.items()
    }
    experiment, exact = experiment._replace(series=series), None
    if TIME in series:
        try:
            remarks: list[str] = []
            timed = _exact(experiment, source, remarks)
            require_increasing(timed, series[TIME], may_restart=True)
            exact, rule = timed, timing.FOR_MAPS
            warnings += remarks
        except InputError as error:
            if not source.dt:
                raise
            warnings.append(f"dt replaces a time column that could not be searched for gaps: {error}.")
    if exact is None:
        exact, rule = _exact(_without_time(experiment), source, warnings), timing.FOR_MAPS_WITHOUT_TIME
        exact.columns[TIME] = Column(exact.origin.rows)
    time = exact.columns[TIME]
    if source.dt:
        time = time.scaled(source.dt * time.denominator / usual_step(time, exact.breaks))
    elif source.time_range:
        if TIME not in series:
            raise InputError(f"time_range needs a time, and there is {NO_TIME}")
        time = in_seconds(exact, series[TIME], source.time_unit, True, warnings)
    whole = Run(exact.columns | {TIME: time}, exact.origin)
    runs = [run.in_pairs() for run in cut(whole, source.time_range, rule, warnings, exact.breaks)]
    if not any(run.origin.rows for run in runs):
        cause = "no row's time is one step after the last" if runs[1:] else "there is only one row"
        within = " within time_range" if source.time_range else ""
        raise InputError(f"too few rows: a sample of a map is two consecutive rows, and {cause}{within}")
    return runs


def _runs(
    experiment: Experiment, source: Source, system: System, windows: bool, warnings: list[str]
) -> list[Run]:
    """The experiment's exact columns, cut to `time_range`, and for windows also wherever its time breaks."""
    series = experiment.series
    absent = [x for x in system.states if Quantity("state", x) not in series]
    if absent and not windows:
        raise InputError(f"no column named {absent[0]}; to do without it, give [data] a window")
    if not (windows or source.time_range or source.derivatives == "estimate"):
        exact = _exact(_without_time(experiment), source, warnings)
        return [Run(exact.columns, exact.origin)]
    if not source.dt and TIME not in series:
        raise InputError(NO_TIME)
    exact = _exact(_without_time(experiment) if source.dt else experiment, source, warnings)
    if source.dt:
        time, rule, breaks = (
            Column(exact.indices).scaled(source.dt),
            timing.FOR_ROWS_WITHOUT_TIME,
            exact.breaks,
        )
        timing.warn_of_blank_rows(exact, warnings)
    else:
        time = in_seconds(exact, series[TIME], source.time_unit, source.by_state, warnings)
        rule, breaks = timing.FOR_WINDOWS if windows else timing.FOR_DERIVATIVES, frozenset()
        require_increasing(exact, series[TIME], may_restart=windows)
    runs = cut(Run(exact.columns | {TIME: time}, exact.origin), source.time_range, rule, warnings, breaks)
    if source.derivatives == "estimate" and (long := [run for run in runs if len(run.origin.rows) >= 3]):
        if len(long) < len(runs):
            warnings.append("Parts of the log with under three rows have no derivatives, and are left out.")
        runs = long
    for run in runs if source.derivatives == "estimate" else ():
        for state in system.states:
            if (rate := Quantity("derivative", state)) not in run.columns:
                run.columns[rate] = estimate_derivative(
                    run.columns[TIME], run.columns[Quantity("state", state)]
                )
    return runs
