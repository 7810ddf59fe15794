"""Newton's method on a local optimum, with hundreds of digits."""

from collections.abc import Sequence
from typing import Any

import flint

from polycert.algebra import Polynomial
from polycert.algebra.flint_bridge import to_flint, to_fmpq, to_fraction
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Point

# At a zero of order k, Newton's step is k - 1 times too short.
STRIDES = (1, 3, 5, 7, 9, 11)
MOST_STEPS = 60
# Later the strides take turns: each removes the error of one order, though it may add to the others.
GREEDY_STEPS = 12


def refined(goal: Polynomial, active: Sequence[Polynomial], point: Point, bits: int, budget: Budget) -> Point:
    """Nearer to a stationary point of the goal among the zeros of the active polynomials."""
    names, n, m = sorted(point), len(point), len(active)
    budget.spend(sum(len(p.terms) for p in (goal, *active)) * (10 + n) + 2 * n * n * (m + 1))
    functions = to_flint([p.terms for p in (goal, *active)], names)
    gradients = [[f.derivative(i) for i in range(n)] for f in functions]
    curvatures = [
        (k, i, j, second)
        for k, gradient in enumerate(gradients)
        for i in range(n)
        for j in range(i + 1)
        if (second := gradient[i].derivative(j))
    ]
    terms = sum(len(c[-1]) + 2 for c in curvatures) + 10 * sum(map(len, functions)) + 2 * (n + m) ** 2
    x, weights = [to_fmpq(point[name]) for name in names], [1] + [0] * m
    best, unit = x, flint.fmpq(1, 2**bits)
    with budget.share(1), flint.ctx.workprec(2 * bits):
        for count in range(MOST_STEPS):
            budget.spend(100 + (terms + (n + m) ** 3 / 20) * (1 + (bits / 500) ** 1.5))
            slopes = [[entry(*x) for entry in gradient] for gradient in gradients]
            matrix = flint.arb_mat(n + m, n + m)
            for k, i, j, second in curvatures:
                matrix[i, j] = matrix[j, i] = matrix[i, j] + flint.arb(second(*x)) * weights[k]
            for i in range(n):
                for k in range(m):
                    matrix[i, n + k] = matrix[n + k, i] = slopes[k + 1][i]
            for i in range(n + m):  # Against exact singularity.
                matrix[i, i] += unit if i >= n else -unit
            if count == 0 and m:  # The first pass only estimates the multipliers.
                for i in range(n):
                    matrix[i, i] -= 10**6
            residual = [[-value] for value in (*slopes[0], *(f(*x) for f in functions[1:]))]
            solution = matrix.solve(flint.arb_mat(residual), nonstop=True, algorithm="approx").entries()
            if not all(entry.is_finite() for entry in solution):
                break
            step = [_on_grid(entry, bits) for entry in solution[:n]]
            weights = [1, *(entry.mid() for entry in solution[n:])]
            longest = max(map(abs, step))
            if longest > 1000 * (1 + max(map(abs, x))) or max(map(abs, x)) > 2**bits:
                break
            trials = [
                [a + stride * b for a, b in zip(x, step, strict=True)]
                for stride in STRIDES[: 1 if m else None]
            ]
            if count < GREEDY_STEPS:
                x = max(trials, key=lambda trial: functions[0](*trial))
            else:
                x = trials[count % len(trials)]
            best = x if m else max(x, best, key=lambda trial: functions[0](*trial))
            if count and longest**2 < unit:
                break
    return dict(zip(names, map(to_fraction, best), strict=True))


def _on_grid(value: Any, bits: int) -> Any:
    return flint.fmpq((value.mid().fmpq() * 2**bits).floor(), 2**bits)
