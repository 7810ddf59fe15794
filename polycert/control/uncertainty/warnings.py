"""Signs that a claim, though true of the stated bound, may say little about the rig. The verdict stands."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from polycert.algebra.numeric import Floats, as_float
from polycert.control.plant.evaluation import evaluate
from polycert.control.uncertainty.best_fit import clip, least_noise
from polycert.control.uncertainty.fitting_set import FittingSet
from polycert.control.uncertainty.log_fit import FIT_FACTOR, NEAR_THE_LEAST, TRIAL_ROWS, LogFit
from polycert.errors import InputError

# Fewer samples than so many for each unknown say too little about what is least, or about halves of the log.
FEWEST_SAMPLES = 5
SLOWEST_LOG = 100  # Rows further apart than this many periods suggest a wrong unit of time.


def data_warnings(fit: LogFit) -> list[str]:
    found = [
        *fit.data.measurements.warnings,
        *_unmeasured(fit),
        *_slow_log(fit),
        *_near_the_least(fit),
        *_outside_the_set(fit),
    ]
    with suppress(InputError):  # Exact data may be beyond the range of floating point.
        found += _outweighs_the_inputs(fit)
        found += _held_or_smooth(fit)
    return found + _halves_disagree(fit)


def used_and_least(fit: LogFit) -> dict[str, tuple[Fraction, Fraction]]:
    """Each bound under its name, with the least that any system meets."""
    if fit.bounds:
        return {f"noise.{x}": (bound, fit.least[x]) for x, bound in fit.bounds.items()}
    key, bound = fit.data.noise_bound
    return {key: (bound, fit.fitting.least)}


def _unmeasured(fit: LogFit) -> list[str]:
    return [
        f"The log has no column for {x}, but a controller still has to be given it. If it is estimated, "
        "[loop] sensor_error should cover that estimate's error."
        for x in fit.system.states
        if x not in fit.data.measurements.states
        and fit.system.inputs
        and x not in fit.problem.loop.sensor_error
    ]


def _slow_log(fit: LogFit) -> list[str]:
    period = fit.problem.loop.period
    if not (fit.window and isinstance(period, Fraction) and fit.log.step >= SLOWEST_LOG * period):
        return []
    return [
        f"The log's rows are {fit.log.step:.4g} s apart, and the period is {as_float(period):.4g} s. The log "
        "cannot show what happens that fast. If its time is not in seconds, set time_unit in [data]."
    ]


def _near_the_least(fit: LogFit) -> list[str]:
    return [
        f"The bound {name} = {as_float(used):.4g} is within 10% of the least that any system meets "
        f"({as_float(least):.4g}). The few systems that fit are then chosen by the worst samples, and may be "
        "far from the rig."
        for name, (used, least) in used_and_least(fit).items()
        if 0 < used < NEAR_THE_LEAST * least
    ]


def _outside_the_set(fit: LogFit) -> list[str]:
    fitting = fit.fitting
    if fitting.holds(fitting.centre):
        return []
    inside = clip(fitting.centre, fitting.ranges)
    barred = [
        f"{name} = {as_float(value):.4g}" for name, value in fitting.centre.items() if value != inside[name]
    ]
    cause = f"[ranges] excludes {', '.join(barred)}" if barred else "it breaks the noise bound"
    return [
        f"The least-squares estimate lies outside the claimed set: {cause}. The model may lack a term, or "
        "the log may hold outliers."
    ]


def _held_or_smooth(fit: LogFit) -> list[str]:
    """At one frequency, holding an input only delays it, and other unknowns can make up for that."""
    if (rival := fit.rival()) is None:
        return []
    spans = (fit.fitting.span(k) for k in range(len(rival)))
    outside = [
        f"{name} = {value:.4g}"
        for name, value, (low, high) in zip(fit.system.unknowns, rival, spans, strict=True)
        if not low <= value <= high
    ]
    taken, other = ("held", "smooth") if fit.held else ("smooth", "held")
    warning = (
        f"The inputs were taken as {taken} between rows. As {other} they fit the log too, with "
        f"{', '.join(outside)}, outside the claimed set. Log at a higher rate, or excite more frequencies."
    )
    return [warning] if outside else []


def input_contributions(fit: LogFit) -> dict[str, float]:
    """The most that the inputs add to each state's equation in the log, by the least-squares estimate."""
    system, theta = fit.system, {name: as_float(value) for name, value in fit.fitting.centre.items()}
    point = fit.log.states_at_samples(float(fit.window or 0)) | theta
    nodes = [system.expressions[x] for x in fit.rows]
    shares = abs(evaluate(nodes, point) - evaluate(nodes, point | dict.fromkeys(system.inputs, 0.0))).max(
        axis=0
    )
    driven = (not node.names.isdisjoint(system.inputs) for node in nodes)
    return {
        x: share for x, share, yes in zip(fit.rows, shares, driven, strict=True) if yes and np.isfinite(share)
    }


