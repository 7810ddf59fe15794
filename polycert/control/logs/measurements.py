"""Exact samples, stored by column so that large data sets need integer arithmetic only."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from operator import mul
from typing import NamedTuple

import numpy as np

from polycert.algebra.short_numbers import power_of_ten_below
from polycert.checker.core.limits import excess
from polycert.errors import InputError, LimitError
from polycert.runtime.clock import poll, polled


@dataclass(frozen=True)
class Column:
    """One exact value for each sample: `numerators[t] / denominator`."""

    numerators: Sequence[int] = field(repr=False)
    denominator: int = 1

    @classmethod
    def from_ratios(cls, ratios: Sequence[tuple[int, int]]) -> Column:
        denominator = _common_denominator({bottom for _, bottom in ratios})
        return cls([top * (denominator // bottom) for top, bottom in ratios], denominator)

    @classmethod
    def joined(cls, parts: Sequence[Column]) -> Column:
        """The parts, one after another."""
        denominator = _common_denominator(part.denominator for part in parts)
        numerators: list[int] = []
        for part in parts:
            factor = denominator // part.denominator
            numerators += part.numerators if factor == 1 else [value * factor for value in part.numerators]
        return cls(numerators, denominator)

    @classmethod
    def combination(cls, terms: Iterable[tuple[Fraction, Column]], count: int) -> Column:
        """The sum of weight * column over the terms."""
        scaled = [(weight / column.denominator, column) for weight, column in terms if weight]
        denominator = lcm(*(weight.denominator for weight, _ in scaled))
        total = [0] * count
        for weight, column in polled(scaled):
            factor = int(weight * denominator)
            total = [old + factor * new for old, new in zip(total, column.numerators, strict=True)]
        return cls(total, denominator)

    @classmethod
    def from_floats(cls, values: np.ndarray, digits: int) -> Column:
        """Rounded to the decimal place at which the largest has so many digits."""
        step = power_of_ten_below(Fraction(abs(values).max() or 1)) / 10 ** (digits - 1)
        steps = np.rint(values / float(step)).astype(np.int64).tolist()
        return cls(steps if step <= 1 else [count * step.numerator for count in steps], step.denominator)

    def part(self, rows: slice) -> Column:
        return Column(self.numerators[rows], self.denominator)

    def scaled(self, factor: Fraction) -> Column:
        return Column.combination([(factor, self)], len(self.numerators))

    def __getitem__(self, index: int) -> Fraction:
        return Fraction(self.numerators[index], self.denominator)

    def __mul__(self, other: Column) -> Column:
        poll()
        return Column(list(map(mul, self.numerators, other.numerators)), self.denominator * other.denominator)

    def __pow__(self, exponent: int) -> Column:
        poll()
        return Column([value**exponent for value in self.numerators], self.denominator**exponent)

    def dot(self, other: Column) -> Fraction:
        poll()
        return Fraction(
            sum(map(mul, self.numerators, other.numerators)), self.denominator * other.denominator
        )

    def to_floats(self, factor: Fraction = Fraction(1)) -> np.ndarray:
        """The values times `factor`. Scaling before rounding keeps extreme values in range."""
        poll()
        top, bottom = factor.numerator, factor.denominator * self.denominator
        return np.array([value * top / bottom for value in self.numerators])

    def canonical_text(self) -> str:
        """The same text for the same values: the least denominator, then the numerators, in hexadecimal."""
        poll()
        common = gcd(self.denominator, *self.numerators)
        return ",".join([f"{value // common:x}" for value in (self.denominator, *self.numerators)])


def _common_denominator(denominators: Iterable[int]) -> int:
    common = 1
    for denominator in denominators:
        common = lcm(common, denominator)
        if message := excess("digits", common.bit_length() * 3 // 10):
            raise LimitError(f"the common denominator of the values is {message}")
    return common


class Doubt(str):
    """A warning that the samples may not mean what they are taken for. It may be why no design is found."""


@contextmanager
def with_warnings(warnings: Sequence[str]) -> Iterator[None]:
    """An error has no list of warnings, so those that may explain it go into its message."""
    try:
        yield
    except InputError as error:
        if not warnings:
            raise
        raise type(error)(" ".join([f"{str(error).rstrip('.')}.", *dict.fromkeys(warnings)])) from None


class Origin(NamedTuple):
    place: str
    row_word: str
    rows: Sequence[int]
    next_rows: Sequence[int] = ()  # for a map, the second row of each sample

    def where(self, index: int) -> str:
        rows = f"{self.row_word} {self.rows[index]}"
        if self.next_rows:
            word = "row" if self.row_word == "sample" else self.row_word
            rows = f"{word}s {self.rows[index]} and {self.next_rows[index]}"
        return ": ".join(filter(None, [self.place, rows]))


@dataclass(frozen=True)
class Measurements:
    """Samples of the states, the inputs, and each state's derivative (under the state's name).

    For a map, `derivatives` holds each state's next value, and a sample stands for two rows of the log.
    Where derivatives were `estimated`, or windows take their place, `times` holds those of each unbroken run,
    and the digest covers them. `origins` says where each run stands in its file, and `warnings` what was
    amiss there.
    """

    states: Mapping[str, Column]
    inputs: Mapping[str, Column]
    derivatives: Mapping[str, Column]
    estimated: bool = False
    times: Sequence[Column] = ()
    origins: Sequence[Origin] = field(default=(), compare=False)
    warnings: Sequence[str] = field(default=(), compare=False)

    def place(self, index: int) -> str:
        """Where the sample with this index stands, as the user sees it."""
        for origin in self.origins:
            if index < len(origin.rows):
                return origin.where(index)
            index -= len(origin.rows)
        return f"sample {index + 1}"

    @property
    def count(self) -> int:
        return len(next(iter(self.states.values())).numerators)

    @cached_property
    def digest(self) -> str:
        """Depends on the values and the order of the samples, not on spelling or the order of columns."""
        digest = hashlib.sha256()
        for role, columns in self._roles().items():
            for name in sorted(columns):
                digest.update(f"{role} {name} {columns[name].canonical_text()}\n".encode())
        for time in self.times:
            digest.update(f"time {time.canonical_text()}\n".encode())
        return f"sha256:{digest.hexdigest()}"

    def row(self, index: int) -> dict[str, dict[str, Fraction]]:
        """One sample, counted from 0."""
        return {
            role: {name: column[index] for name, column in columns.items()}
            for role, columns in self._roles().items()
        }

    def _roles(self) -> dict[str, Mapping[str, Column]]:
        return {"state": self.states, "input": self.inputs, "derivative": self.derivatives}
