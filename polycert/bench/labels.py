"""Names for the choices of a sweep. Choices that differ get different names."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from numbers import Number
from typing import Any

from polycert.bench.keys import attributes_of, digest

LONGEST_SETTING = 24  # characters


def labels_of(choices: Sequence[Any]) -> list[str]:
    """For each choice of reductions, or each solver. A choice is a name, an object, or a list of these."""
    listed = [choice if isinstance(choice, list | tuple) else [choice] for choice in choices]
    keyed = [[(digest(part), part) for part in parts] for parts in listed]
    namesakes: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, part in chain.from_iterable(keyed):
        namesakes[_name(part)][key] = part
    labels: dict[str, str] = {}
    for name, by_key in namesakes.items():
        labels |= dict(zip(by_key, _told_apart(name, list(by_key.values())), strict=True))
    return [",".join(labels[key] for key, _ in parts) or "none" for parts in keyed]


def _name(part: Any) -> str:
    return part if isinstance(part, str) else str(getattr(part, "name", type(part).__name__))


def _told_apart(name: str, parts: list[Any]) -> list[str]:
    """By the attributes in which they differ, as `cut(degree=2)`, or failing that by number, as `cut#2`."""
    if len(parts) == 1:
        return [name]
    settings = [{} if isinstance(part, str) else _settings(part) for part in parts]
    labels = []
    for own in settings:
        differing = [key for key in own if any(other.get(key) != own[key] for other in settings)]
        labels.append(f"{name}({', '.join(f'{key}={own[key]}' for key in differing)})" if differing else name)
    if len(set(labels)) == len(labels):
        return labels
    return [name if isinstance(part, str) else f"{name}#{k}" for k, part in enumerate(parts, 1)]


def _settings(part: Any) -> dict[str, str]:
    """The attributes that read well in a table."""
    texts = {key.lstrip("_"): str(value) for key, value in attributes_of(part).items() if _is_plain(value)}
    return {
        key: text
        for key, text in texts.items()
        if key != "name" and len(text) <= LONGEST_SETTING and text.isprintable()
    }


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | Number)
