"""A solver in C, built here around the source term that `problem.code("c")` writes."""

import shutil
import subprocess
from pathlib import Path

import pytest
from pytest_mms import ConvergenceError, assert_converges, command, manufacture

pytestmark = pytest.mark.mms(order=2)

problem = manufacture("diff(u, t) - k*diff(u, x, 2)", "exp(-t)*sin(3*x + 0.5)", params={"k": 0.7})


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    build = tmp_path_factory.mktemp("build")
    (build / "mms.h").write_text(problem.code("c"))
    source = Path(__file__).parents[1] / "solvers" / "diffusion.c"
    subprocess.run(["cc", "-O2", "-I.", source, "-o", "diffusion", "-lm"], cwd=build, check=True)
    return build / "diffusion"


@pytest.mark.parametrize("k", [0.7, 0.2])
def test_second_order(program, k):
    solver = command([program, "{level}", "{k}"], output="solution.csv")
    assert_converges(solver, problem.with_params(k=k))


def test_misplaced_boundary_is_caught(program):
    solver = command([program, "{level}", "{k}", "0.5"], output="solution.csv")
    with pytest.raises(ConvergenceError):
        assert_converges(solver, problem)
