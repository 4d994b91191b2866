"""How the reports show findings, and series that have no order."""

from dataclasses import replace

import pytest
from pytest_mms import Finding, assert_order
from pytest_mms.report import html, json_report, markdown, text
from pytest_mms.report.records import Series

PASSING = assert_order([4, 2, 1], [16, 4, 1], 2)._record
MESSAGE = "this edit restores order 4.00 (2 of 178 tried):"
EDITS = [
    Finding("edit", MESSAGE, path="rk.py", line=57, before="    a = s - 1", after="    a = s"),
    Finding("edit", MESSAGE, path="<b>.py", line=3, before="i<n  # ```", after="i<=n  # ```"),
]
EDITED = replace(PASSING, findings=EDITS)
SHOWN = ["rk.py:57", "-   a = s - 1", "+   a = s", "<b>.py:3", "-   i<n  # ```", "+   i<=n  # ```"]


def test_equivalent_edits_share_their_message():
    assert "\n    ".join([f"finding: {MESSAGE}", *SHOWN]) in text.render(EDITED)
    assert "\n".join(["````diff", *SHOWN, "````"]) in markdown.render([EDITED])
    assert json_report.parse(json_report.render([EDITED])) == [EDITED]


def test_edits_in_html():
    pytest.importorskip("matplotlib")
    page = html.render([EDITED])
    assert page.count(MESSAGE) == 1
    assert "\n".join(SHOWN).replace("<", "&lt;").replace(">", "&gt;") in page


def test_an_adjoint_is_held_to_round_off():
    adjoint = Series("adjoint", "pass", "within-round-off", "", None, None, [1e-16] * 3, [])
    record = replace(PASSING, kind="derivative", series=[*PASSING.series, adjoint])
    assert "order 2.00, expected 2" in text.render(record)
    assert "adjoint  PASS  largest error 1.00e-16, expected round-off" in text.render(record)


def test_findings_stand_above_all_quantities():
    failing = replace(PASSING.series[0], label="p", status="fail")
    record = replace(EDITED, test="test_it", series=[*PASSING.series, failing])
    assert text.render(record).splitlines()[:2] == [
        "test_it  FAIL  in 1 of 2 quantities",
        f"  finding: {MESSAGE}",
    ]
    assert text.failure(record).splitlines()[1] == f"  finding: {MESSAGE}"
    assert text.failure(record).count(MESSAGE) == 1
    page = markdown.render([record])
    assert page.index("finding:") < page.index("**error**")


def test_wrapping_leaves_tables_edits_and_parameters_whole():
    edit = replace(EDITS[0], after="a = " + " + ".join("s" * 30))
    drawn = replace(PASSING, findings=[edit], params=dict.fromkeys("abcdefgh", "1.5"))
    shown = text.failure(drawn, drawn=True)
    changed = set(shown.splitlines()) - set(text.wrapped(shown, 40).splitlines())
    assert changed == {f"  finding: {MESSAGE}"}
