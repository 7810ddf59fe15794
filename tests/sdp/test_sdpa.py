import os
import sys

import numpy as np
import pytest
import tools
from by_hand import EXAMPLES
from scipy import sparse

import polycert
from polycert.sdp.backend import BACKENDS, run
from polycert.sdp.conic import ConicProblem, Request, Status, pack
from polycert.sdp.sdpa import SDPA_PARAMETERS, SdpaFile

LYAPUNOV = """
import polycert
program = polycert.Program()
V = program.polynomial("V", ["x", "y"], [2])
c = program.scalar("c")
program.sos(V - "x^2 + y^2")
program.sos(V * "2 + x^2 + y^2" - c * "x*y" - "x^3*y + x^2*y")
program.sos([[-c, "x"], ["x", "1 + x^2"]])
"""


def lyapunov():
    exec(LYAPUNOV, names := {})
    return names["program"]


def lower_bound():
    program = polycert.Program()
    c = program.scalar("c")
    program.nonnegative("x^3 - x*y" - c, given=["x^2 + y^2 <= 1"])
    program.maximize(c)
    return program


@pytest.fixture(params=["csdp", "sdpa"])
def solver(request):
    tools.require(request.param)
    return request.param


def solved(program, folder, solver="csdp", **options):
    tools.require(solver)
    program.write_sdpa(folder / "p.dat-s", **options)
    tools.run(folder, solver, "p.dat-s", "p.sol")
    return folder / "p.sol"


def linear(c, A, b, zero=0):
    A = sparse.csc_matrix(np.array(A, dtype=float))
    return ConicProblem(np.array(c, dtype=float), A, np.array(b, dtype=float), zero, len(b) - zero, ())


def test_the_file_of_a_small_problem(tmp_path):
    """Maximise t with [[2, 1], [1, 3]] − t I semidefinite: t = 2 − X₁₁, X₁₂ = 1 and X₂₂ − X₁₁ = 1."""
    A = sparse.csc_matrix(pack(np.eye(2))[:, None])
    SdpaFile(ConicProblem(-np.ones(1), A, pack(np.array([[2.0, 1], [1, 3]])), 0, 0, (2,))).write(
        tmp_path / "p"
    )
    lines = [list(map(float, line.split())) for line in (tmp_path / "p").read_text().splitlines()]
    head = [[3], [2], [-2, 2], [1, 2**0.5, 1]]
    objective, scalar = [[0, 1, 2, 2, -1], [0, 2, 1, 1, -1]], [[1, 1, 1, 1, 1]]
    equations = [[2, 2, 1, 2, 0.5**0.5], [3, 2, 1, 1, -1], [3, 2, 2, 2, 1]]
    assert lines == [pytest.approx(line) for line in head + objective + scalar + equations]


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_with_free_variables_and_repeated_equations_agree_with_clarabel(seed):
    tools.require("csdp")
    rng, zero, sizes = np.random.default_rng(seed), seed % 4, (3, 4)
    inside = np.concatenate([np.zeros(zero), np.ones(2), *(pack(np.eye(n)) for n in sizes)])
    A = rng.normal(size=(len(inside), 7)) * (rng.random((len(inside), 7)) < 0.4)
    A[:, -1] = A[:, 0] - A[:, 1]
    A[2:zero] = 2 * A[:1]
    b, c = A @ rng.normal(size=7) + inside, -A.T @ inside
    problem = ConicProblem(c, sparse.csc_matrix(A), b, zero, 2, sizes)
    theirs, ours = (
        run(backend, problem, Request(1e-8, 60)) for backend in (polycert.SdpaSolver(), BACKENDS["clarabel"])
    )
    assert theirs.status is Status.SOLVED
    assert (c @ theirs.x, -b @ theirs.y) == pytest.approx((c @ ours.x,) * 2, abs=1e-5)
    assert A @ theirs.x + theirs.s == pytest.approx(b, abs=1e-6)
    assert A.T @ theirs.y == pytest.approx(-c, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (linear([1], [[-1]], [1]), Status.SOLVED),
        (linear([0], [[1], [-1]], [0, -1]), Status.PRIMAL_INFEASIBLE),
        (linear([0], [[1], [1]], [1, 2], zero=2), Status.PRIMAL_INFEASIBLE),
        (linear([1], [[1]], [1]), Status.DUAL_INFEASIBLE),
        (linear([1, 0], [[1, 1]], [1], zero=1), Status.DUAL_INFEASIBLE),
    ],
)
def test_degenerate_problems(problem, status):
    tools.require("csdp")
    assert run(polycert.SdpaSolver(), problem, Request(1e-8, 60)).status is status


