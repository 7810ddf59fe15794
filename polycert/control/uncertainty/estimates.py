"""What the data say of each unknown. These figures are numerical: they inform, and are no part of a claim."""

import math
from dataclasses import dataclass
from fractions import Fraction

from polycert.algebra import format_number
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.uncertainty.best_fit import clip
from polycert.control.uncertainty.decimals import round_to
from polycert.control.uncertainty.fitting_set import FittingSet


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are the ends of the values that meet every bound, rounded outwards."""

    estimate: Fraction
    low: Fraction
    high: Fraction

    @property
    def sign_is_open(self) -> bool:
        return self.low < 0 < self.high

    @property
    def may_vanish(self) -> bool:
        return self.low <= 0 <= self.high and self.low < self.high

    def to_json(self) -> dict[str, str]:
        return {key: format_number(value) for key, value in vars(self).items()}

    def interval(self) -> str:
        return f"[{float(self.low):.12g}, {float(self.high):.12g}]"


def estimates(fitting: FittingSet) -> dict[str, Estimate]:
    """The estimate is that of least squares, or the middle of the range if the bounds exclude that."""
    if fitting.is_point:
        return {name: Estimate(value, value, value) for name, value in fitting.point.items()}
    if fitting.problem.data is None:
        return {name: Estimate(fitting.centre[name], *ends) for name, ends in fitting.closed_ranges.items()}
    found = {}
    for k, name in enumerate(fitting.unknowns):
        centre, (low, high) = fitting.centre[name], fitting.span(k)
        step = power_of_ten_below(max(high - low, fitting.widths[k] / 10**6)) / 100
        low, high = math.floor(low / step) * step, math.ceil(high / step) * step
        low, high = (clip({name: end}, fitting.ranges)[name] for end in (low, high))
        found[name] = Estimate(
            round_to(centre if low <= centre <= high else (low + high) / 2, step), low, high
        )
    return found
