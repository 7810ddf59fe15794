"""A short rational point that exactly meets every bound that the user gave."""

from collections.abc import Iterator
from fractions import Fraction

from polycert.algebra import format_number
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.control.uncertainty.best_fit import Ranges, clip
from polycert.control.uncertainty.decimals import round_to
from polycert.control.uncertainty.ellipsoid import LeastSquares
from polycert.control.uncertainty.regression import Point, Regression
from polycert.errors import InputError


def fitting_point(
    regression: Regression,
    squares: LeastSquares,
    fit: Point,
    ranges: Ranges,
    bound: Fraction,
    per_sample: bool,
) -> dict[str, Fraction] | None:
    """One near the best `fit`. `bound` is noise_norm if `per_sample`, and otherwise noise_energy."""
    rho = (regression.count * bound**2 if per_sample else bound) - squares.least_energy
    if rho < 0:
        return None
    suspects: list[int] = []  # Samples that rule out one rounding mostly rule out the next, at far less cost.
    for rounded in _roundings(fit, squares, rho):
        point = clip(rounded, ranges)
        if regression.energy.evaluate(point) > squares.least_energy + rho:
            continue
        if not per_sample:
            return point
        if all(regression.squared_noise(point, sample) <= bound**2 for sample in suspects):
            sample, worst = regression.worst_sample(point)
            if worst <= bound**2:
                return point
            suspects.append(sample)
    return None


def too_small_a_bound(
    key: str, bound: Fraction, least: Fraction, ranged: bool, place: str = ""
) -> InputError:
    """The least bound is given as a fact about the data. As a bound to use it would mislead."""
    # The numerical fit's noise may be a little above the least.
    verb = "fits" if bound < least * (1 - Fraction(1, 10**6)) else "was found that fits"
    furthest = f", and is furthest from {place}" if place else ""
    return InputError(
        f"[data] {key}: no system{' within [ranges]' if ranged else ''} {verb} the data with a bound of "
        f"{format_number(bound)}. The best fit needs about {format_number(to_digits(least, 3))}{furthest}. "
        "Do not take that figure as the bound: it admits one system, which the worst samples choose. Check "
        "the "
        'model and the log, and take the bound from what you know of the sensors, or set noise = "fit"'
    )


def _roundings(fit: Point, squares: LeastSquares, rho: Fraction) -> Iterator[Point]:
    """Ever closer to the fit, and in the end the fit itself."""
    if rho == 0:
        yield dict(zip(fit, squares.centre, strict=True))
        return
    units = dict(zip(fit, map(power_of_ten_below, squares.half_widths(rho)), strict=True))
    for digits in range(20):
        yield {name: round_to(value, units[name] / 10**digits) for name, value in fit.items()}
        # A bound with no slack may leave a single point, such as 1/3, that no decimal reaches.
        if 3 <= digits <= 6:
            yield {name: value.limit_denominator(10 ** (digits - 2)) for name, value in fit.items()}
    yield fit