@pytest.mark.parametrize("reductions", ["all", "newton"])
def test_round_trip(tmp_path, solver, reductions, monkeypatch):
    path = solved(lyapunov(), tmp_path, solver, reductions=reductions)
    monkeypatch.setattr("polycert.sos.settings.Solvers.named", lambda name: None)  # The file alone must do.
    result = lyapunov().solve(solution=path, reductions=reductions)
    assert result and result["c"] < 0 and polycert.check(result.certificate)


def test_another_process_writes_the_same_file(tmp_path):
    lyapunov().write_sdpa(tmp_path / "here")
    script = LYAPUNOV + "program.write_sdpa('there')"
    tools.run(tmp_path, sys.executable, "-c", script, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert (tmp_path / "here").read_text() == (tmp_path / "there").read_text()


def test_round_trip_with_an_objective(tmp_path):
    result = lower_bound().solve(solution=solved(lower_bound(), tmp_path))
    assert result and float(result.objective) == pytest.approx(
        float(lower_bound().solve().objective), abs=3e-6
    )


@pytest.mark.parametrize("make", [lyapunov, lower_bound])
@pytest.mark.parametrize("value", ["-1", "0", "1e300"])
def test_wrong_numbers_in_the_right_shape_prove_nothing(tmp_path, make, value):
    first, *entries = (path := solved(make(), tmp_path)).read_text().splitlines()
    path.write_text("\n".join([first, *(" ".join([*line.split()[:4], value]) for line in entries)]))
    assert make().solve(solution=path).verdict == "unknown"


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (1, "1 2", "numbers, one for each equation, found 2"),
        (3, "2 1 1 1", "expected a matrix, a block"),
        (3, "3 1 1 1 0.5", "expected matrix 1"),
        (3, "2 99 1 1 0.5", "no entry .* in block 99"),
        (3, "2 1 1 2 0.5", r"no entry \(1, 2\) in block 1"),
        (3, "2 2 1 99 0.5", "no entry"),
        (3, "1 1 1 1 0.5", "given before"),
        (3, "1 1 2 2 nan", "finite number"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused_with_its_line(tmp_path, line, text, cause):
    lines = (path := solved(lyapunov(), tmp_path)).read_text().splitlines()
    lines[line - 1] = text
    path.write_text("\n".join(lines))
    with pytest.raises(polycert.InputError, match=f"p.sol: line {line}: .*{cause}"):
        lyapunov().solve(solution=path)


def test_another_programs_solution_is_refused(tmp_path, solver):
    with pytest.raises(polycert.InputError, match=r"p\.sol: line \d+: (expected|this program has no)"):
        lyapunov().solve(solution=solved(lower_bound(), tmp_path, solver))


def test_files_that_are_missing_or_empty(tmp_path):
    with pytest.raises(polycert.InputError, match="cannot read"):
        lyapunov().solve(solution=tmp_path / "p.sol")
    (tmp_path / "p.sol").touch()
    with pytest.raises(polycert.InputError, match="line 1: the file is empty"):
        lyapunov().solve(solution=tmp_path / "p.sol")


def test_a_program_that_the_reductions_settle_is_not_written(tmp_path):
    program = polycert.Program()
    program.sos("x^3")
    with pytest.raises(polycert.InputError, match="nothing for a solver to do"):
        program.write_sdpa(tmp_path / "p.dat-s")
    assert not list(tmp_path.iterdir())


def test_prove_and_stabilize_through_a_solver_that_keeps_its_files(tmp_path, solver):
    (tmp_path / "1.sol").write_text("earlier")
    backend = polycert.SdpaSolver(solver, keep=tmp_path)
    assert polycert.prove("x^4 + y^4 + 2 >= 2*x*y + x", solver=backend)
    assert polycert.check(polycert.stabilize(EXAMPLES / "example1.toml", solver=backend).certificate)
    assert (tmp_path / "1.sol").read_text() == "earlier"
    assert all((tmp_path / f"{n}.{suffix}").stat().st_size for n in (2, 3) for suffix in ("dat-s", "sol"))


def test_kernel_recovery_through_csdp():
    tools.require("csdp")
    backend = polycert.SdpaSolver("csdp {problem} {solution}")
    assert polycert.sum_of_squares("(x^2 + x*y - 2)^2 + (x - y)^2*(1 + y^2)", solver=backend)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("raise SystemExit(7)", "code 7 and no solution"),
        ("import sys; open(sys.argv[2], 'w').write('oops')", "line 1"),
        ("import time; time.sleep(60)", "time limit"),
    ],
)
def test_a_solver_that_fails_gives_no_point(script, cause):
    backend = polycert.SdpaSolver([sys.executable, "-c", script])
    solution = run(backend, linear([1], [[-1]], [1]), Request(1e-8, 0.2 if "sleep" in script else 60))
    assert solution.status is Status.FAILED and cause in solution.detail


