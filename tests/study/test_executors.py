import multiprocessing
import os
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from pytest_mms import run_study
from schemes import poisson, solve


def dies(problem, n):
    return os._exit(1) if n == 32 else solve(problem, n)


def raises(problem, n):
    return solve(problem, n) if n < 32 else 1 / 0


@pytest.fixture(params=[pytest.param(name, marks=pytest.mark.slow) for name in ("spawn", "dask")])
def executor(request):
    if request.param == "spawn":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
        return
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(**options, scheduler_kwargs={"allowed_failures": 0}) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


def test_on_workers(executor):
    for scheme in (solve, partial(solve, factor=2)):
        serial = run_study(scheme, poisson, order=2)
        parallel = run_study(scheme, poisson, order=2, executor=executor)
        assert (parallel.errors, parallel.verdicts) == (serial.errors, serial.verdicts)
        assert parallel.findings == serial.findings

    with pytest.raises(ZeroDivisionError) as failure:
        run_study(raises, poisson, order=2, levels=[8, 16, 32], executor=executor)
    assert "level 32" in failure.value.__notes__[-1]
    with pytest.raises(RuntimeError, match=r"worker died while running level .*32"):
        run_study(dies, poisson, order=2, levels=[8, 16, 32], executor=executor)


def test_finest_first_and_only_errors_travel():
    class Watching(ThreadPoolExecutor):
        def submit(self, job, level, index):
            sent.append((level, super().submit(job, level, index)))
            return sent[-1][1]

    sent = []
    with Watching(2) as pool:
        assert run_study(solve, poisson, order=2, levels=[1000, 2000, 4000], executor=pool)
    assert [level for level, _ in sent] == [4000, 2000, 1000]
    assert len(pickle.dumps(sent[0][1].result())) < 1000
