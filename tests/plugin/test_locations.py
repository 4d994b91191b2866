"""The baseline is found, and its keys match, wherever pytest's root directory is."""

import json

import pytest

SUITE = "from pytest_mms import *\ndef test_it(): assert_converges(lambda n: {} / n**2, order=2)"
NAMED = "--mms-baseline={top}/mms-baseline.json"
# The working directory, and the arguments.
WAYS = [
    (".", []),
    (".", ["-c", "ci/pytest.ini", NAMED, "tests"]),
    (".", ["-c", "ci/pytest.ini", "tests"]),
    (".", ["--rootdir=tests", NAMED]),
    (".", ["--rootdir=..", NAMED]),
    ("tests", []),
    ("tests/deep", [".."]),
    ("ci", ["../tests", NAMED]),
]


class Tree:
    def __init__(self, pytester, monkeypatch):
        self.pytester, self.chdir, self.top = pytester, monkeypatch.chdir, pytester.mkdir("top")
        self.baseline = self.top / "mms-baseline.json"
        self.write("ci/pytest.ini", "[pytest]")
        self.write("tests/test_a.py", SUITE.format(1))
        self.write("tests/deep/test_b.py", SUITE.format(1))

    def write(self, name, text):
        (self.top / name).parent.mkdir(parents=True, exist_ok=True)
        (self.top / name).write_text(text)

    def run(self, way, *flags):
        self.chdir(self.top / way[0])
        return self.pytester.runpytest(*(arg.format(top=self.top) for arg in way[1]), *flags)

    def keys(self):
        return list(json.loads(self.baseline.read_text())["studies"])


@pytest.fixture
def tree(pytester, monkeypatch):
    return Tree(pytester, monkeypatch)


@pytest.mark.parametrize(
    "way",
    [WAYS[2], *(pytest.param(way, marks=pytest.mark.slow) for way in [WAYS[1], *WAYS[3:]])],
    ids=str,
)
def test_the_gate_holds_and_pruning_loses_nothing(tree, way):
    tree.run(WAYS[0], "--mms-update-baseline")
    before = tree.baseline.read_text()
    assert "0 pruned" in tree.run(way, "--mms-update-baseline", "--mms-prune-baseline").stdout.str()
    assert tree.baseline.read_text() == before
    tree.write("tests/test_a.py", SUITE.format(50))
    tree.run(way, "--mms-require-baseline").assert_outcomes(passed=1, failed=1)
    (tree.top / "tests/test_a.py").unlink()
    tree.run(way, "--mms-prune-baseline")
    assert tree.keys() == ["tests/deep/test_b.py::test_it"]


@pytest.mark.parametrize("way", [WAYS[1], WAYS[3]], ids=str)
@pytest.mark.slow
def test_what_is_recorded_elsewhere_matches_at_the_top(tree, way):
    tree.write("pytest.ini", "[pytest]")
    tree.run(way, "--mms-update-baseline")
    tree.run(WAYS[0], "--mms-require-baseline").assert_outcomes(passed=2)


@pytest.mark.slow
def test_keys_that_the_first_release_took_from_the_arguments(tree):
    tree.write("more/test_c.py", SUITE.format(1))
    tree.run(WAYS[0], "--mms-update-baseline")
    old = tree.baseline.read_text().replace('"tests/', '"').replace('"more/', '"')
    tree.baseline.write_text(old)
    tree.run(WAYS[1], "more", "--mms-require-baseline").assert_outcomes(passed=3)
    for way in (WAYS[0], (".", [*WAYS[1][1], "more"])):
        tree.run(way, "--mms-prune-baseline")
        assert tree.baseline.read_text() == old


@pytest.mark.slow
def test_the_baseline_of_another_project_is_left_alone(tree):
    tree.run(WAYS[0], "--mms-update-baseline")
    before = tree.keys()
    tree.write("vendor/test_own.py", SUITE.format(1))
    tree.run(("vendor", []), "--mms-update-baseline", "--mms-prune-baseline")
    assert tree.keys() == before
    assert (tree.top / "vendor/mms-baseline.json").exists()


def test_a_baseline_below_the_run_is_pointed_out(tree):
    tree.run(("tests", []), "--mms-update-baseline")
    tree.run((".", ["tests"]), "--mms-require-baseline").assert_outcomes(passed=2)
    tree.run(WAYS[0]).stdout.fnmatch_lines(["*no baseline is in use*tests*mms-baseline.json*"])
