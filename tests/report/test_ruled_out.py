"""How the reports show what a pass rules out."""

from dataclasses import replace

import pytest
from pytest_mms import assert_order
from pytest_mms.report import content, html, json_report, junit, markdown, text
from pytest_mms.report.draws import merged

START = "a pass says nothing about `b`; it rules out errors from 200% in `c`, 3.1% in `a`, 0.04% in"


def record(**sensitivity):
    return replace(assert_order([4, 2, 1], [16, 4, 1], 2)._record, sensitivity=sensitivity)


def test_weakest_first_in_the_summary_and_the_files():
    measured = record(a=0.0301, b=None, c=2.0, d=4e-4, e=1e-4, f=1e-5)
    assert f"{START} `d`, 0.01% in `e`, 0.001% in `f`" in text.render(measured)
    (brief,) = content.footnotes(measured, brief=True)
    assert brief.endswith(f"{START} `d`, as little or less in 2 more terms")
    assert json_report.parse(json_report.render([measured])) == [measured]
    assert "200% in \\`c\\`, 3.1%" in markdown.render([measured])
    properties = list(junit.properties([measured]))
    assert properties[2:4] == [("mms_sensitivity[b]", float("inf")), ("mms_sensitivity[c]", 2)]


def test_in_html():
    pytest.importorskip("matplotlib")
    assert "rules out errors from 7% in <code>a&lt;b</code>" in html.render(
        [record(**{"a<b": 0.07})]
    )


def test_of_random_draws_the_weakest_figure_is_shown():
    draws = [record(a=0.1, b=None), record(a=0.3, b=0.2), record(a=0.2, b=0.1, c=0.01)]
    assert merged(draws, 0).sensitivity == {"a": 0.3, "b": None, "c": 0.01}
    assert content.ruled_out(record(b=None)) == "a pass says nothing about `b`"
