"""Which column holds which quantity."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from polycert.control.logs.decoding import UNDECODED
from polycert.control.plant.system import System
from polycert.control.plant.validation import shown, suggestion
from polycert.errors import InputError

UNIT = re.compile(r"\s*[\[({].*[\])}]$")
PRIMES = str.maketrans("′’", "''")
DERIVATIVE_SPELLINGS = ("d{}", "{}_dot", "{}dot", "{}'", "d{}/dt")
STEP_SPELLINGS = ("k", "step")  # A map's log may count its steps where it has no time.
ENCODING_ADVICE = 'the file is not UTF-8: name its code page in [data], as in encoding = "cp1252"'


class Quantity(NamedTuple):
    role: str  # state, input, derivative or time
    name: str


TIME = Quantity("time", "t")


class Wanted:
    """The quantities to read from each experiment, and the column names that stand for them.

    Those that are `needed` must be there, as must any that `columns` names. The `optional` ones may be.
    `numbered` has the position of each column that `columns` gives by its number.
    """

    def __init__(
        self,
        system: System,
        columns: Mapping[str, str | int],
        needed: Collection[Quantity],
        optional: Collection[Quantity] = (),
    ) -> None:
        self._system, self.is_map = system, system.is_map
        self._declared = system.states + system.inputs
        self._spellings = {Quantity("state", name): [name] for name in system.states}
        self._spellings |= {Quantity("input", name): [name] for name in system.inputs}
        for state in system.states:
            names = [] if self.is_map else [pattern.format(state) for pattern in DERIVATIVE_SPELLINGS]
            self._spellings[Quantity("derivative", state)] = [n for n in names if n not in self._declared]
        self._spellings[TIME] = [name for name in ("t", "time") if name not in self._declared]
        self._mapped = self._read_mapping(columns)
        self._optional = set(optional) - self._mapped.keys()
        self.quantities = [
            quantity
            for quantity in self._spellings
            if quantity in needed or quantity in optional or (quantity in self._mapped and quantity != TIME)
        ]
        self.fewest = sum(quantity not in self._optional for quantity in self.quantities)
        self.numbered = {q: n - 1 for q in self.quantities if isinstance(n := self._mapped.get(q), int)}

    def _read_mapping(self, columns: Mapping[str, str | int]) -> dict[Quantity, str | int]:
        owners = {name: quantity for quantity, names in self._spellings.items() for name in names}
        mapped: dict[Quantity, str | int] = {}
        for key, column in columns.items():
            if key not in owners:
                hint = f"; write {column} = {key!r}" if column in owners else suggestion(key, owners)
                roles = "a state, an input" if self.is_map else "a state, an input, a derivative"
                raise InputError(f"{shown(key)} is not {roles} or t{hint}")
            if owners[key] in mapped:
                raise InputError(f"{key} is given twice, in two spellings")
            mapped[owners[key]] = column
        return mapped

    def score(self, header: Sequence[str]) -> int:
        """How many of the quantities this row names."""
        return sum(map(bool, self._candidates(header).values()))

    def is_mapped(self, name: str) -> bool:
        return name.casefold() in _folded([_tidy(str(column)) for column in self._mapped.values()])

    def missing_time(self, header: Sequence[str]) -> str | None:
        """A name for the time, if it is wanted and no column has one. A map's rows are steps without it."""
        if self.is_map or TIME in self._mapped or self._candidates(header).get(TIME) != []:
            return None
        return next(reversed(self._spellings[TIME]), None)

    def locate(
        self, header: Sequence[str], alike: Callable[[int, int], bool] | None = None, time: int | None = None
    ) -> dict[Quantity, int]:
        """The position of each quantity's column.

        Columns of one name count as one if their values are `alike`. The column at `time` stands in for a
        missing time.
        """
        found = self._candidates(header)
        if time is not None and time < len(header) and self.missing_time(header):
            found[TIME] = [time]
        found = {q: places for q, places in found.items() if places or q not in self._optional}
        for quantity, position in self.numbered.items():
            if not found[quantity]:
                raise InputError(
                    f"[data] columns gives {quantity.name} the column {position + 1}, "
                    f"but the last is column {len(header)}"
                )
        if missing := [quantity for quantity in found if not found[quantity]]:
            taken = {position for positions in found.values() for position in positions}
            spare = [name for position, name in enumerate(header) if position not in taken]
            raise InputError(self._missing_message(missing, header, spare))
        for quantity, positions in found.items():
            first = positions[0]
            if not all(alike and header[p] == header[first] and alike(first, p) for p in positions[1:]):
                listing = " and ".join(f"{shown(header[p])} (column {p + 1})" for p in positions)
                raise InputError(
                    f"more than one column could be {self._label(quantity)}: {listing}; "
                    "rename one, or choose by name or number in [data] columns"
                )
        return {quantity: positions[0] for quantity, positions in found.items()}

    def _candidates(self, header: Sequence[str]) -> dict[Quantity, list[int]]:
        whole = [_tidy(name) for name in header]
        bare = [UNIT.sub("", name).lstrip("#% ") for name in whole]
        found: dict[Quantity, list[int]] = {}
        for quantity, column in self._mapped.items():
            if isinstance(column, int):
                found[quantity] = [column - 1] if column <= len(header) else []
                continue
            name = _tidy(column)
            found[quantity] = (
                _positions(whole, [name])
                or _positions(bare, [name])
                or _positions(_folded(whole), _folded([name]))
                or _positions(_folded(bare), _folded([name]))
            )
        # A derivative may be mapped to a state's own column, as dx1 to x2. Any other mapped column is taken.
        taken = {p for quantity in found if quantity.role != "derivative" for p in found[quantity]}
        bare = ["" if position in taken else name for position, name in enumerate(bare)]
        spellings = {q: list(map(_tidy, names)) for q, names in self._spellings.items() if q not in found}
        # Letter case counts where it tells two quantities apart, so the time t is never a state T.
        exact = {name for names in spellings.values() for name in names}
        loose = _folded(["" if name in exact else name for name in bare])
        everyone = _folded([name for q in self.quantities for name in spellings.get(q, ())])
        for quantity, names in spellings.items():
            unshared = [name for name in _folded(names) if everyone.count(name) == 1]
            found[quantity] = _positions(bare, names) or _positions(loose, unshared)
        if self.is_map and not found[TIME] and TIME not in self._mapped:
            own = {*self._declared, *self._system.unknowns, *self._system.scope.parameters}
            found[TIME] = _positions(loose, [name for name in STEP_SPELLINGS if name not in own])
        for state in self._system.states:
            # One column serves as both where x' = dx is the very equation.
            derivative = Quantity("derivative", state)
            for name in self._namesakes(derivative):
                if not found[derivative] and self._system.is_derivative(name, state):
                    role = "state" if name in self._system.states else "input"
                    found[derivative] = found[Quantity(role, name)]
        return {quantity: found[quantity] for quantity in self.quantities}

    def _namesakes(self, quantity: Quantity) -> list[str]:
        """The states and inputs that are named as this derivative would be."""
        if quantity.role != "derivative" or quantity in self._mapped:
            return []
        return [name for p in DERIVATIVE_SPELLINGS if (name := p.format(quantity.name)) in self._declared]

    def _label(self, quantity: Quantity) -> str:
        return str(self._mapped.get(quantity) or next(iter(self._spellings[quantity]), "the time"))

    def _missing_message(self, missing: list[Quantity], header: Sequence[str], spare: list[str]) -> str:
        listing = ", ".join(label + suggestion(label, spare) for label in map(self._label, missing))
        names = ", ".join(name for name in map(_tidy, header) if name)
        parts = [
            f"no column named {listing}",
            f"the columns are {names[:300]!r}" if names else "there is no header",
        ]
        for quantity in missing:
            for name in self._namesakes(quantity):
                parts.append(f"the column {name} cannot be both {name} and the derivative of {quantity.name}")
        for quantity, position in self.numbered.items():
            if (name := _tidy(header[position])) in map(self._label, missing):
                parts.append(
                    f"[data] columns gives {name}, which is column {position + 1}, to {quantity.name}"
                )
        if UNDECODED in names:
            parts.append(ENCODING_ADVICE)
        if all(quantity.role == "derivative" and quantity not in self._mapped for quantity in missing):
            parts.append('to do without derivatives, set noise = "fit" or derivatives = "estimate" in [data]')
        states = [quantity.name for quantity in missing if quantity.role == "state"]
        if states and self._optional and not self.is_map:
            parts.append(f"{states[0]} is not the derivative of another state, so it needs a column")
        if TIME in missing:
            parts.append("[data] dt gives the time between rows in place of a column")
        parts.append("[data] columns maps other names, or numbers from 1")
        return "; ".join(parts)


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).translate(PRIMES).split())


def _folded(names: Sequence[str]) -> list[str]:
    return [name.casefold() for name in names]


def _positions(header: Sequence[str], names: Sequence[str]) -> list[int]:
    return [position for position, name in enumerate(header) if name and name in names]