def _outweighs_the_inputs(fit: LogFit) -> list[str]:
    shares = input_contributions(fit)
    if fit.bounds:
        pairs = [(f"noise.{x}", as_float(fit.bounds[x]), share) for x, share in shares.items()]
    else:
        key, bound = fit.data.noise_bound
        size = (
            as_float(bound) if key == "noise_norm" else (as_float(bound) / fit.data.measurements.count) ** 0.5
        )
        pairs = [(key, size, float(np.linalg.norm([*shares.values()])))] if shares else []
    return [
        f"The bound {name} allows errors of {size:.4g}, over half of the most that the inputs contribute in "
        f"the log ({share:.4g}). The log then says little about what the inputs do."
        for name, size, share in pairs
        if size > share / 2
    ]


def _halves_disagree(fit: LogFit) -> list[str]:
    """With the whole log's bound, both halves' sets would hold the whole log's. So each gets a bound of its
    own, in the same proportion to its least."""
    fitting, unknowns = fit.fitting, fit.system.unknowns
    lengths = [len(rows.starts) for rows in fit.rows.values()] if fit.bounds else [fitting.regression.count]
    if not fitting.least or min(lengths) < 2 * FEWEST_SAMPLES * len(unknowns):
        return []
    ratio, spans = max(fitting.bound / fitting.least, FIT_FACTOR), []
    for half in (0, 1):
        parts = [
            slice(
                first + half * (length // 2),
                first + (half + 1) * (length // 2),
                1 + length // (2 * TRIAL_ROWS),
            )
            for first, length in zip(np.cumsum([0, *lengths]).tolist(), lengths, strict=False)
        ]
        regression = fitting.regression.part(parts)
        try:
            least = least_noise(regression, fitting.ranges, fitting.noise_norm is not None)
            own = FittingSet(fit.problem, regression, least * ratio)
        except InputError:  # This half alone does not determine the unknowns.
            return []
        spans.append([own.span(k) for k in range(len(unknowns))])
    apart = [
        f"{name} in [{as_float(a[0]):.4g}, {as_float(a[1]):.4g}] and in [{as_float(b[0]):.4g}, "
        f"{as_float(b[1]):.4g}]"
        for name, a, b in zip(unknowns, *spans, strict=True)
        if a[1] < b[0] or b[1] < a[0]
    ]
    advice = "The plant may have changed, or the model may lack a term."
    return [f"The two halves of the log disagree: they put {'; '.join(apart)}. {advice}"] if apart else []


def region_warnings(fit: LogFit, extent: tuple[Floats, Floats] | None) -> list[str]:
    """`extent` is each state's least and greatest value in the region, or None for a global claim."""
    try:
        visited = fit.log.states_at_samples(float(fit.window or 0))
    except InputError:
        return []
    trust = "There the claim rests on the model's form alone."
    if extent is None:
        return [f"The claim is global, so it leaves the range that the log visited. {trust}"]
    beyond = [
        f"{x} from {low:.4g} to {high:.4g}, where the log has {visited[x].min():.4g} to "
        f"{visited[x].max():.4g}"
        for x, low, high in zip(fit.system.states, *extent, strict=True)
        if low < visited[x].min() or high > visited[x].max()
    ]
    return (
        [f"The region leaves the range that the log visited: it has {'; '.join(beyond)}. {trust}"]
        if beyond
        else []
    )
