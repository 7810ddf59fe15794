"""A short tree of cases, in the order and the words in which a person would argue it."""

from collections.abc import Callable, Iterator, Sequence

from polycert.checker.core.formulas import Syntax
from polycert.exposition.trees import Claim, Node

MOST_NODES = 100


def outline(
    claim: Claim, nodes: Sequence[Node], show: Callable[[Syntax], str]
) -> Iterator[tuple[int, str | Node]]:
    """Sentences, and leaves whose steps the caller writes. Each comes with its depth."""
    for name, term in claim.terms.items():
        naming = Syntax("=", (Syntax("name", name=name), claim.opened(term)))
        first, second = map(show, claim.definitions[name].parts)
        yield 0, f"Let {show(naming)}. Then {first}, or {second}."
    yield 0, f"Suppose that {show(claim.failure)}."
    yield from _argument(nodes[0], 0, show)


def _argument(node: Node, depth: int, show: Callable[[Syntax], str]) -> Iterator[tuple[int, str | Node]]:
    opening = "First"
    while (rest := _after_a_lemma(node)) is not None:
        if rest.assumed not in node.facts:  # What is known needs no proof.
            yield depth, f"{opening}, {show(rest.assumed)}."
            opening = "Next"
            for branch in (branch for branch in node.branches if branch is not rest):
                yield depth + 1, f"Suppose instead that {show(branch.assumed)}."
                yield depth + 1, branch
        node = rest
    if not node.branches:
        yield from [(depth, "Finally:")] if opening == "Next" else []
        yield depth, node
    for branch in node.branches:
        yield depth, f"Case {show(branch.assumed)}:"
        yield from _argument(branch, depth + 1, show)


def _after_a_lemma(node: Node) -> Node | None:
    """A split whose other branches close at once is a lemma. This is the branch that goes on from it."""
    longer = [branch for branch in node.branches if branch.branches]
    if not longer and node.branches and node.cases is None:
        return node.branches[-1]
    return longer[0] if len(longer) == 1 else None
