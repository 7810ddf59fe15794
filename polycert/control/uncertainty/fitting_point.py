"""A short rational point that exactly meets every bound that the user gave."""

from collections.abc import Iterator
from fractions import Fraction

from polycert.algebra import format_number
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.uncertainty.best_fit import Ranges, best_fit, clip
from polycert.control.uncertainty.decimals import root_up, round_to, round_up
from polycert.control.uncertainty.ellipsoid import LeastSquares
from polycert.control.uncertainty.regression import Point, Regression
from polycert.errors import InputError

SUGGESTED_DIGITS = 3
# The numerical fit's noise is taken to be within this factor of the least.
FIT_ACCURACY = 1 - Fraction(1, 10**6)


def fitting_point(
    regression: Regression, squares: LeastSquares, ranges: Ranges, bound: Fraction, per_sample: bool
) -> dict[str, Fraction]:
    """`bound` is noise_norm if `per_sample`, and otherwise noise_energy."""
    fit = best_fit(regression, squares, ranges, per_sample)

    def point_within(limit: Fraction) -> dict[str, Fraction] | None:
        rho = (regression.count * limit**2 if per_sample else limit) - squares.least_energy
        if rho < 0:
            return None
        suspects: list[int] = []  # Samples that sank one rounding mostly sink the next, at far less cost.
        for rounded in _roundings(fit, squares, rho):
            point = clip(rounded, ranges)
            if regression.energy.evaluate(point) > squares.least_energy + rho:
                continue
            if not per_sample:
                return point
            if all(regression.squared_noise(point, sample) <= limit**2 for sample in suspects):
                sample, worst = regression.worst_sample(point)
                if worst <= limit**2:
                    return point
                suspects.append(sample)
        return None

    if (point := point_within(bound)) is not None:
        return point

    sample, worst = regression.worst_sample(fit)
    attained = root_up(worst) if per_sample else regression.energy.evaluate(fit)
    # The least bound may itself be a short decimal, which the numerical fit just misses.
    least = round_up(attained * FIT_ACCURACY, SUGGESTED_DIGITS)
    if point_within(least) is None:
        least = round_up(attained, SUGGESTED_DIGITS)
    key = "noise_norm" if per_sample else "noise_energy"
    verb = "fits" if bound < attained * FIT_ACCURACY else "was found that fits"
    raise InputError(
        f"[data] {key}: no system{' within [ranges]' if ranges else ''} {verb} the data with "
        f"{key} = {format_number(bound)}. The least bound that one meets, rounded up, is "
        f"{key} = {format_number(least)}; the best fit is furthest from sample {sample + 1}"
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
