"""Many short points at once: screened in floating point, and the promising ones tested exactly."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from polycert.algebra.numeric import Floats
from polycert.algebra.scaling import balancing_units, magnitude
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Interval, Point, all_hold, box_of, height, size_of
from polycert.inequality.counterexample.table import LOG_OF_ZERO, Mask, TermTable

SIZES = [
    Fraction(size) for size in ["1", "2", "1/2", "3", "1/3", "3/2", "2/3", "4", "5", "1/4", "10", "1/10"]
]
VALUES = (Fraction(0), *(sign * size for size in SIZES for sign in (1, -1)))
PLACES = tuple(
    Fraction(place) for place in ["0", "1", "1/2", "1/4", "3/4", "1/10", "9/10", "1/100", "99/100"]
)
DECADES = np.array([-12, -6, -3, -2, -1, 0, 0, 0, 1, 2, 3, 6, 12])
NOISE = 1e-11
MOST_ENTRIES = 1_000_000
EXACT_TESTS = 6


class ShortPoints:
    """A fixed draw of points, as rows of log10 sizes and of signs. The facts suggest boxes and scales."""

    def __init__(self, names: Sequence[str], facts: Facts, count: int) -> None:
        box = dict.fromkeys(names, (None, None)) | box_of(facts)
        choices = {name: _choices(box[name]) for name in names}
        self._options = {name: options for name, (options, _) in choices.items()}
        self._picks, decades = _draw(count, len(names))
        scalable = (self._picks < len(VALUES)) | np.array([None in box[name] for name in names])
        balanced = np.arange(count)[:, None] % 3 == 2
        units = balancing_units(fact.polynomial for fact in facts)
        powers = np.array([round(magnitude(units[x])) if x in units else 0 for x in names])
        self._decades = (decades + powers * balanced) * scalable
        data = np.array([own for _, own in choices.values()])
        logs, self.signs, heights = data[np.arange(len(names)), self._picks].transpose(2, 0, 1)
        self.logs = logs + self._decades
        self.is_extreme = decades.any(axis=1)
        self.lengths = (heights + 3 * abs(self._decades) * (self.signs != 0) + (self.signs < 0) / 2).sum(
            axis=1
        )

    def shortest(self, possible: Mask, clear: Mask) -> list[Point]:
        """A few of the possible points to test exactly, those first that hold beyond rounding errors."""
        order = np.lexsort((self.lengths, ~clear))
        points: list[Point] = []
        for row in order[possible[order]][: 4 * EXACT_TESTS]:
            picks, decades = self._picks[row].tolist(), self._decades[row].tolist()
            point = {
                name: options[pick] * Fraction(10) ** decade if decade else options[pick]
                for (name, options), pick, decade in zip(self._options.items(), picks, decades, strict=True)
            }
            if point not in points:
                points.append(point)
            if len(points) == EXACT_TESTS:
                break
        return points


def sample(facts: Facts, budget: Budget, count: int = 512, most_entries: int = MOST_ENTRIES) -> Point | None:
    table = TermTable(facts)
    count = max(16, min(count, most_entries // table.powers.size))
    budget.spend(300 + 3 * size_of(facts) + count * table.powers.size / 50)
    points = ShortPoints(table.names, facts, count)
    values = table.relative_values(points.logs, points.signs < 0)
    relations = np.array([fact.relation for fact in facts])
    possible: Mask = np.all(np.where(relations == "=", abs(values) < NOISE, values > -NOISE), axis=1)
    clear: Mask = np.all(values[:, relations == ">"] > NOISE, axis=1)
    for point in points.shortest(possible, clear):
        budget.spend(2 * size_of(facts))
        if all_hold(facts, point):
            return point
    return None


@lru_cache(maxsize=256)
def _choices(interval: Interval) -> tuple[tuple[Fraction, ...], Floats]:
    """VALUES and then points of the interval; and the size, sign and height of each."""
    low, high = interval
    if low is not None and high is not None:
        inside = [low + (high - low) * place for place in PLACES]
    else:
        steps = [Fraction(0), *SIZES[: len(PLACES) - 1]]
        inside = [(low or 0) + step if high is None else high - step for step in steps]
    options = (*VALUES, *inside)
    data = [(magnitude(x) if x else LOG_OF_ZERO, (x > 0) - (x < 0), height(x)) for x in options]
    return options, np.array(data)


@lru_cache(maxsize=16)
def _draw(count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each point and variable: which of its choices it takes, and times which power of ten."""
    random = np.random.default_rng(0)
    # Each point draws from one range: the simplest values, all values, corners, the box, or anything.
    first, last = len(VALUES), len(VALUES) + len(PLACES)
    ranges = np.array(
        [(0, 3), (0, 7), (0, first), (first, first + 2), (first, last), (first, last), (0, last)]
    )
    low, high = ranges[np.arange(count) % len(ranges)].T[..., None]
    picks: np.ndarray = random.integers(low, high, (count, size))
    # Diagonals, some with a few entries apart.
    diagonals = count // 4
    alike = random.random((diagonals, size)) >= random.choice([0, 1 / size], (diagonals, 1))
    picks[:diagonals] = np.where(alike, np.asarray(random.integers(low, high))[:diagonals], picks[:diagonals])
    picks[:4] = np.array([[0], [1], [first], [first + 1]])
    style = random.integers(0, 5, (count, 1))
    style[:4] = 4
    together, apart = random.choice(DECADES, (count, 1)), random.choice(DECADES, (count, size))
    return picks, together * (style == 0) + apart * (style == 1)
