"""Trees of cases. They refer to facts as objects, and number them only when they are written."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from polycert.algebra import Polynomial, format_number
from polycert.checker.claims import meaning
from polycert.inequality.identity import Step, written_step
from polycert.inequality.presolve import ONE
from polycert.inequality.statement import Fact
from polycert.sos.written import from_checker


@dataclass(eq=False, frozen=True)
class Known:
    """A fact where it is assumed. Two that say the same are still two."""

    polynomial: Polynomial
    relation: str

    @property
    def fact(self) -> Fact:
        return Fact(self.polynomial, self.relation)

    @property
    def is_strict(self) -> bool:
        return self.relation == ">"

    def failures(self) -> list[Known]:
        return [Known(*failure) for failure in self.fact.failures()]


@dataclass(eq=False, frozen=True)
class Either:
    """A disjunction. Each part is a list of things that all hold."""

    parts: Sequence[Assumed]
    is_definition: bool = False


Assumed = Sequence[Known | Either]


def assumed(formula: meaning.Formula, is_definition: bool = False) -> list[Known | Either]:
    if isinstance(formula, meaning.All):
        return [item for part in formula.parts for item in assumed(part)]
    if isinstance(formula, meaning.Some):
        return [Either([*map(assumed, formula.parts)], is_definition)]
    return [Known(from_checker(formula.polynomial), formula.relation)]


class Leaf(ABC):
    """Steps to 1 = 0. Their numbers count the `facts`, and then the equations that the steps find."""

    facts: Sequence[Known]
    needs: frozenset[Known | Either]

    @abstractmethod
    def steps(self) -> Sequence[Step]: ...

    def renumbered(self, numbers: Mapping[Known | Either, int], count: int) -> list[Step]:
        """For a branch that has `count` facts."""

        def new(i: int) -> int:
            return numbers[self.facts[i]] if i < len(self.facts) else count + i - len(self.facts)

        steps = []
        for step in self.steps():
            multipliers = [
                entry | {"equation": new(entry["equation"])} for entry in step.written["multipliers"]
            ]
            written = step.written | {
                "strict": [*map(new, step.written["strict"])],
                "multipliers": multipliers,
            }
            proof = [term | {"times": [*map(new, term["times"])]} for term in step.proof]
            steps.append(Step(written, proof, step.zeros, step.sizes))
        return steps


class Identities(Leaf):
    """What a search for sums of squares has found."""

    def __init__(self, facts: Sequence[Known], steps: Sequence[Step]) -> None:
        self.facts, self._steps = facts, steps
        numbers = {i for step in steps for i in step.written["strict"]}
        numbers |= {entry["equation"] for step in steps for entry in step.written["multipliers"]}
        numbers |= {i for step in steps for term in step.proof for i in term["times"]}
        self.needs = frozenset(facts[i] for i in numbers if i < len(facts))

    def steps(self) -> Sequence[Step]:
        return self._steps


class Split:
    """On a disjunction, or on a fact: then the branches are its failures, and last the fact itself."""

    def __init__(self, on: Known | Either, branches: Sequence[tuple[Assumed, Tree]]) -> None:
        self.on, self.branches = on, branches
        own: frozenset[Known | Either] = frozenset([on] if isinstance(on, Either) else [])
        self.needs: frozenset[Known | Either] = own.union(*(t.needs.difference(a) for a, t in branches))


Tree = Leaf | Split


def joined(on: Known | Either, branches: Sequence[tuple[Assumed, Tree]]) -> Tree:
    """A branch that does not use what it assumes makes the split needless."""
    return next((tree for part, tree in reversed(branches) if tree.needs.isdisjoint(part)), None) or Split(
        on, branches
    )


class Term(NamedTuple):
    """weight · root² · a product of facts, for a positive weight."""

    weight: Fraction
    facts: tuple[Known, ...] = ()
    root: Polynomial = ONE

    @property
    def is_strict(self) -> bool:
        return (self.root is ONE or self.root == ONE) and all(fact.is_strict for fact in self.facts)


class Contradiction(Leaf):
    """The terms, of which one is strict, and the multiples of equations add up to zero.

    Most lemmas are never needed, so the step is written only when it is asked for.
    """

    def __init__(self, terms: Sequence[Term], multiples: Iterable[tuple[Known, Polynomial]] = ()) -> None:
        self._terms, self._multiples = terms, dict[Known, Polynomial]()
        for equation, multiple in multiples:
            earlier = self._multiples.pop(equation, None)
            if total := earlier + multiple if earlier else multiple:
                self._multiples[equation] = total
        self.facts = [*dict.fromkeys(fact for term in terms for fact in term.facts), *self._multiples]
        self.needs = frozenset(self.facts)

    def steps(self) -> Sequence[Step]:
        number = {fact: k for k, fact in enumerate(self.facts)}.__getitem__
        lead = next(term for term in self._terms if term.is_strict)
        squares: dict[tuple[int, ...], list[Any]] = {}
        for term in self._terms:
            if term is not lead:
                root = "1" if term.root is ONE else str(term.root)
                square = {"weight": format_number(term.weight), "square": root}
                squares.setdefault(tuple(map(number, term.facts)), []).append(square)
        multipliers = {number(equation): multiple for equation, multiple in self._multiples.items()}
        step = written_step([ONE], 1, tuple(map(number, lead.facts)), lead.weight, multipliers)
        return [Step(step, [{"times": list(times), "squares": own} for times, own in squares.items()], [ONE])]


def written(tree: Tree, assumptions: Assumed) -> tuple[dict[str, Any], list[int]]:
    """The witness, and the sizes of its Gram blocks."""
    nodes, proofs, sizes = list[dict[str, Any]](), dict[str, Any](), list[int]()
    numbers: dict[Known | Either, int] = {}
    waiting = [(tree, assumptions, 0, 0)]
    while waiting:
        tree, part, facts, disjunctions = waiting.pop()
        for item in part:
            numbers[item] = disjunctions if isinstance(item, Either) else facts
            disjunctions, facts = disjunctions + isinstance(item, Either), facts + isinstance(item, Known)
        if isinstance(tree, Leaf):
            steps = tree.renumbered(numbers, facts)
            proofs |= {f"node {len(nodes)} step {j}": step.proof for j, step in enumerate(steps)}
            nodes.append({"steps": [step.written for step in steps]})
            sizes += [size for step in steps for size in step.sizes]
            continue
        if isinstance(on := tree.on, Either):
            nodes.append({"cases": numbers[on]})
        else:
            nodes.append({"sign": str(on.polynomial), "relation": on.relation})
        waiting += [(branch, own, facts, disjunctions) for own, branch in reversed(tree.branches)]
    return {"tree": nodes, "proofs": proofs}, sizes


def as_cases(tree: Tree, assumptions: Assumed) -> list[list[Step]] | None:
    """The steps for each way in which a plain goal can fail. None if the tree splits on anything else."""
    *given, goal = assumptions
    parts = goal.parts if isinstance(goal, Either) else [[goal]]
    trees = [tree] * len(parts)
    if isinstance(tree, Split) and tree.on is goal:
        trees = [branch for _, branch in tree.branches]
    cases = []
    for part, leaf in zip(parts, trees, strict=True):
        if not isinstance(leaf, Leaf):
            return None
        cases.append(leaf.renumbered({fact: k for k, fact in enumerate([*given, *part])}, len(assumptions)))
    return cases