@pytest.mark.parametrize(
    "command",
    [
        "csdp",
        "sdpa",
        "sdpa -ds {problem} -o {solution}",
        "sdpa {problem} {solution} -pt 2",
        "sdpa -numThreads 1",
    ],
)
def test_an_optimum_has_its_digits(command):
    tools.require(command.split()[0])
    result = lower_bound().solve(solver=polycert.SdpaSolver(command))
    assert result and result.within_tolerance
    assert float(result.objective) == pytest.approx(float(lower_bound().solve().objective), abs=3e-6)


@pytest.mark.parametrize(
    ("command", "name"), [("sdpa", "param.sdpa"), ("sdpa -ds {problem} -o {solution} -p own", "own")]
)
def test_the_users_own_parameters_for_sdpa_are_kept(command, name, tmp_path, monkeypatch):
    tools.require("sdpa")
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(SDPA_PARAMETERS.replace("%+.16e", "%+.2e"))
    run(polycert.SdpaSolver(command, keep="kept"), linear([1], [[-1]], [1]), Request(1e-8, 60))
    assert "+1.00e+00" in (tmp_path / "kept" / "1.sol").read_text()


@pytest.mark.parametrize(
    ("platform", "command", "words"),
    [
        ("win32", r"C:\tools\csdp.exe", [r"C:\tools\csdp.exe"]),
        ("win32", r"C:\Program Files\O'Neil\csdp.exe", [r"C:\Program Files\O'Neil\csdp.exe"]),
        ("win32", r'"\\host\my tools\sdpa" -p C:\p#1\new', [r"\\host\my tools\sdpa", "-p", r"C:\p#1\new"]),
        ("linux", r"/my\ tools/csdp 'a b'", ["/my tools/csdp", "a b"]),
        ("linux", "/my tools/csdp", ["/my tools/csdp"]),
    ],
)
def test_a_command_is_split_as_its_system_would(platform, command, words, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr("shutil.which", lambda program: program == words[0])
        assert polycert.SdpaSolver(command)._words == [*words, "{problem}", "{solution}"]


@pytest.mark.parametrize("command", ["no-such-sdp-solver", "", "csdp 'open", 3])
def test_a_bad_command(command):
    with pytest.raises(polycert.InputError, match="solver: "):
        polycert.SdpaSolver(command)
