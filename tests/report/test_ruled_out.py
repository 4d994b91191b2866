"""How the reports show what a pass rules out."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pytest_mms import assert_order
from pytest_mms.report import content, html, json_report, markdown
from pytest_mms.report.draws import merged

SUITE = """
    from pytest_mms.study.results.measure import Quantity
    from pytest_mms.study.publish import publish

    def test_it():
        h, errors, u = [4, 2, 1], [16, 4, 1], Quantity("u")
        sizes = {"a": np.float64(0.0301), "b": np.inf, "c": 2, "d": 4e-4, "e": 1e-4, "f": 1e-5}
        verdicts = {u: judge(h, errors, 2)}
        publish("order", h, h, {u: errors}, verdicts, name=None, sensitivity=sizes)
"""
START = "a pass says nothing about `b`; it rules out errors from 200% in `c`, 3.1% in `a`, 0.04% in"


def record(**sensitivity):
    return replace(assert_order([4, 2, 1], [16, 4, 1], 2)._record, sensitivity=sensitivity)


def test_weakest_first_in_the_summary_and_the_files(pytester, project):
    project(SUITE)
    full = pytester.runpytest("--mms-json=r.json", "--junitxml=r.xml").stdout.str()
    assert f"{START} `d`, 0.01% in `e`, 0.001% in `f`\n" in full
    short = pytester.runpytest("--mms-summary=short").stdout.str()
    assert f"{START} `d`, as little or less in 2 more terms\n" in short

    text = (pytester.path / "r.json").read_text()
    stored = json.loads(text, parse_constant=pytest.fail)["studies"][0]["sensitivity"]
    assert (stored["a"], stored["b"]) == (0.0301, None)
    assert "200% in \\`c\\`, 3.1%" in markdown.render(json_report.parse(text))
    properties = ElementTree.parse(pytester.path / "r.xml").findall(".//property")
    assert [(each.get("name"), each.get("value")) for each in properties[:2]] == [
        ("mms_sensitivity[b]", "inf"),
        ("mms_sensitivity[c]", "2.0"),
    ]


def test_in_html():
    pytest.importorskip("matplotlib")
    assert "rules out errors from 7% in <code>a&lt;b</code>" in html.render(
        [record(**{"a<b": 0.07})]
    )


def test_of_random_draws_the_weakest_figure_is_shown():
    draws = [record(a=0.1, b=None), record(a=0.3, b=0.2), record(a=0.2, b=0.1, c=0.01)]
    assert merged(draws, 0).sensitivity == {"a": 0.3, "b": None, "c": 0.01}
    assert content.ruled_out(record(b=None)) == "a pass says nothing about `b`"
