"""An answer of the matrix inequalities, made exact: V = xᵀ P x, and a proof of each condition on it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.checker.claims.loop_method import sampling_factor
from polycert.control.conditions.loop.inequality import Answer
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.proofs import ONE, Exact, Proof, Square, below_one, scaled, share_of
from polycert.control.uncertainty.decimals import round_to
from polycert.rounding.gram_system import NoSolution

SPARE = Fraction(1, 10**4)  # the share of a strict inequality that is its margin


class ExactDesign:
    """Its proofs are for the region V ≤ 1. Each raises NoSolution if rounding to `digits` has spoilt it."""

    def __init__(self, model: LoopModel, answer: Answer, rate: Fraction, digits: int) -> None:
        self.model, self.rate, self.answer, self.digits = model, rate, answer, digits
        self.x = [*map(Polynomial.variable, model.states)]
        P = np.linalg.inv(answer.Q)
        sizes = np.sqrt(np.outer(P.diagonal(), P.diagonal()))
        steps = np.vectorize(lambda size: power_of_ten_below(Fraction(size)) / 10 ** (digits - 1))(sizes)
        self.P = np.vectorize(round_to)(np.vectorize(Fraction)(np.triu(P) + np.triu(P, 1).T), steps)
        self.Q = np.linalg.inv(self.P.astype(float))
        count = len(model.disturbances)
        self.mu = [to_digits(weight, digits + 1) for weight in answer.multipliers[:count]]
        self.weights = [to_digits(weight, digits + 1) for weight in answer.multipliers[count:]]
        self.inner_level = to_digits(sum(self.mu) / rate, 4, ceil)

    def positive(self) -> tuple[dict[str, Any], Proof]:
        """V's margin, and the proof that V exceeds it."""
        n, states = len(self.x), self.model.states
        floors = [to_digits(1 / (2 * n * abs(q)), 1, floor) for q in self.Q.diagonal()]
        return _margin(states, floors), Proof().add_form(self.P - _diagonal(floors), self.x)

    def decrease(
        self,
        energy: Fraction | None,
        rate: Fraction,
        factor: Fraction = Fraction(1),
        floors: Sequence[Fraction] = (),
    ) -> Proof:
        """`factor` times αρ − V' − `rate` V − Σ λ (κ v'² − v²) − |u|²/`energy` − Σ `floors` x²."""
        model, lifting, n = self.model, self.model.lifting, len(self.x)
        matrix = np.full((len(lifting.values),) * 2, Fraction(0))
        rates = lifting.matrix(model.rates)
        matrix[:n] -= (weighted := self.P @ rates)
        if model.is_map:
            matrix -= rates.T @ weighted / 2
        squares = [Square(self.rate * self.inner_level - sum(self.mu))]
        for fact, value in zip(model.sign_facts, self.answer.tuning.friction, strict=True):
            weight = to_digits(value, self.digits + 1)
            matrix -= np.outer(*lifting.matrix([fact.left, fact.right])) * (weight / 2)
            squares += scaled(fact.squares, weight)
        matrix = matrix + matrix.T
        matrix[:n, :n] -= self.P * rate + _diagonal(floors or [Fraction(0)] * n)
        kappa = sampling_factor(model.loop.period, self.rate) if model.loop.period else 0
        for channel, weight in zip(model.disturbances + model.channels, self.mu + self.weights, strict=True):
            matrix[channel.index, channel.index] += weight
            _subtract_square(matrix, channel.source or {}, weight if channel.parts else weight * kappa)
            squares += scaled(lifting.slack(channel), weight)
        for law in model.laws if energy else ():
            _subtract_square(matrix, law, 1 / Fraction(energy or 1))
        used = [k for k in range(len(matrix)) if k not in model.ports]
        proof = Proof().add_form(matrix[np.ix_(used, used)] * factor, [lifting.values[k] for k in used])
        return proof.add(scaled(squares, factor))

    def bounded(
        self, slopes: Sequence[Fraction], square: Fraction, face: int, level: Fraction = Fraction(1)
    ) -> Proof:
        """`square` − (slopes · x)², where hypothesis `face` is V ≤ level."""
        matrix = self.P * (square / level) - _outer(slopes)
        return Proof([Square(square / level, ONE, (face,))]).add_form(matrix, self.x)

    def axis(self, state: str) -> list[Fraction]:
        return [Fraction(x == state) for x in self.model.states]

    def band(self, state: str) -> Fraction:
        j = self.model.states.index(state)
        return to_digits(np.sqrt(abs(float(self.inner_level) * self.Q[j, j])) * (1 + 1e-5), 3, ceil)

    def start(self, box: Mapping[str, Fraction]) -> Proof:
        """1 − V = (1 − Σ τ b²) + Σ τ (b² − x²) + (Σ τ x² − V)"""
        weights = [
            to_digits(weight * (1 + 1e-3), self.digits + 1, ceil) for weight in self.answer.start_weights
        ]
        widths = [box[x] for x in self.model.states]
        squares = [Square(weight, ONE, (2 * j, 2 * j + 1)) for j, weight in enumerate(weights)]
        squares.append(
            Square(Fraction(1) - sum(weight * b**2 for weight, b in zip(weights, widths, strict=True)))
        )
        return Proof(squares).add_form(_diagonal(weights) - self.P, self.x)

    def input_below(self, j: int, sign: int, limit: Fraction, face: int) -> Proof:
        """limit − sign · u for input j, where hypothesis `face` is V ≤ 1.

        A term c m of its nonlinear rest has |c| − c m = |c| ((1 ∓ m)² + 1 − m²)/2. Its linear part k x has
        the room H that is left: H − k x = (H² − (k x)² + (H − k x)²)/(2 H).
        """
        slopes, rest = self.model.law_parts(j)
        bounds, squares = self.model.bounds, []
        for size, factors in rest:
            squares.append(
                Square(abs(size) / 2, 1 - share_of(factors, bounds) * (sign if size > 0 else -sign))
            )
            squares += scaled(below_one(factors, bounds), abs(size) / 2)
        if (room := limit - sum(abs(size) for size, _ in rest)) <= 0:
            raise NoSolution("the input has no room")
        linear = Polynomial.sum(x * k for x, k in zip(self.x, slopes, strict=True))
        squares += [Square(1 / (2 * room), room - linear * sign), Square(room / 2, ONE, (face,))]
        return Proof(squares).add_form(self.P * (room / 2) - _outer(slopes) / (2 * room), self.x)

    def lyapunov_terms(self) -> list[tuple[Fraction, int, int]]:
        size = range(len(self.x))
        return [(self.P[i, j] * (1 if i == j else 2), i, j) for i in size for j in size[i:] if self.P[i, j]]

    def decrease_margin(self, rate: Fraction) -> tuple[dict[str, Any], list[Fraction]]:
        """A margin that is below `rate` times V, and its weights."""
        floors = [to_digits(float(rate) / (2 * len(self.x) * abs(q)), 1, floor) for q in self.Q.diagonal()]
        return _margin(self.model.states, floors), floors


def _diagonal(entries: Sequence[Fraction]) -> Exact:
    return np.diag(np.array(entries, dtype=object))


def _outer(entries: Sequence[Fraction]) -> Exact:
    vector = np.array(entries, dtype=object)
    return np.outer(vector, vector)


def _subtract_square(matrix: Exact, form: Mapping[int, Fraction], weight: Fraction) -> None:
    for i, a in form.items():
        for j, b in form.items():
            matrix[i, j] -= weight * a * b


def _margin(states: Sequence[str], weights: Sequence[Fraction]) -> dict[str, Any]:
    return {
        "coordinates": list(states),
        "weights": [*map(format_number, weights)],
        "powers": [1] * len(states),
        "steps": [{"state": x, "combination": [str(int(x == y)) for y in states]} for x in states],
    }
