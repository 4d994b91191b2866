"""Real runs on two and three ranks. Each rank writes down what it saw."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from textwrap import dedent

import pytest
from pytest_mms.study.mpi.launch import launched

BIN = Path(sys.executable).parent
CONFTEST = """
import json, pathlib, pytest
from mpi4py import MPI

seen = {}

def pytest_runtest_logreport(report):
    if report.when == "call" or not report.passed:
        seen[report.nodeid.partition("::")[2]] = [report.outcome, report.longreprtext]

@pytest.fixture
def tell(request):
    return lambda value: seen.setdefault("told", {}).update({request.node.name: value})

def pytest_unconfigure(config):
    seen["status"] = int(config.pluginmanager.getplugin("session").exitstatus)
    pathlib.Path(f"rank{MPI.COMM_WORLD.rank}.json").write_text(json.dumps(seen))
"""
PRELUDE = """
import time
from hypothesis import given
from mpi4py import MPI

world = MPI.COMM_WORLD
rank = world.rank

def spread(problem, n, idle=None, **bug):
    "Uneven parts of the serial result. The reduction hangs unless all ranks call it."
    world.allreduce(1)
    x, u = solve(problem, n, **bug)
    busy = [r for r in range(world.size) if r != idle]
    own = np.array(busy)[(x**2 * len(busy)).astype(int).clip(max=len(busy) - 1)] == rank
    return x[own], u[own]
