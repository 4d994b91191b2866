"""Whatever is run, in whatever order, a test that still exists keeps its entry."""

import json
import shutil

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

FILES = ["tests/test_a.py", "tests/deep/test_b.py"]
# A way for a test to exist without running its studies: what stands above, in and below its class.
TROUBLES = {
    "none": ("", "", ""),
    "skip": ("@pytest.mark.skip", "", ""),
    "xfail": ("@pytest.mark.xfail", "assert False", ""),
    "fail": ("", "assert False", ""),
    "interrupt": ("", "pytest.exit('enough')", ""),
    "no cases": ("@pytest.mark.parametrize('_', [])", "", ""),
    "class error": ("@pytest.mark.parametrize('unknown', [1])", "", ""),
    "hidden": ("@pytest.mark.filterwarnings('default')", "", ""),
    "module skip": ("", "", "pytest.importorskip('no_such_library')"),
    "module error": ("", "", "import no_such_library"),
}
CONFTEST = """
def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if not item.get_closest_marker("filterwarnings")]
"""
SOURCE = """
import pytest
from pytest_mms import assert_order

def test_plain():
    assert_order([4, 2, 1], [16, 4, 1], 2)

{}
class TestCases:
    @pytest.fixture
    def _(self): pass

    @pytest.mark.parametrize("case", {cases})
    def test_it(self, case, _):
        assert_order([4, 2, 1], [16, 4, 1], 2)
        {}
        assert_order([4, 2, 1], [16, 4, 1], 2, name="second")
{}
"""
PLACES = [(".", []), ("tests", []), (".", ["-c", "ci/pytest.ini", "tests"]), ("tests/deep", [])]
FILTERS = [["-k", "plain"], ["-x"], ["--collect-only"], ["--ignore-glob=*_b.py"], ["--setup-only"]]
UPDATE, PRUNE = "--mms-update-baseline", "--mms-prune-baseline"


class Project(RuleBasedStateMachine):
    def __init__(self, pytester, monkeypatch):
        super().__init__()
        self.pytester, self.chdir, self.top = pytester, monkeypatch.chdir, pytester.path / "top"
        self.chdir(pytester.path)
        shutil.rmtree(self.top, ignore_errors=True)
        (self.top / "tests/deep").mkdir(parents=True)
        (self.top / "ci").mkdir()
        (self.top / "ci/pytest.ini").write_text("[pytest]")
        (self.top / "tests/conftest.py").write_text(CONFTEST)
        self.cases, self.owed = {}, set()
        for file in FILES:
            self.write(file, [1, 2], "none")
        self.run(PLACES[0], UPDATE)

    def write(self, file, cases, trouble):
        self.cases[file] = cases
        (self.top / file).write_text(SOURCE.format(*TROUBLES[trouble], cases=cases))

    def run(self, place, *flags):
        self.chdir(self.top / place[0])
        self.pytester.inline_run("--tb=no", "--continue-on-collection-errors", *place[1], *flags)

    @property
    def existing(self):
        return {f"{file}::test_plain" for file in self.cases} | {
            f"{file}::TestCases::test_it[{case}]{name}"
            for file, cases in self.cases.items()
            for case in cases
            for name in ("", " (second)")
        }

    @property
    def recorded(self):
        return set(json.loads((self.top / "mms-baseline.json").read_text())["studies"])

    @rule(
        file=st.sampled_from(FILES),
        cases=st.sampled_from([[1, 2], [1], [2, 3]]),
        trouble=st.sampled_from(list(TROUBLES)),
        place=st.sampled_from(PLACES),
        flags=st.sampled_from([[PRUNE], [UPDATE, PRUNE], [UPDATE], []]),
        chosen=st.just([]) | st.sampled_from(FILTERS),
    )
    def edit_and_run(self, file, cases, trouble, place, flags, chosen):
        self.write(file, cases, trouble)
        self.run(place, *flags, *chosen)

    @rule(place=st.sampled_from(PLACES[:3]))
    def delete_a_file_and_tidy_up(self, place):
        """Keeping everything for ever would be too easy."""
        self.cases.pop(FILES[0], None)
        (self.top / FILES[0]).unlink(missing_ok=True)
        self.write(FILES[1], self.cases[FILES[1]], "none")
        self.run(place, UPDATE, PRUNE)
        assert self.recorded == self.existing

    @invariant()
    def entries_are_kept(self):
        self.owed &= self.existing
        assert self.owed <= self.recorded
        self.owed = self.existing & self.recorded


@pytest.mark.slow
def test_any_sequence_keeps_the_entries_of_tests_that_exist(pytester, monkeypatch):
    chosen = settings(
        max_examples=5,
        stateful_step_count=6,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Project(pytester, monkeypatch), settings=chosen)


@pytest.mark.slow
def test_each_trouble_keeps_its_entries_and_lets_others_go(pytester, monkeypatch):
    project = Project(pytester, monkeypatch)
    project.write(FILES[1], [1], "none")
    for trouble in list(TROUBLES)[::-1][:-1]:
        project.write(FILES[0], [1, 2], trouble)
        project.run(PLACES[0], PRUNE)
        assert project.recorded == project.existing, trouble
