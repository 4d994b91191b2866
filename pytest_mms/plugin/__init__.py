"""The pytest plugin: options, hooks and fixtures. The only code that imports pytest.

Every pytest run loads it, so it imports NumPy, SymPy and Hypothesis only once a study runs.
"""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from .each_test import EachTest
from .fixtures import mms, mms_recorder
from .mpi import PARENT_FOLDER, InStep, join, world
from .options import Options, pytest_addoption
from .whole_run import WholeRun

__all__ = ["mms", "mms_recorder", "pytest_addoption", "pytest_configure"]


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "mms(order=None, levels=None, h=None, norm=None, tol=None, ...): defaults for the test's "
        "convergence studies; the keywords are those of pytest_mms.assert_converges",
    )
    options = Options.read(config)
    # The variable is removed, so that a run which this one starts does not take itself for a child.
    parent = os.environ.pop(PARENT_FOLDER, "")
    if parent and Path(parent, "options").is_file():
        from .mpi_pytest import Child

        child = Child(Path(parent))
        options = child.options
        config.pluginmanager.register(child, "mms-child")
    if options.mpi and not config.option.help:
        options = options._replace(settings=replace(options.settings, comm=world()))
        join(options.settings.comm)
    config.pluginmanager.register(EachTest(config, options), "mms-each-test")
    config.pluginmanager.register(InStep(), "mms-in-step")
    if not hasattr(config, "workerinput"):  # Under xdist, only the controller reports.
        config.pluginmanager.register(WholeRun(options), "mms-whole-run")
