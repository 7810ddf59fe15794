"""The region of a claim, R = {V ≤ level} ∩ within, and what is promised of solutions that start in it."""

from collections.abc import Mapping
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, Poly, as_poly, show, variable

PROMISES = {
    "input_limit": "each input stays within +-{}",
    "input_energy": "the inputs' squares, summed and integrated from the start on, come to at most {}",
    "decay_rate": "{V}' <= -2*{}*{V}",
}


def read_box(value: Any, place: str, states: list[str]) -> dict[str, Number]:
    widths = reading.fields(value, place, [], states)
    return {x: reading.positive(widths[x], f"a half-width of {place}") for x in states if x in widths}


def faces(box: Mapping[str, Number]) -> list[Poly]:
    """b + x and b − x for each side of a box. They are all nonnegative exactly in it."""
    return [as_poly(width) + variable(x) * sign for x, width in box.items() for sign in (1, -1)]


class Goals:
    def __init__(self, claim: dict[str, Any], witness: dict[str, Any], states: list[str]) -> None:
        goals = reading.fields(claim.get("goals", {}), "the goals", [], ["start", "within", *PROMISES])
        self.level = reading.positive(claim["level"], "the level") if "level" in claim else None
        self.start, self.within = (read_box(goals.get(key, {}), key, states) for key in ("start", "within"))
        self.promises = {key: reading.positive(goals[key], key) for key in PROMISES if key in goals}
        # The witness's own box B. Each method shows that R lies in B, and may then argue on B alone.
        self.box = read_box(witness.get("box", {}), "the box", states)
        regional = bool(self.box or goals.keys() - {"decay_rate"})
        require(self.level is not None or not regional, "needs-level", "these goals need a level")
        require(len(self.start) in (0, len(states)), "start-complete", "the start box must name every state")
        for x, width in self.within.items():
            require(self.box.get(x, width + 1) <= width, "box-within", f"the box lets {x} pass its limit")
            require(self.start.get(x, 0) <= width, "start-within", f"the start box lets {x} pass its limit")

    def describe(self, V: str) -> list[str]:
        def sides(box: Mapping[str, Number]) -> str:
            return ", ".join(f"|{x}| <= {show(width)}" for x, width in box.items())

        lines = []
        if self.level is not None:
            region = ", ".join(filter(None, [f"{V} <= {show(self.level)}", sides(self.within)]))
            lines += ["Region, which solutions never leave:", f"  {region}"]
            if self.start:
                lines.append(f"  it holds every start with {sides(self.start)}")
        promises = [f"  {PROMISES[key].format(show(value), V=V)}" for key, value in self.promises.items()]
        heading = "Along every solution that starts in the region:" if lines else "Along every solution:"
        return [*lines, heading, *promises] if promises else lines
