"""The rows of a sweep, and the files that they are saved in."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from polycert import __version__
from polycert.bench.run import Row
from polycert.bench.tables import as_csv, as_text
from polycert.errors import InputError
from polycert.result import preformatted
from polycert.runtime.files import FilePath, require_writable, write_whole
from polycert.runtime.installation import require_extra

PICTURES = ("png", "svg", "pdf")


@dataclass(frozen=True, repr=False)
class Sweep:
    """The measurements that `benchmark` returns. It prints as a table.

    Parameters
    ----------
    rows : sequence
        One for each run, by problem, then reductions, then solver. A row has the `problem`, `family`, `size`,
        `reductions` and `solver`; the `verdict` and `message`; the Gram `blocks` and number of `equations`;
        the `seconds` by stage; and the `peak_memory` and `certificate_size` in bytes. For an objective or a
        Program it has the certified `bound`, as exact text, and its `side` of the optimum; for an objective
        also the `value`, `gap`, `violation` and `degree` of `lower_bound`.
    resumed : int
        How many of the rows were kept from an earlier sweep.

    Examples
    --------
    >>> sweep = benchmark("x^2 + 1 >= x", reductions="all")
    >>> sweep.rows[0].verdict
    'proved'
    """

    rows: Sequence[Row]
    resumed: int = 0

    def to_json(self) -> dict[str, Any]:
        return {"version": __version__, "resumed": self.resumed, "rows": [asdict(row) for row in self.rows]}

    def plot(self) -> Any:
        """A Matplotlib figure of each run's time, by stage, of its memory, and of any bound."""
        require_extra("plot")
        from polycert.bench.chart import draw

        return draw(self.rows)

    def save(self, path: FilePath) -> None:
        """Write a .csv or .json file, or the plot as .png, .svg or .pdf."""
        kind = file_type(path)
        if kind in PICTURES:
            from polycert.bench.chart import picture

            write_whole(path, picture(self.rows, kind))
        elif kind == "csv":
            # Without the byte order mark, Excel reads UTF-8 as a code page.
            text = as_csv(self.rows)
            write_whole(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace"))
        else:
            write_whole(path, json.dumps(self.to_json(), indent=2) + "\n")

    def __str__(self) -> str:
        text = as_text(self.rows)
        if self.resumed:
            text += f"\n\n{self.resumed} of {len(self.rows)} rows were kept from an earlier sweep."
        return text

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return preformatted("", str(self))


def file_type(path: FilePath) -> str:
    """Raises InputError if `Sweep.save` would."""
    require_writable(path)
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in ("csv", "json", *PICTURES):
        raise InputError(f"{os.fspath(path)}: the name must end in .csv, .json, .png, .svg or .pdf")
    if kind in PICTURES:
        require_extra("plot")
    return kind
