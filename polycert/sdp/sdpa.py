"""Problems in the sparse SDPA format, solution files as CSDP and SDPA write them, and their solvers."""

import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

from polycert.errors import InputError
from polycert.runtime.files import FilePath, write_whole
from polycert.sdp.conic import Backend, ConicProblem, ConicSolution, Floats, Indices, Request, triangle
from polycert.sdp.equality_form import EqualityForm

Line = tuple[int, list[str]]  # its number and its words

# SDPA's usual values, in the order that it reads them. But its own file prints four digits of a solution,
# which are too few for an optimum.
SDPA_PARAMETERS = """\
100 maxIteration
1.0E-7 epsilonStar
1.0E2 lambdaStar
2.0 omegaStar
-1.0E5 lowerBound
1.0E5 upperBound
0.1 betaStar
0.2 betaBar
0.9 gammaStar
1.0E-7 epsilonDash
%+.16e xPrint
%+.16e XPrint
%+.16e YPrint
%+.16e infPrint
"""


class SdpaFile:
    """Maximise F₀ · X subject to Fᵢ · X = cᵢ and X ⪰ 0. The first block is diagonal."""

    def __init__(self, problem: ConicProblem) -> None:
        self.form = form = EqualityForm(problem)
        diagonal = np.arange(form.scalars)
        parts = [(diagonal, diagonal, np.ones(form.scalars)), *map(triangle, form.sizes)]
        # For each packed entry: its block, row and column, counted from 1 and in the upper triangle.
        self.blocks: Indices = np.repeat(np.arange(len(parts)) + 1, [len(part[0]) for part in parts])
        columns, rows, self.weights = map(np.concatenate, zip(*parts, strict=True))
        self.places = np.column_stack([self.blocks, rows + 1, columns + 1])

    def write(self, path: FilePath) -> None:
        from scipy import sparse

        form = self.form
        entries = sparse.vstack([sparse.csr_matrix(-form.cost), form.rows], format="csr").sorted_indices()
        matrices = np.repeat(np.arange(entries.shape[0]), np.diff(entries.indptr))
        values = entries.data / self.weights[entries.indices]
        if not (np.isfinite(values).all() and np.isfinite(form.sides).all()):
            raise InputError(f"{os.fspath(path)}: the numbers are beyond the range of floating point")
        head = [[len(form.sides)], [1 + len(form.sizes)], [-form.scalars, *form.sizes], form.sides.tolist()]
        body = zip(matrices.tolist(), *self.places[entries.indices].T.tolist(), values.tolist(), strict=True)
        write_whole(path, "".join(" ".join(map(repr, line)) + "\n" for line in (*head, *body)))

    def read(self, path: FilePath, detail: str = "the solution file") -> ConicSolution:
        """Raises InputError, with the line, if the file is no solution of a problem of this shape."""
        try:
            text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{os.fspath(path)}: cannot read: {cause}") from None
        split = enumerate((re.sub("[{},]", " ", line).split() for line in text.split("\n")), start=1)
        lines = [(number, words) for number, words in split if words and words[0][0] not in '"*']
        try:
            is_sdpa = any(words[0] == "xVec" for _, words in lines)
            multipliers, z, s = self._read_sdpa(lines) if is_sdpa else self._read_csdp(lines)
        except InputError as error:
            raise error.at(os.fspath(path)) from None
        with np.errstate(all="ignore"):
            return self.form.solution(s * self.weights, multipliers, z * self.weights, detail)

    def _read_csdp(self, lines: list[Line]) -> tuple[Floats, Floats, Floats]:
        """The multipliers on one line, then `matrix block row column value`, where 1 is Z and 2 is X."""
        if not lines:
            raise InputError("line 1: the file is empty")
        multipliers = _numbers(lines[:1], len(self.form.sides), "one for each equation")
        position = {tuple(place): k for k, place in enumerate(self.places.tolist())}
        matrices, seen = np.zeros((2, len(position))), set()
        for number, words in lines[1:]:
            if len(words) != 5 or not all(re.fullmatch("[0-9]{1,9}", word) for word in words[:4]):
                raise InputError(f"line {number}: expected a matrix, a block, a row, a column and a value")
            matrix, block, *pair = map(int, words[:4])
            if matrix not in (1, 2):
                raise InputError(f"line {number}: expected matrix 1 (Z) or 2 (X), found {matrix}")
            if (k := position.get((block, *sorted(pair)))) is None:
                raise InputError(f"line {number}: this program has no entry {tuple(pair)} in block {block}")
            if (matrix, k) in seen:
                raise InputError(f"line {number}: this entry was given before")
            seen.add((matrix, k))
            matrices[matrix - 1, k] = _number(words[4], number)
        if not any(matrix == 2 for matrix, _ in seen):
            raise InputError(f"line {lines[-1][0]}: the file ends before any entry of X (matrix 2)")
        return multipliers, matrices[0], matrices[1]

    def _read_sdpa(self, lines: list[Line]) -> tuple[Floats, Floats, Floats]:
        """`xVec` holds the multipliers, and `xMat` and `yMat` hold Z and X, in full."""
        scalars, sizes = self.form.scalars, self.form.sizes
        starts = np.cumsum([scalars, *(n * n for n in sizes)])
        blocks = zip(starts, sizes, strict=False)
        packed = np.concatenate(
            [np.arange(scalars), *(start + triangle(n)[0] * n + triangle(n)[1] for start, n in blocks)]
        )
        z, s = (
            _numbers(list(_section(lines, name)), starts[-1], f"the entries of {name}")[packed]
            for name in ("xMat", "yMat")
        )
        return _numbers(list(_section(lines, "xVec")), len(self.form.sides), "one for each equation"), z, s


