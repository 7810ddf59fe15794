"""What is plainly a unit, and the units of time."""

import re
from fractions import Fraction

TIME_UNITS = {f"{prefix}s": Fraction(1, 1000**k) for prefix, k in (("n", 3), ("u", 2), ("m", 1), ("", 0))}
TIME_UNITS |= {"min": Fraction(60), "h": Fraction(3600), "d": Fraction(86400)}
SPELLINGS = {
    "ns": "ns(ec)?s?|nanos(econds?)?",
    "us": "[uµμ]s(ec)?s?|micros(econds?)?",
    "ms": "ms(ec)?s?|millis(econds?)?",
    "s": "s(ec(ond)?s?)?",
    "min": "min(ute)?s?",
    "h": "h(rs?|ours?)?",
}
_TIME_UNIT = re.compile("|".join(f"(?P<{unit}>{spelt})" for unit, spelt in SPELLINGS.items()), re.IGNORECASE)
_WORD = (
    r"(?i:(?:micro|milli|kilo)?(?:volt|amp|ampere|watt|ohm|newton|meter|metre|radian|degree|second)s?"
    r"|units?|counts?|percent|sequence)"
)
_SYMBOL = (
    r"(?:[pnuµμmcdhkMG]?(?:m|g|s|A|K|mol|Hz|N|Pa|J|W|C|V|F|Ω|[Oo]hm|T|H|[lL]|bar|rad)"
    rf"|sec|min|h|deg|°[CF]?|℃|%|rpm|rev|psi|in|ft|lbf?|pu|{_WORD}|1)"
    r"(?:\^?-?[1-4]|[²³])?"
)
_UNIT = re.compile(rf"[\[(].*[\])]|{_SYMBOL}(?:[ */·.-]?{_SYMBOL}){{0,4}}")


def time_unit(text: str) -> str | None:
    """The key of TIME_UNITS that the text spells, in brackets or not."""
    match = _TIME_UNIT.fullmatch(text.strip(" []{}()"))
    return match.lastgroup if match else None


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text) or time_unit(text))
