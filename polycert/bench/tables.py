"""Rows as a table for people, and as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from polycert.algebra import as_number
from polycert.bench.run import Row

STAGES = ("reduce", "solve", "round", "check")
TIMES = (*STAGES, "total")
HEADINGS = ("problem", "reductions", "solver", "verdict", "blocks", "equations", *TIMES, "memory", "cert.")
TEXT_HEADINGS = HEADINGS[:5]
BOUND_HEADINGS = ("bound", "gap", "degree")
TABLE_DIGITS, CSV_DIGITS = 9, 15  # A float, as in a spreadsheet, holds 15.
FAULTS = ("crashed", "killed", "error", "invalid")


def as_text(rows: Sequence[Row]) -> str:
    from rich.cells import cell_len

    cells_by_row = [dict(zip(HEADINGS, _cells(row), strict=True)) | _bound_cells(row) for row in rows]
    filled = [heading for heading in BOUND_HEADINGS if any(heading in own for own in cells_by_row)]
    headings = [*TEXT_HEADINGS, *filled, *HEADINGS[len(TEXT_HEADINGS) :]]
    table = [headings, *([own.get(heading, "-") for heading in headings] for own in cells_by_row)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    lines = []
    for cells in table:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True)]
        padded = (
            cell + gaps[k] if k < len(TEXT_HEADINGS) else gaps[k] + cell for k, cell in enumerate(cells)
        )
        lines.append("  ".join(padded).rstrip())
    # The last line of a traceback names the exception.
    faults = [
        f"{shortened(row.problem)} ({row.reductions}; {row.solver}): {row.message.rpartition(chr(10))[2]}"
        for row in rows
        if row.verdict in FAULTS
    ]
    if any(own.get("gap", "").endswith("*") for own in cells_by_row):
        lines += [
            "",
            "* to the value at a point that misses a hypothesis; see `violation` in the JSON or CSV",
        ]
    if faults:
        lines += ["", *faults]
    return "\n".join(lines)


def shortened(name: str, width: int = 32) -> str:
    """On one line. Both ends stay, since paths differ at the end."""
    name = "".join(letter if letter.isprintable() else "?" for letter in " ".join(name.split()))
    return name if len(name) <= width else f"{name[:10]}...{name[13 - width :]}"


def _cells(row: Row) -> tuple[str, ...]:
    counts = sorted(Counter(row.blocks).items(), reverse=True)
    blocks = [f"{size}" if count == 1 else f"{count}x{size}" for size, count in counts]
    return (
        shortened(row.problem),
        row.reductions,
        row.solver,
        row.verdict,
        " ".join(blocks if len(blocks) <= 3 else [*blocks[:2], "..."]) or "-",
        "-" if row.equations is None else str(row.equations),
        *(f"{row.seconds[name]:.2f}" if name in row.seconds else "-" for name in TIMES),
        _bytes(row.peak_memory),
        _bytes(row.certificate_size),
    )


def _bound_cells(row: Row) -> dict[str, str]:
    cells = {"bound": shown_bound(row)} if row.side else {}
    if row.gap is not None:
        cells["gap"] = _size(row.gap) + ("" if row.violation in (None, "0") else "*")
    if row.degree is not None:
        cells["degree"] = str(row.degree)
    return cells


def shown_bound(row: Row) -> str:
    """What the row proves of the optimum."""
    if row.bound is None:
        return "-"
    return f"{'>=' if row.side == 'lower' else '<='} {_decimal(row.bound, TABLE_DIGITS, row.side)}"


def _size(exact: str) -> str:
    return "0" if exact == "0" else f"{Decimal(_decimal(exact, 2)):.1e}"


def _decimal(exact: str, digits: int, side: str | None = None) -> str:
    """A bound is rounded away from the optimum, so that what is shown is proved too."""
    rounding = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, None: ROUND_HALF_EVEN}[side]
    number = as_number(exact)
    return f"{Context(digits, rounding).divide(number.numerator, number.denominator):g}"


def _bytes(count: int | None) -> str:
    if count is None:
        return "-"
    unit, size = next((pair for pair in (("GB", 1e9), ("MB", 1e6)) if count >= pair[1]), ("kB", 1e3))
    decimals = 1 if count < 10 * size else 0
    return f"{count / size:.{decimals}f} {unit}"


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    names = ["problem", "family", "size", "reductions", "solver", "verdict", "blocks", "largest_block"]
    times = [f"seconds_{name}" for name in TIMES]
    columns = [*names, "equations", *times, "peak_memory", "certificate_size", "message"]
    columns += ["side", "bound", "value", "gap", "violation", "degree"]
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    for row in rows:
        cells = asdict(row)
        cells["largest_block"] = max(row.blocks, default=None)
        cells |= {f"seconds_{name}": spent for name, spent in row.seconds.items()}
        cells |= {name: _escaped(cells[name]) for name in ("problem", "reductions", "solver", "message")}
        # A spreadsheet would take 1/4 for a date, and -1/4 for a formula.
        for name, side in (("bound", row.side), ("value", None), ("gap", None), ("violation", None)):
            cells[name] = cells[name] and _decimal(cells[name], CSV_DIGITS, side)
        writer.writerow(cells)
    return text.getvalue()


def _escaped(text: str) -> str:
    """An apostrophe keeps a spreadsheet from reading the cell as a formula."""
    is_formula = text.lstrip().startswith(tuple("=+-@＝＋－＠")) or text.startswith(tuple("\t\r\n"))
    return f"'{text}" if is_formula else text