"""


@pytest.fixture
def launch(pytester, project):
    if not (find_spec("mpi4py") and (mpiexec := shutil.which("mpiexec", path=BIN))):
        pytest.skip("needs mpi4py and mpich")

    def run(count, body, *flags, conftest=CONFTEST):
        project(PRELUDE + dedent(body))
        pytester.makeconftest(conftest)
        launcher = [mpiexec, "-n", str(count)] if count else []
        command = [*launcher, sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *flags]
        path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "MPIEXEC_TIMEOUT": "240"}
        result = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | path, timeout=300
        )
        files = sorted(pytester.path.glob("rank*.json"))
        return result, [json.loads(file.read_text()) for file in files]

    return run


def outcomes(seen):
    return {name: what[0] for name, what in seen.items() if name.startswith("test_")}


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
def test_the_ranks_act_as_one(launch, pytester, count):
    body = """
        pytestmark = pytest.mark.mms(order=2, comm=world)
        NORMS = ["L1", "L2", "Linf", lambda error, weights: np.median(abs(error))]

        def weighted(inner):
            def solver(problem, n):
                x, u = inner(problem, n)
                return Solution(u + 7, (x,), weights=x)
            return solver

        @pytest.mark.parametrize("idle", [None, 0])
        def test_as_in_serial(idle):
            keywords = dict(norm=NORMS, up_to_constant="u", levels=[16, 32, 64, 128], order=1.7)
            shared = assert_converges(weighted(partial(spread, idle=idle)), poisson, **keywords)
            alone = run_study(weighted(solve), poisson, comm=MPI.COMM_SELF, **keywords)
            for key, errors in alone.errors.items():
                assert shared.errors[key] == pytest.approx(errors, rel=1e-8)

        def test_sensitivity():
            alone = assert_converges(solve, poisson, detects=0.01, comm=MPI.COMM_SELF)
            shared = assert_converges(spread, poisson, detects=0.01)
            assert shared.sensitivity == pytest.approx(alone.sensitivity, rel=0.2)

        def test_finding():
            assert run_study(partial(spread, factor=2), poisson).findings[0].factor == 2

        def test_one_rank_is_wrong():
            assert not run_study(partial(spread, first_order=rank == 1), poisson)

        def test_self_convergence():
            assert_self_converges(partial(spread, poisson), levels=[16, 32, 64, 128])

        def test_a_reduced_number():
            assert_converges(lambda n: world.allreduce(n**-2.0))
            with pytest.raises(ValueError, match="reduce it over all ranks"):
                assert_converges(lambda n: (rank + 1) * n**-2.0)

        @given(strategies.problems(poisson, k=(0.5, 9)))
        def test_draws(problem):
            assert len(set(world.allgather(problem.params["k"]))) == 1
            assert_converges(spread, problem, levels=[32, 64, 128])
    """
    result, ranks = launch(count, body, "--mms-update-baseline", "--mms-json=report.json")
    assert result.returncode == 0, result.stdout
    assert [[*outcomes(seen).values()] for seen in ranks] == [["passed"] * 8] * count
    assert result.stdout.count("= order of accuracy =") == result.stdout.count(": wrote ") == 1
    assert "test_it.py::test_draws" in (pytester.path / "mms-baseline.json").read_text()


@pytest.mark.slow
def test_trouble_on_one_rank(launch):
    body = """
        pytestmark = pytest.mark.mms(order=2)
        last = rank == world.size - 1

        def spoilt(spoil):
            def solver(problem, n):
                result = spread(problem, n)
                return spoil(*result) if last and n == 32 else result
            return solver

        def test_raises():
            assert_converges(spoilt(lambda x, u: 1 / 0), poisson)

        def test_raises_what_cannot_travel():
            class Local(Exception): pass
            def spoil(x, u): raise Local("only here")
            assert_converges(spoilt(spoil), poisson)

        def test_returns_nothing():
            assert_converges(spoilt(lambda x, u: None), poisson)

        def test_returns_a_wrong_shape():
            assert_converges(spoilt(lambda x, u: (x, u[1:])), poisson)

        def test_fails_before_its_study():
            assert not last, "too early"
            assert_converges(spread, poisson)

        @pytest.fixture
        def broken():
            assert not last, "in the fixture"

        def test_fails_in_setup(broken):
            assert_converges(spread, poisson)

        @pytest.fixture
        def untidy():
            yield
            assert not last, "in the teardown"

        def test_fails_in_teardown(untidy):
            assert_converges(spread, poisson)

        def test_other_parameters():
            assert_converges(spread, poisson.with_params(k=2 + rank))

        @given(strategies.problems(poisson, k=(0.5, 9)))
        def test_shrinks(problem):
            time.sleep(0.1 * last)
            assert_converges(spread, problem, levels=[32, 64, 128])
            assert not last or problem.params["k"] == 2.5, "k is off"

        def test_a_slow_rank_and_little_time(tell):
            calls = []

            def slow(problem, n):
                calls.append(n)
                time.sleep(0.2 * last)
                return spread(problem, n, factor=2)

            study = run_study(slow, poisson, levels=[16, 32, 64])
            tell([calls, study.notes])

        def test_a_slow_rank_and_further_levels(tell):
            def slow(n):
                time.sleep(0.6 * last * (n == 128))
                return world.allreduce(n**-2.0 / (1 + 200 / n))

            study = run_study(slow)
            tell([study.levels, study.verdicts["error"].cause])

        def test_still_in_step():
            assert_converges(spread, poisson)
    """
    result, ranks = launch(3, body, "--mms-mpi", "-o", "mms_budget=1")
    causes = {
        "test_raises": "ZeroDivisionError",
        "test_raises_what_cannot_travel": "only here",
        "test_returns_nothing": "returned None",
        "test_returns_a_wrong_shape": "should have shape",
        "test_fails_before_its_study": "too early",
        "test_fails_in_setup": "in the fixture",
        "test_fails_in_teardown": "in the teardown",
        "test_shrinks": "k is off",
    }
    assert [seen["status"] for seen in ranks] == [1] * 3, result.stdout
    for seen in ranks:
        for name, cause in causes.items():
            assert seen[name][0] == "failed"
            assert cause in seen[name][1]
            assert "on rank 2" in seen[name][1]
        assert "but rank 1 has level 8 with {'k': 3}" in seen["test_other_parameters"][1]
        assert seen["test_still_in_step"][0] == "passed"
        assert seen["told"] == ranks[0]["told"]
    assert "time ran out" in str(ranks[0]["told"]["test_a_slow_rank_and_little_time"])
    assert ranks[0]["told"]["test_a_slow_rank_and_further_levels"][1] == "over-budget"


@pytest.mark.slow
def test_a_rank_that_is_awaited_inside_the_solver_ends_the_run(launch):
    body = """
        def test_it():
            assert_converges(lambda n: world.allreduce(1 / (1 - rank)), order=2, comm=world)
    """
    result, _ = launch(2, body, "-o", "mms_budget=0")
    assert result.returncode
    assert "rank 1 failed, and the others have not come back" in result.stderr
    assert "ZeroDivisionError" in result.stderr


@pytest.mark.slow
def test_without_a_communicator(launch, pytester):
    body = """
        pytestmark = pytest.mark.mms(levels=[16, 32, 64])

        def test_one_rank_judges_alone():
            if rank == 0:
                assert_converges(solve, poisson, order=2)

        def test_no_rank_goes_on_by_itself():
            study = run_study(partial(spread, factor=1 + rank), poisson, order=2, repair=True)
            assert study.passed == (rank == 0)
            assert "pass comm=" in str(study.notes)
            assert ("run the test on one rank" in str(study.notes)) == (rank == 1)

        @given(strategies.problems(poisson, k=(0.5, 9)))
        def test_draws(problem):
            assert len(set(world.allgather(problem.params["k"]))) == 1
    """
    result, ranks = launch(2, body, "--mms-json=report.json")
    assert [[*outcomes(seen).values()] for seen in ranks] == [["passed"] * 3] * 2, result.stdout
    assert result.stdout.count(": wrote ") == 1


@pytest.mark.slow
def test_under_mpi_pytest(launch, pytester):
    pytest.importorskip("pytest_mpi")
    body = """
        pytestmark = pytest.mark.parallel(2)

        @pytest.mark.mms(order=2, comm=world)
        def test_marked():
            assert_converges(spread, poisson)

        def test_unmarked():
            assert_converges(lambda n: SIZE * n**-2.0, order=2, comm=world)
    """

    def run(size, *flags):
        return launch(0, body.replace("SIZE", size), *flags, conftest="")[0]

    assert "2 failed" in run("1", "--mms-require-baseline").stdout
    recorded = run("1", "--mms-update-baseline")
    assert recorded.returncode == 0, recorded.stdout
    assert "test_it.py::test_marked  u, L2  PASS" in recorded.stdout
    regressed = run("3", "--mms-require-baseline").stdout
    assert "1 failed, 1 passed" in regressed
    assert "the error grew" in regressed


@pytest.mark.slow
def test_a_serial_run_never_imports_mpi4py(pytester, project):
    project("""
        def test_it():
            run_study(partial(solve, factor=2), poisson, order=2)
            assert "mpi4py" not in __import__("sys").modules
    """)
    pytester.runpytest_subprocess("-p", "no:mpi-pytest").assert_outcomes(passed=1)


def test_comm_must_be_a_communicator():
    from pytest_mms import run_study

    with pytest.raises(TypeError, match="comm must be an mpi4py communicator"):
        run_study(lambda n: 1 / n, order=1, comm="world")


@pytest.mark.slow
@pytest.mark.parametrize(("count", "scope"), [(2, "session"), (2, "function"), (0, "function")])
def test_a_fixture_may_finalize_mpi(launch, count, scope):
    body = f"""
        @pytest.fixture(scope="{scope}")
        def mpi():
            yield
            MPI.Finalize()

        def test_study(mpi):
            assert_converges(spread, poisson, order=2)

        def test_afterwards():
            if MPI.Is_finalized():
                with pytest.raises(RuntimeError, match="Finalize"):
                    assert_converges(solve, poisson, order=2)
    """
    result, _ = launch(count, body, "--mms-mpi", "--mms-json=report.json", conftest="")
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("= order of accuracy =") == result.stdout.count(": wrote ") == 1


SRUN = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "16", "SLURM_TASK_PID": "0"}
SHELL = SRUN | {"SLURM_PTY_PORT": "40000"}
PMI = {"PMI_RANK": "0", "PMI_SIZE": "4"}


@pytest.mark.parametrize(
    ("environment", "size"),
    [
        pytest.param(SRUN, 16, id="srun with a wrapper script"),
        pytest.param(SHELL, 1, id="a shell from srun"),
        pytest.param(SHELL | PMI, 1, id="a shell from srun --mpi=pmi2"),
        pytest.param(SHELL | {"SLURM_TASK_PID": "{pid}"}, 16, id="srun in that shell"),
        pytest.param(SHELL | PMI | {"MPI_LOCALNRANKS": "4"}, 4, id="mpiexec in that shell"),
    ],
)
def test_how_many_ranks_slurm_has_started(monkeypatch, environment, size):
    for name, value in environment.items():
        monkeypatch.setenv(name, value.format(pid=os.getpid()))
    assert launched() == (0, size)
