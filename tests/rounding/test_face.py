import numpy as np

from polycert.algebra import as_polynomial
from polycert.rounding.embedding import Embedding
from polycert.rounding.face import Face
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
