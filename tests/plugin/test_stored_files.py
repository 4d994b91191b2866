"""The baselines and the reports that earlier releases wrote open whole, and still gate."""

import json
import shutil

import pytest
from pytest_mms.report import json_report, markdown
from pytest_mms.report.baseline import file
from pytest_mms.report.baseline.gate import Gate
from support import ROOT

DATA = ROOT / "tests/data"


@pytest.mark.parametrize("name", ["baseline-v1.json", "baseline-0.2.0.json"])
def test_a_baseline_is_saved_as_it_was_read(tmp_path, name):
    file.save(tmp_path / name, file.load(DATA / name))
    assert (tmp_path / name).read_text() == (DATA / name).read_text()


def test_the_baseline_of_0_1_0_as_windows_saves_it(pytester, project):
    stored = (DATA / "baseline-v1.json").read_text().replace("\n", "\r\n")
    (pytester.path / "mms-baseline.json").write_bytes(stored.encode("utf-8-sig"))
    project("""
        def test_one(): assert_converges(lambda n: n**-2, order=2, levels=[8, 16, 32])
        def test_two(): assert_converges(solve, poisson, order=2)
    """)
    result = pytester.runpytest("--mms-require-baseline")
    result.assert_outcomes(passed=2)
    assert "baseline," not in result.stdout.str()


@pytest.mark.parametrize(("stage", "failed"), [(1, 0), (2, 3)])
def test_the_baseline_of_0_2_0_gates(pytester, project, stage, failed):
    shutil.copy(DATA / "baseline-0.2.0.json", "mms-baseline.json")
    suite = (DATA / "suite-0.2.0.py").read_text()
    pytester.makepyfile(test_it=suite.replace("\nSTAGE = 0", f"\nSTAGE = {stage}"))
    result = pytester.runpytest("--mms-require-baseline", "--mms-explain=off", "--tb=line")
    result.assert_outcomes(passed=7 - failed, failed=failed)
    assert result.stdout.str().count(" REGRESSED ") == (2 if failed else 0)


def test_the_report_of_0_2_0_opens_whole():
    text = (DATA / "report-0.2.0.json").read_text()
    records = json_report.parse(text)
    again = json.loads(json_report.render(records))
    for study in again["studies"]:
        for finding in study["findings"]:
            assert [finding.pop(key) for key in ("path", "line", "before", "after")] == [None] * 4
    assert again == json.loads(text)
    assert "a pass rules out errors from" in markdown.render(records)

    gate, entries = Gate(0.05, 1.25), file.load(DATA / "baseline-0.2.0.json")
    for record in records:
        passed = record.name == "named" or record.outcome == "passed"
        assert gate.compare(record, entries.get(record.key), test_passed=passed) == record.baseline
