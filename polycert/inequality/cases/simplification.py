"""The cheap rules that make a branch simpler, applied until none does."""

from polycert.inequality.cases.branch import Branch, Closed
from polycert.inequality.cases.elimination import eliminate, solved_for
from polycert.inequality.cases.linear import linear_contradiction
from polycert.inequality.cases.signs import Refute, between_roots, sign_of_product, without_known_factors
from polycert.inequality.cases.tree import Assumed, Either, Known, Tree, joined
from polycert.runtime.clock import poll

FEW_CHOICES = 8  # With more disjunctions than this, their parts are not worth an LP each.


def simplify(branch: Branch, by_identity: Refute | None, everywhere: bool = False) -> None:
    """Raises Closed at a contradiction. `by_identity` is for the signs that definitions depend on.

    Equations are solved for named terms, and `everywhere` for the user's variables too.
    """
    while True:
        while _narrow_a_choice(branch):
            poll()
        if leaf := linear_contradiction(branch.facts):
            raise Closed(leaf)
        is_simpler = _factor(branch) or _narrow_by_reasoning(branch, by_identity)
        if not is_simpler and not _solve_an_equation(branch, everywhere):
            return


def _holds(branch: Branch, part: Assumed) -> bool:
    return all(
        branch.implies(item) if isinstance(item, Known) else any(_holds(branch, own) for own in item.parts)
        for item in part
    )


def _conflict(branch: Branch, part: Assumed) -> Tree | None:
    """From the known bounds alone."""
    for item in part:
        if isinstance(item, Known) and (leaf := branch.conflict(item)):
            return leaf
        if isinstance(item, Either):
            trees = []
            for own in item.parts:
                if (tree := _conflict(branch, own)) is None:
                    break
                trees.append((own, tree))
            else:
                return joined(item, trees)
    return None


def _narrow_a_choice(branch: Branch) -> bool:
    """Drop each disjunction that holds already, and go into any that has one part left."""
    narrowed = False
    for either in list(branch.choices):
        if any(_holds(branch, part) for part in either.parts):
            branch.choices.remove(either)
        else:
            narrowed |= _narrow(branch, either, [_conflict(branch, part) for part in either.parts])
    return narrowed


def _narrow(branch: Branch, either: Either, trees: list[Tree | None]) -> bool:
    if trees.count(None) > 1:
        return False
    branch.choices.remove(either)
    if None not in trees:
        raise Closed(
            joined(either, [(part, tree) for part, tree in zip(either.parts, trees, strict=True) if tree])
        )
    branch.narrow(either, list(zip(either.parts, trees, strict=True)))
    return True


def _narrow_by_reasoning(branch: Branch, by_identity: Refute | None) -> bool:
    narrowed = False
    for either in list(branch.choices):
        if either.is_definition and isinstance(condition := either.parts[0][0], Known):
            if condition.polynomial.variables and (key := ("sign", either)) not in branch.done:
                # An inner term must be settled before the sign of what holds it can be.
                if any(x[0] == "@" for x in condition.polynomial.variables) and narrowed:
                    break
                branch.done.add(key)
                sign_of_product(branch, condition.polynomial, by_identity or linear_contradiction)
        elif len(branch.choices) > FEW_CHOICES:
            continue
        trees = [
            _conflict(branch, part)
            or linear_contradiction([*branch.facts, *(item for item in part if isinstance(item, Known))])
            for part in either.parts
        ]
        narrowed |= _narrow(branch, either, trees)
    return narrowed


def _factor(branch: Branch) -> bool:
    changed = False
    for known in list(branch.facts):
        if known in branch.facts and known.polynomial.degree() > 1 and ("factor", known) not in branch.done:
            branch.done.add(("factor", known))
            changed |= between_roots(branch, known) or without_known_factors(branch, known)
    return changed


def _solve_an_equation(branch: Branch, everywhere: bool) -> bool:
    """Not for a variable that a disjunction still has: it would come back."""
    waiting = _variables(branch.choices)
    options = [
        (pair[1].degree() + pair[0].degree(), t, equation)
        for equation in branch.facts
        if equation.relation == "="
        for t in sorted(equation.polynomial.variables - waiting, reverse=True)
        if (everywhere or t[0] == "@") and (pair := solved_for(equation.polynomial, t))
    ]
    options.sort(key=lambda option: (option[1][0] != "@", option[0]))
    return any(eliminate(branch, equation, t) for _, t, equation in options)


def _variables(items: Assumed) -> set[str]:
    return {
        x
        for item in items
        for x in (
            item.polynomial.variables
            if isinstance(item, Known)
            else _variables([own for part in item.parts for own in part])
        )
    }
