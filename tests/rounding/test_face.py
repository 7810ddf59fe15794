import numpy as np

from polycert.algebra import as_polynomial
from polycert.rounding.embedding import Embedding
from polycert.rounding.face import Face, _independent
from polycert.runtime import isolation
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


def test_a_restricted_face_gives_the_solver_independent_equations():
    program = SosProgram()
    program.sos(as_polynomial("(x - y)^2*(x + y + 1)^2 + (x - y)^2"))
    whole = Face(Embedding(program.reduced(Settings.start(reductions="newton")).to_system()))
    first = np.eye(whole.sizes[-1], 2, dtype=np.intp)
    face = whole.narrowed([np.eye(1, dtype=np.intp), first + np.roll(first, 2, axis=0)])
    dense, problem = face.equations, face.centre_problem()
    assert np.linalg.matrix_rank(dense) < np.count_nonzero(dense.any(axis=1))
    assert problem.zero == 1 + np.linalg.matrix_rank(dense)


def test_a_cold_process_finds_independent_equations_too(monkeypatch):
    monkeypatch.setattr(isolation, "_cold", True)
    random = np.random.default_rng(0)
    for height, rank, width in ((6, 6, 9), (8, 3, 5), (4, 0, 4), (3, 1, 12)):
        equations = (random.integers(-9, 9, (height, rank)) @ random.integers(-9, 9, (rank, width))) / 4
        rows, columns = _independent(equations)
        assert len(rows) == len(columns) == rank
        assert not rank or np.linalg.matrix_rank(equations[np.ix_(rows, columns)]) == rank
