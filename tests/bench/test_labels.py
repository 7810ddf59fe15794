"""Two settings of one reduction are two runs, under two labels."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

import polycert
from polycert.bench.labels import labels_of


class Cut(polycert.Reduction):
    name = "cut"

    def __init__(self, degree, slack=0):
        self._degree, self.slack = degree, slack

    def apply(self, program):
        for identity in program.identities:
            identity.bases = [
                [m for m in basis if sum(k for _, k in m) <= self._degree] for basis in identity.bases
            ]


@dataclass(slots=True, eq=False)
class Slotted(polycert.Reduction):
    size: int

    def apply(self, program):
        pass


def made(setting):
    class Made(polycert.Reduction):
        name = "sign"

        def apply(self, program):
            return setting and None

    return Made()


def subclass(degrees):
    return type("Own", (Cut,), {"degrees": degrees})(1)


@pytest.mark.parametrize(
    ("choices", "labels"),
    [
        (["none", [], ["all", Cut(1)], Cut(1)], ["none", "none", "all,cut", "cut"]),
        ([Cut(1), ["all", Cut(2)], Cut(1)], ["cut(degree=1)", "all,cut(degree=2)", "cut(degree=1)"]),
        ([Cut(1), Cut(2, Fraction(1, 3))], ["cut(degree=1, slack=0)", "cut(degree=2, slack=1/3)"]),
        ([Slotted(1), Slotted(2)], ["Slotted(size=1)", "Slotted(size=2)"]),
        ([Cut(1, abs), Cut(1, max)], ["cut#1", "cut#2"]),
        ([subclass((1,)), subclass((2,))], ["cut#1", "cut#2"]),
        ([made(1), made(2), made(1)], ["sign#1", "sign#2", "sign#1"]),
        (["sign", made(1)], ["sign", "sign#2"]),
    ],
)
def test_choices_that_differ_have_labels_that_differ(choices, labels):
    assert labels_of(choices) == labels


def test_a_sweep_has_a_row_for_each_setting():
    rows = polycert.benchmark("dense-quartic:2", reductions=[Cut(2), Cut(1)], time_limit=1).rows
    assert [(row.reductions, row.verdict == "proved") for row in rows] == [
        ("cut(degree=2)", True),
        ("cut(degree=1)", False),
    ]
