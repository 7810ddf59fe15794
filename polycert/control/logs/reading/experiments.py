"""One set of measurements from the experiments that `[data]` names."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from polycert.control.logs import timing
from polycert.control.logs.decoding import read_bytes
from polycert.control.logs.derivatives import estimate_derivative
from polycert.control.logs.measurements import Column, Measurements, Origin
from polycert.control.logs.reading.arrays import python_arrays, read_arrays
from polycert.control.logs.reading.cells import Series, decimal_mark, exact_column
from polycert.control.logs.reading.formats import read_file
from polycert.control.logs.reading.headers import TIME, Quantity, Wanted
from polycert.control.logs.timing import Run, cut, require_increasing, seconds_per_unit, usual_step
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
    columns: Mapping[str, str] = field(default_factory=dict)
    derivatives: str = "measured"
    encoding: str | None = None
    decimal: str | None = None
    sheet: Sequence[str] = ()
    dt: Fraction | None = None
    time_unit: str | None = None
    time_range: tuple[Fraction | None, Fraction | None] | None = None
    by_state: bool = False


class Experiment(NamedTuple):
    place: str
    series: Mapping[Quantity, Series]
    separator: str = ""


def read_measurements(source: Source, system: System) -> Measurements:
    with located("[data] columns"):
        wanted = _wanted(source, system)
    runs: list[Run] = []
    warnings: list[str] = []
    with located("[data] file" if source.file else "[data] samples"):
        for experiment in _experiments(source, wanted):
            with located(experiment.place or None):
                if system.is_map:
                    runs += _steps(experiment, source, warnings)
                else:
                    runs += _runs(experiment, source, system, warnings)

        def joined(role: str) -> dict[str, Column]:
            shared = [q for q in runs[0].columns if q.role == role and all(q in run.columns for run in runs)]
            return {q.name: Column.joined([run.columns[q] for run in runs]) for q in shared}

        derivatives = joined("derivative")
        windows = source.by_state and not _measured(derivatives, source, system)
        if windows and not all(TIME in run.columns for run in runs):
            raise InputError("only some experiments have columns of derivatives, and the others have no time")
        estimated = source.derivatives == "estimate" and any(
            Quantity("derivative", state) not in wanted.quantities for state in system.states
        )
        return Measurements(
            states=joined("state"),
            inputs=joined("input"),
            derivatives={} if windows else derivatives,
            estimated=estimated,
            times=[run.columns[TIME] for run in runs] if estimated or windows else (),
            origins=[run.origin for run in runs],
            warnings=warnings,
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


def _measured(derivatives: Collection[str], source: Source, system: System) -> bool:
    return source.derivatives != "windows" and set(system.uncertain_states) <= set(derivatives)


def _experiments(source: Source, wanted: Wanted) -> Iterator[Experiment]:
    for number, samples in enumerate(source.samples, 1):
        place = f"experiment {number}" if len(source.samples) > 1 else ""
        with located(place or None):
            yield Experiment(place, read_arrays(python_arrays(samples), wanted))
    for position, path in enumerate(source.file):
        content = read_bytes(path, "file")
        with located(str(path)):
            if any(path.samefile(other) for other in source.file[:position]):
                raise InputError("this file is listed twice")
            yield from (Experiment(*found) for found in read_file(path, content, source, wanted))


def _exact(experiment: Experiment, source: Source) -> Run:
    series = experiment.series
    mark = source.decimal or decimal_mark(series.values(), commas_expected=experiment.separator == ";")
    first = next(iter(series.values()))
    return Run(
        {quantity: exact_column(series[quantity], mark) for quantity in series},
        Origin(experiment.place, first.row_word, first.rows),
    )


def _steps(experiment: Experiment, source: Source, warnings: list[str]) -> list[Run]:
    """A map's samples: the pairs of rows within `time_range` that are one step apart.

    A time column shows the gaps even beside `dt`. Without one, the rows' own numbers show any blank line.
    """
    # The last row's inputs lead to no row, and so are often left out.
    series = {
        q: replace(own, cells=[*own.cells[:-1], 0]) if q.role == "input" else own
        for q, own in experiment.series.items()
    }
    whole = None
    if TIME in series:
        try:
            timed = _exact(experiment._replace(series=series), source)
            require_increasing(timed.columns[TIME], series[TIME], may_restart=True)
            whole, rule = timed, timing.FOR_MAPS
        except InputError as error:
            if not source.dt:
                raise
            warnings.append(f"dt replaces a time column that could not be searched for gaps: {error}.")
    if whole is None:
        series.pop(TIME, None)
        whole, rule = _exact(experiment._replace(series=series), source), timing.FOR_MAPS_WITHOUT_TIME
        whole.columns[TIME] = Column(whole.origin.rows)
    time = whole.columns[TIME]
    if source.dt:
        whole.columns[TIME] = time.scaled(source.dt * time.denominator / usual_step(time))
    elif source.time_range:
        if TIME not in series:
            raise InputError(f"time_range needs a time, and there is {NO_TIME}")
        whole.columns[TIME] = time.scaled(seconds_per_unit(series[TIME], source.time_unit, True, warnings))
    runs = [run.in_pairs() for run in cut(whole, source.time_range, rule, warnings)]
    if not any(run.origin.rows for run in runs):
        cause = "no row's time is one step after the last" if runs[1:] else "there is only one row"
        within = " within time_range" if source.time_range else ""
        raise InputError(f"too few rows: a sample of a map is two consecutive rows, and {cause}{within}")
    return runs


def _runs(experiment: Experiment, source: Source, system: System, warnings: list[str]) -> list[Run]:
    """The experiment's exact columns, cut to `time_range`, and for windows also wherever its time breaks."""
    series = experiment.series
    whole = _exact(experiment, source)
    measured = _measured([q.name for q in series if q.role == "derivative"], source, system)
    windows = source.by_state and not measured
    if (
        source.by_state
        and measured
        and (absent := [x for x in system.states if Quantity("state", x) not in series])
    ):
        raise InputError(f"no column named {absent[0]}; to do without it, give [data] a window")
    if not (windows or source.time_range or source.derivatives == "estimate"):
        return [whole]
    if source.dt:
        whole.columns[TIME] = Column(range(len(whole.origin.rows))).scaled(source.dt)
    elif TIME not in series:
        raise InputError(NO_TIME)
    else:
        unit = seconds_per_unit(series[TIME], source.time_unit, source.by_state, warnings)
        whole.columns[TIME] = whole.columns[TIME].scaled(unit)
        require_increasing(whole.columns[TIME], series[TIME], may_restart=windows)
    runs = cut(whole, source.time_range, timing.FOR_WINDOWS if windows else timing.FOR_DERIVATIVES, warnings)
    for run in runs if source.derivatives == "estimate" else ():
        for state in system.states:
            if (rate := Quantity("derivative", state)) not in run.columns:
                run.columns[rate] = estimate_derivative(
                    run.columns[TIME], run.columns[Quantity("state", state)]
                )
    return runs