def _section(lines: list[Line], name: str) -> Iterator[Line]:
    start = next((k for k, (_, words) in enumerate(lines) if words[0] == name), None)
    if start is None:
        raise InputError(f"line {lines[-1][0]}: the file ends without {name}")
    yield lines[start][0], lines[start][1][2:]
    for line in lines[start + 1 :]:
        if line[1][0][0].isalpha():
            return
        yield line


def _numbers(lines: list[Line], expected: int, meaning: str) -> Floats:
    values = [_number(word, number) for number, words in lines for word in words]
    if len(values) != expected:
        raise InputError(
            f"line {lines[0][0]}: expected {expected} numbers, {meaning}, found {len(values)}. "
            "Is this the solution of this program, with these reductions?"
        )
    return np.array(values)


def _number(word: str, line: int) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(word)):
            return value
    raise InputError(f"line {line}: expected a finite number, found {word[:30]!r}")


class SdpaSolver(Backend):
    """A backend that runs `command PROBLEM SOLUTION`, with no shell.

    The words `{problem}` and `{solution}` in the command put the two paths elsewhere. With `keep`, the files
    and what the solver printed stay in that folder, as 1.dat-s, 1.sol, 1.log, 2.dat-s, ...
    """

    def __init__(self, command: FilePath | Sequence[FilePath] = "csdp", *, keep: FilePath | None = None):
        words = _words_of(command)
        self.name = Path(words[0]).name
        self._words = words + [p for p in ("{problem}", "{solution}") if not any(p in w for w in words)]
        self._keep = None if keep is None else Path(keep).absolute()
        try:
            if self._keep:
                self._keep.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{keep}: cannot make this folder: {error.strerror}") from None

    def memory(self, problem: ConicProblem) -> float:
        # Such solvers factor a dense matrix with a row for each equation.
        return 8.0 * problem.zero**2 + sum(100.0 * n**2 for n in problem.semidefinite)

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        with tempfile.TemporaryDirectory(prefix="polycert-") as scratch:
            log, file = _new_log(self._keep or Path(scratch)), SdpaFile(problem)
            paths = {"{problem}": log.with_suffix(".dat-s"), "{solution}": log.with_suffix(".sol")}
            file.write(paths["{problem}"])
            command = [re.sub("{problem}|{solution}", lambda m: str(paths[m[0]]), w) for w in self._words]
            if (
                self.name.lower() in ("sdpa", "sdpa.exe")
                and "-p" not in command
                and not os.path.exists("param.sdpa")
            ):
                write_whole(parameters := log.with_suffix(".param"), SDPA_PARAMETERS)
                command = [*_with_flags(command, *map(str, paths.values())), "-p", str(parameters)]
            try:
                with log.open("wb") as output:
                    code = subprocess.run(
                        command,
                        stdin=subprocess.DEVNULL,
                        stdout=output,
                        stderr=output,
                        timeout=min(max(request.time_limit, 0), 1e6),
                    ).returncode
                return file.read(paths["{solution}"], self.name)
            except subprocess.TimeoutExpired:
                return ConicSolution.failed(f"{self.name} was stopped at the time limit")
            except OSError as error:
                return ConicSolution.failed(f"{self.name} could not be run: {error.strerror}")
            except InputError as error:
                return ConicSolution.failed(f"{self.name} ended with code {code} and no solution: {error}")


def _words_of(command: FilePath | Sequence[FilePath]) -> list[str]:
    try:
        if not isinstance(command, str | os.PathLike):
            words = [os.fspath(word) for word in command]
        elif isinstance(command, os.PathLike) or shutil.which(command):  # Its path may hold spaces.
            words = [os.fspath(command)]
        else:
            reader = shlex.shlex(command, posix=True)
            reader.whitespace_split, reader.commenters = True, ""
            reader.escape = "" if sys.platform == "win32" else "\\"  # There it separates folders.
            words = list(reader)
    except (TypeError, ValueError) as error:
        raise InputError(f"solver: cannot read the command {command!r}: {error}") from None
    if not words or not shutil.which(words[0]):
        raise InputError(f"solver: the program {(words or [''])[0]!r} was not found")
    return words


def _with_flags(command: list[str], problem: str, solution: str) -> list[str]:
    """SDPA ignores -p unless its files come after flags too."""
    words, flags = command[:1], {problem: "-ds", solution: "-o"}
    for word in command[1:]:
        words += [flags[word], word] if word in flags and words[-1] != flags[word] else [word]
    return words


def _new_log(folder: Path) -> Path:
    """Claim a number that no earlier run, and no other process, has used."""
    for number in count(1):
        log = folder / f"{number}.log"
        if not any(log.with_suffix(suffix).exists() for suffix in (".dat-s", ".sol")):
            with suppress(FileExistsError):
                log.touch(exist_ok=False)
                break
    return log


class Answered(Backend):
    """Gives a solution that was made elsewhere, and has none for any further problem."""

    name = "the solution file"

    def __init__(self, solution: ConicSolution) -> None:
        self._waiting = [solution]

    def solve(self, problem: ConicProblem, request: Request) -> ConicSolution:
        return self._waiting.pop() if self._waiting else ConicSolution.failed("the file answers one problem")
