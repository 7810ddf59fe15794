"""The plot of a sweep: bars for each run, and for each family that was run at several sizes, its growth."""

import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from polycert.algebra import as_number
from polycert.bench.run import Row
from polycert.bench.tables import STAGES, shortened, shown_bound
from polycert.export.plots import FILE_TYPES

# Names are plain text, whatever they hold and whatever the user's own settings say.
STYLE: Any = {"text.usetex": False, "text.parse_math": False, "svg.hashsalt": "polycert", "font.size": 9}
COLOURS = dict(zip((*STAGES, "other"), ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#BBBBBB"), strict=True))
DECIDED = ("proved", "refuted")
ROW_INCHES, MOST_INCHES, GROWTH_INCHES = 0.24, 200, 3
WIDTH_INCHES, BOUNDS_INCHES = 11, 3
# The ends of the axis of bounds, where 0 has no place.
LEAST_SHORTFALL, MOST_SHORTFALL = Fraction(1, 10**10), Fraction(10**10)


def picture(rows: Sequence[Row], file_type: str) -> bytes:
    content = io.BytesIO()
    with rc_context(STYLE):
        draw(rows).savefig(content, format=file_type, dpi=120, metadata=FILE_TYPES[file_type])
    return content.getvalue()


def draw(rows: Sequence[Row]) -> Figure:
    families = defaultdict(list)
    for row in rows:
        if row.family not in (None, "paper"):  # The paper's examples have numbers, not sizes.
            families[row.family].append(row)
    growing = {name: runs for name, runs in families.items() if len({row.size for row in runs}) > 1}
    heights = [min(1.3 + ROW_INCHES * _positions(rows)[-1], MOST_INCHES)]
    if growing:
        heights.append(GROWTH_INCHES)
    with rc_context(STYLE):
        width = WIDTH_INCHES + (BOUNDS_INCHES if _has_bounds(rows) else 0)
        figure = Figure(figsize=(width, sum(heights) + 0.2), layout="constrained")
        parts: Any = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)
        _bars(parts[0, 0], rows)
        if growing:
            combinations = list(dict.fromkeys(map(_combination, rows)))
            panels = parts[1, 0].subplots(1, len(growing), squeeze=False)[0]
            for axes, (name, runs) in zip(panels, growing.items(), strict=True):
                _growth(axes, str(name), runs, combinations)
    return figure


def _combination(row: Row) -> str:
    return f"{row.reductions} / {row.solver}"


def _positions(rows: Sequence[Row]) -> list[float]:
    """The vertical position of each bar, with a gap between problems."""
    groups = [k for k, (_, group) in enumerate(groupby(rows, lambda row: row.problem)) for _ in group]
    return [i + group / 2 for i, group in enumerate(groups)]


def _bar_label(row: Row, total: float) -> str:
    time = f"{total:.3g} s" if "total" in row.seconds else ""
    return time if row.verdict == "proved" else f"{time} {row.verdict}"


def _bars(part: Any, rows: Sequence[Row]) -> None:
    widths = (3, 2, 1.3, 3) if _has_bounds(rows) else (3, 2, 1.3)
    time, stages, memory, *bounds = part.subplots(1, len(widths), sharey=True, width_ratios=widths)
    positions, totals = _positions(rows), [max(row.seconds.get("total", 0), 1e-3) for row in rows]
    bars = time.barh(
        positions, totals, color=["#44546A" if row.verdict in DECIDED else "#F0B8A8" for row in rows]
    )
    time.bar_label(bars, list(map(_bar_label, rows, totals)), padding=3)
    time.set(xscale="log", xlim=(min(totals) / 3, max(totals) * (3 * max(totals) / min(totals)) ** 0.45))
    time.set(xlabel="seconds in all", ylim=(positions[-1] + 0.7, -0.7))
    time.set_yticks(positions, [f"{shortened(row.problem)}   {_combination(row)}" for row in rows])
    _plain_numbers(time.xaxis)

    left = [0.0] * len(rows)
    for stage, colour in COLOURS.items():
        if stage == "other":  # A run that was killed reports no stages, and gets no bar.
            shares = [max(0, 100 - left[k]) if "solve" in row.seconds else 0 for k, row in enumerate(rows)]
        else:
            shares = [100 * row.seconds.get(stage, 0) / totals[k] for k, row in enumerate(rows)]
        stages.barh(positions, shares, left=left, color=colour, label=stage)
        left = [start + share for start, share in zip(left, shares, strict=True)]
    stages.set(xlabel="share of the time, %", xlim=(0, 100))
    part.legend(loc="outside upper right", ncols=len(COLOURS), frameon=False)

    memory.barh(positions, [(row.peak_memory or 0) / 1e6 for row in rows], color="#44546A")
    memory.set(xlabel="peak memory, MB")
    for axes in bounds:
        _bounds(axes, rows, positions)
    for axes in (time, stages, memory, *bounds):
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(axis="y", length=0)


def _has_bounds(rows: Sequence[Row]) -> bool:
    return any(row.side for row in rows)


def _bounds(axes: Any, rows: Sequence[Row], positions: list[float]) -> None:
    """Problems differ in scale, so a bar is the distance from its problem's best bound, which has none."""
    least = float(LEAST_SHORTFALL)
    ends = [float(min(max(shortfall, LEAST_SHORTFALL), MOST_SHORTFALL)) for shortfall in _shortfalls(rows)]
    bars = axes.barh(positions, [end - least for end in ends], left=least, color="#D55E00")
    labels = [shown_bound(row) if row.bound else "no bound" if row.side else "" for row in rows]
    axes.bar_label(bars, labels, padding=3)
    longest = max(*ends, 1e-6)
    axes.set(xscale="log", xlim=(least, longest * (longest / least) ** 0.7))
    axes.set(xlabel="certified bound: relative distance from the best")
    _plain_numbers(axes.xaxis)
    axes.xaxis.set_major_locator(LogLocator(numticks=5))


def _shortfalls(rows: Sequence[Row]) -> list[Fraction]:
    """|bound − best| / max(1, |best|) for each row, or 0 if it has no bound."""
    seen = Counter[tuple[str, str]]()
    problems: dict[Any, dict[int, Fraction]] = defaultdict(dict)
    for k, row in enumerate(rows):
        # A combination that comes again under one name belongs to another problem of that name.
        seen[run := (row.problem, _combination(row))] += 1
        if row.bound is not None:
            problems[row.problem, seen[run]][k] = as_number(row.bound) * (1 if row.side == "lower" else -1)
    shortfalls = [Fraction(0)] * len(rows)
    for bounds in problems.values():
        best = max(bounds.values())
        for k, bound in bounds.items():
            shortfalls[k] = (best - bound) / max(Fraction(1), abs(best))
    return shortfalls


def _growth(axes: Any, family: str, rows: Sequence[Row], combinations: list[str]) -> None:
    """A cross marks a run that decided nothing."""
    for k, combination in enumerate(combinations):
        runs = [row for row in rows if _combination(row) == combination and row.seconds.get("total")]
        for decided, style in (
            (True, {"marker": "o", "label": combination}),
            (False, {"marker": "x", "ls": ""}),
        ):
            points = sorted((r.size, r.seconds["total"]) for r in runs if (r.verdict in DECIDED) == decided)
            axes.plot([size for size, _ in points], [total for _, total in points], color=f"C{k}", **style)
    sizes = sorted({row.size for row in rows if row.size})
    axes.set(title=family, xscale="log", yscale="log", xlabel="size (x: undecided)", ylabel="seconds in all")
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)
    _plain_numbers(axes.yaxis)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)


def _plain_numbers(axis: Any) -> None:
    """Matplotlib writes a logarithmic axis in mathematical text, which is switched off."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
