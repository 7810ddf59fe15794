"""What a row of a grid is: a title, the header, units or a sample."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from polycert.control.logs.reading.cells import MISSING, is_number
from polycert.control.logs.reading.stamps import read_stamp
from polycert.control.logs.reading.units import is_unit, time_unit

# The cells of a row that is not blank, after its number.
Row = tuple[int, Sequence[Any]]

HEADER_WITHIN = 200


def text_of(cell: Any) -> str:
    """Files that were joined end to end have a byte order mark before each header."""
    return "" if cell is None else str(cell).strip().removeprefix("\ufeff")


def is_blank(cells: Iterable[Any]) -> bool:
    return not any(map(text_of, cells))


def texts_of(cells: Sequence[Any]) -> list[str]:
    """Without the blank cells at the end."""
    texts = list(map(text_of, cells))
    while texts and not texts[-1]:
        del texts[-1]
    return texts


def cell_at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else None


def is_value(cell: Any) -> bool:
    return is_number(cell) or read_stamp(cell) is not None


def is_word(cell: Any) -> bool:
    text = text_of(cell)
    return any(map(str.isalpha, text)) and not is_value(cell) and not MISSING.fullmatch(text)


def names_in(cells: Sequence[Any], separator: str, width: int) -> list[str]:
    """Between spaces, a unit in brackets belongs to the name before it, if there are more than `width`."""
    names = texts_of(cells)
    if separator != " ":
        return names
    if names[:1] in (["#"], ["%"]):
        del names[0]
    if len(names) <= width:
        return names
    joined = names[:1]
    for name in names[1:]:
        is_open = re.search(r"[\[({][^\])}]*$", joined[-1])
        if is_open or (name.startswith(("[", "(", "{")) and not joined[-1].endswith(("]", ")", "}"))):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def holds_units(cells: Sequence[Any], read: Collection[int], time: int | None) -> bool:
    """Some cell must plainly be a unit, lest a first sample of missing values be passed over."""
    if time is not None and time_unit(text_of(cell_at(cells, time))):
        return True
    texts = [text for position in read if (text := text_of(cell_at(cells, position)))]
    bare = [text.strip("[]() ") for text in texts if text != "[1]"]
    if any(map(is_number, cells)) or any(MISSING.fullmatch(text) or is_value(text) for text in bare):
        return False
    return any(is_unit(text_of(cell)) for cell in cells) or set(texts_of(cells)) - {""} == {"-"}
