"""Ways to make an SOS program smaller, one file for each, and the order in which they run."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches

from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.sos.gram_program import GramProgram
from polycert.sos.reductions.base import Reduction
from polycert.sos.reductions.correlative import Correlative
from polycert.sos.reductions.diagonal import Diagonal
from polycert.sos.reductions.dsos import DSOS
from polycert.sos.reductions.facial import Facial
from polycert.sos.reductions.guarded import Guarded
from polycert.sos.reductions.newton import Newton
from polycert.sos.reductions.permutation import Permutation
from polycert.sos.reductions.sdsos import SDSOS
from polycert.sos.reductions.sign import Sign
from polycert.sos.reductions.term import Term

PERMUTATION = Permutation()
# In the order in which they run. A user's own come before the last, which no other can follow.
REDUCTIONS: dict[str, Reduction] = {
    reduction.name: reduction
    for reduction in (
        Correlative(),
        Newton(),
        Diagonal(),
        Sign(),
        Facial(),
        Term(),
        SDSOS(),
        DSOS(),
        PERMUTATION,
    )
}
# One that can lose solutions is kept only if it divides the solver's work by this.
LEAST_SAVING = 4

Choice = str | Reduction | Sequence[str | Reduction]


@dataclass(frozen=True)
class Selection:
    """The reductions of a run. The `optional` ones are applied where they pay, and dropped if they fail."""

    reductions: tuple[Reduction, ...]
    optional: frozenset[Reduction] = frozenset()
    names_permutation: bool = False  # If not, it too is applied only where it pays.

    @classmethod
    def of(cls, choice: Choice) -> "Selection":
        """`all`, `none`, names and Reduction objects, in a list or separated by commas."""
        listed = choice.split(",") if isinstance(choice, str) else choice
        items = listed if isinstance(listed, Sequence) else [listed]
        for item in items:
            if not isinstance(item, str | Reduction):
                raise InputError(f"reductions: expected a name or an instance of Reduction, found {item!r}")
        own = tuple(Guarded(item) for item in items if isinstance(item, Reduction))
        names = [str(item).strip() for item in items if not isinstance(item, Reduction)]
        for name in names:
            if name not in (*REDUCTIONS, "all") and names != ["none"]:
                hint = "".join(
                    f" (did you mean {near!r}?)" for near in get_close_matches(name, REDUCTIONS, 1)
                )
                raise InputError(
                    f"reductions: unknown name {name!r}{hint}; use all, none or {', '.join(REDUCTIONS)}"
                )
        built_in = tuple(
            reduction for name, reduction in REDUCTIONS.items() if name in names or "all" in names
        )
        optional = frozenset(r for r in built_in if not r.lossless and r.name not in names)
        return cls(built_in + own, optional, PERMUTATION.name in names)

    def without_optional(self) -> "Selection":
        kept = tuple(reduction for reduction in self.reductions if reduction not in self.optional)
        return replace(self, reductions=kept, optional=frozenset())

    def without_sparsity(self) -> "Selection":
        """For a caller that chooses the sparsity itself, and wants no other optional loss."""
        sure = self.without_optional()
        return replace(
            sure, reductions=tuple(r for r in sure.reductions if not isinstance(r, Correlative | Term))
        )

    def has(self, name: str) -> bool:
        return REDUCTIONS[name] in self.reductions

    def requires(self, name: str) -> bool:
        return self.has(name) and REDUCTIONS[name] not in self.optional

    def apply(
        self, program: GramProgram, used: list[str], dropped: Collection[str] = (), least_size: int = 0
    ) -> None:
        """Reduce the program. `used` gets the optional reductions' names, also if this raises NoSolution."""
        needs_facial = False
        for reduction in self.reductions:
            if reduction is PERMUTATION:
                continue
            if reduction not in self.optional:
                reduction.apply(program)
            elif reduction.name in dropped or reduction.narrows in dropped:
                continue
            elif _apply_if_it_pays(reduction, program, least_size):
                used.append(reduction.name)
            else:
                continue
            needs_facial = not isinstance(reduction, Facial) and (needs_facial or not reduction.lossless)
        # Smaller cones can leave the program without an interior again.
        if needs_facial and REDUCTIONS["facial"] in self.reductions:
            REDUCTIONS["facial"].apply(program)
        if PERMUTATION in self.reductions:
            PERMUTATION.apply(program, only_if_it_pays=not self.names_permutation)


def _apply_if_it_pays(reduction: Reduction, program: GramProgram, least_size: int) -> bool:
    before = program.likely_sizes()
    if max(before, default=0) < max(reduction.pays_from, least_size):
        return False
    original = program.identities
    program.identities = [identity.copy() for identity in original]
    with suppress(NoSolution):
        reduction.apply(program)
        if LEAST_SAVING * _work(program.likely_sizes()) <= _work(before):
            return True
    program.identities = original
    return False


def _work(sizes: Sequence[int]) -> float:
    """In proportion to the time of a solver's step, and of the rounding."""
    return sum(80 + size**2 + size**3 / 500 for size in (min(size, 10**6) for size in sizes))
