"""Coordinates in which the points of interest should be of about unit size."""

from fractions import Fraction

from polycert.algebra import Polynomial
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, Point, box_of, size_of
from polycert.inequality.counterexample.reduction import substituted
from polycert.inequality.counterexample.table import TermTable
from polycert.inequality.statement import Fact

# For each variable, a centre and a unit: it is centre + unit * the new variable of the same name.
Frame = dict[str, tuple[Fraction, Fraction]]


def frames(facts: Facts, zooms: tuple[int, ...] = ()) -> list[Frame]:
    """From the box, and from the coefficients' sizes; then the first with units times powers of ten."""
    table, box = TermTable(facts), box_of(facts)
    balance = table.balance().tolist()
    # A constant term often says by how little the goal fails, and nothing of where.
    varying = [*facts[:-1], Fact(facts[-1].polynomial.select(bool), ">")]
    choices = [TermTable(varying).balance().tolist(), balance, [0] * len(balance)]
    choices += [[decade + zoom for decade in choices[0]] for zoom in zooms]
    found: list[Frame] = []
    for decades in choices:
        frame = {}
        for name, decade in zip(table.names, decades, strict=True):
            (low, high), unit = box[name], Fraction(10) ** decade
            if low is not None and high is not None and low < high:
                reach = max(-low, high)
                frame[name] = (low, high - low) if 4 * (high - low) < reach else (Fraction(0), reach)
            else:
                frame[name] = (Fraction(0), max(unit, low or unit, -(high or unit)))
        if frame not in found:
            found.append(frame)
    return found


def into_frame(facts: Facts, frame: Frame, budget: Budget) -> list[Fact]:
    """The facts in the new variables, each with 1 as its largest coefficient beside the constant."""
    budget.spend(5 * size_of(facts))
    formulas = {x: Polynomial({(): c, ((x, 1),): unit}) for x, (c, unit) in frame.items() if c or unit != 1}
    framed = []
    for polynomial, relation in facts:
        terms = substituted(polynomial, formulas, budget).terms
        largest = max(abs(value) for monomial, value in terms.items() if monomial)
        framed.append(Fact(Polynomial({m: value / largest for m, value in terms.items()}), relation))
    return framed


def out_of_frame(point: Point, frame: Frame) -> Point:
    return {name: centre + unit * point[name] for name, (centre, unit) in frame.items()}
