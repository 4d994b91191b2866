"""Draw the manual's pictures from the code in the tutorial: `python docs/plot.py`."""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from pytest_mms import run_study

DOCS = Path(__file__).parent
PAGE = (DOCS / "tutorial.md").read_text("utf-8")
FIX = re.search(r"^```diff\n-(.*)\n\+(.*)", PAGE, re.MULTILINE).groups()


def tutorial_study(*edits):
    """The tutorial's `solve` and its problem, with each (old, new) replaced in the solver."""
    solver, test = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
    for old, new in edits:
        solver = solver.replace(old, new)
    names = {}
    exec(solver + test.replace("from transport import crank_nicolson", ""), names)
    return names["solve"], names["transport"]


def solution(figure):
    solve, problem = tutorial_study()
    x, end, u = solve(problem, 128)
    fine = np.linspace(0, 1, 200)
    ax = figure.subplots()
    ax.plot(fine, problem.exact(fine, end), color="0.3", label="exact")
    ax.plot(x[::4], u[::4], "o", markerfacecolor="none", label="computed on 128 cells")
    ax.set(xlabel="x", ylabel=f"u at t = {end}")
    ax.legend()


def convergence(figure):
    solvers = {"source read too early": tutorial_study(), "after the fix": tutorial_study(FIX)}
    for ax, title in zip(figure.subplots(1, 2, sharey=True), solvers, strict=True):
        study = run_study(*solvers[title], order=2, explain=False)
        study.plot(ax).set_title(f"{title}: {study.verdicts['u'].status}")


def sensitivity(figure):
    ax = figure.subplots()
    for mistake in (1e-2, 1e-3, 1e-4, 0):
        solve, problem = tutorial_study(FIX, ("rate = nu", f"rate = {1 - mistake} * nu"))
        study = run_study(solve, problem, order=2, explain=False)
        label = f"nu too small by {100 * mistake:g}%" if mistake else "right"
        ax.loglog(study.h, study.errors, "o-", label=f"{label}: {study.verdicts['u'].status}")
    ax.set(xlabel="h", ylabel="error")
    ax.grid(alpha=0.25)
    ax.legend()


def save(draw, name, size):
    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    figure.savefig(DOCS / name, dpi=100)
    # With a palette, the file has a third of the size.
    picture = Image.open(DOCS / name).convert("RGB").quantize(64, dither=Image.Dither.NONE)
    picture.save(DOCS / name, optimize=True)


if __name__ == "__main__":
    save(solution, "tutorial-solution.png", (6.4, 2.8))
    save(convergence, "convergence.png", (8.4, 3.3))
    save(sensitivity, "tutorial-sensitivity.png", (6.4, 3.4))
