"""Sparse homogeneous linear equations, solved exactly."""

from collections import defaultdict
from typing import Any

from polycert.algebra.flint_bridge import to_fmpq
from polycert.runtime.clock import poll, polled

Rational = Any  # flint.fmpq
LinearForm = dict[int, Rational]  # nonzero coefficients, by variable

# Every constant term is multiplied by this variable, τ > 0. That makes all equations homogeneous.
UNIT = 0
ZERO = to_fmpq(0)


class Elimination:
    """Equations `form = 0`, kept as one formula in free variables for each variable that they determine."""

    def __init__(self) -> None:
        self.formulas: dict[int, LinearForm] = {}
        self._users: dict[int, set[int]] = defaultdict(set)

    def reduce(self, form: LinearForm) -> LinearForm:
        """The same form in free variables."""
        poll()
        if self.formulas.keys().isdisjoint(form):
            return form
        result = {variable: value for variable, value in form.items() if variable not in self.formulas}
        for variable, value in form.items():
            if variable in self.formulas:
                add_multiple(result, self.formulas[variable], value)
        return result

    def add(self, equation: LinearForm) -> bool:
        """Impose an equation. Returns whether it was new."""
        form = dict(self.reduce(equation))
        if not form:
            return False
        pivot = _choose_pivot(form)
        scale = -1 / form.pop(pivot)
        formula = {variable: value * scale for variable, value in form.items()}
        changed = [user for user in self._users.pop(pivot, ()) if pivot in self.formulas[user]]
        for user in polled(changed):
            add_multiple(self.formulas[user], formula, self.formulas[user].pop(pivot))
        self.formulas[pivot] = formula
        for variable in formula:
            self._users[variable].update(changed, [pivot])
        return True


def add_multiple(target: LinearForm, form: LinearForm, factor: Rational) -> None:
    for variable, value in form.items():
        if total := target.get(variable, 0) + value * factor:
            target[variable] = total
        else:
            target.pop(variable, None)


def evaluate(form: LinearForm, values: dict[int, Rational]) -> Rational:
    total = ZERO
    for variable, value in form.items():  # Most forms have one term, for which a generator is slow.
        total += value * values.get(variable, 0)
    return total


def _choose_pivot(form: LinearForm) -> int:
    """The newest variable whose coefficient is not small.

    Multipliers are made after the unknowns that users see, which so stay free and round to short numbers.
    """
    sizes = {variable: abs(value) for variable, value in form.items() if variable != UNIT}
    if not sizes:
        return UNIT
    threshold = max(sizes.values()) / 100
    return max(variable for variable, size in sizes.items() if size >= threshold)
