"""Draw the README's figure: `PYTHONPATH=example_project python docs/plot.py`."""

from functools import partial
from pathlib import Path

from matplotlib.figure import Figure
from pytest_mms import run_study
from tests.test_poisson import problem, solve

figure = Figure(figsize=(9, 3.4), layout="constrained")
for ax, bug in zip(figure.subplots(1, 2, sharey=True), (None, "first-order boundary"), strict=True):
    study = run_study(partial(solve, bug=bug), problem, order=2)
    study.plot(ax).set_title(f"{bug or 'right solver'}: {study.verdicts['u'].status}")
figure.savefig(Path(__file__).with_name("convergence.png"), dpi=100)
