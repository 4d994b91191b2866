"""The reports as a pytest run writes them."""

import base64
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from pytest_mms.report import plot

NAME = "<script>x</script> | *a* `b` [c](d) $\\e$ & _f_"
SUITE = f"""
    def test_right():
        assert_converges(solve, poisson, order=2)

    def test_wrong():
        assert_order([4, 2, 1], {{{NAME!r}: [4, 2, 1]}}, 2, name={NAME!r})

    def test_non_finite():
        assert_order([4, 2, 1], [1e300, np.inf, np.nan], 2)

    def test_other_kinds():
        assert_exact(lambda n: 0, levels=["mesh"])
        assert_spectral(lambda n: np.exp(-n), levels=range(0, 20, 3))
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_json_markdown_and_junit(pytester, project):
    project(SUITE)
    result = pytester.runpytest(
        "--mms-json=out/r.json", "--mms-markdown=r.md", "--junitxml=r.xml", "-Werror"
    )
    result.assert_outcomes(passed=2, failed=2)
    report = json.loads((pytester.path / "out/r.json").read_text(), parse_constant=pytest.fail)
    assert report["version"] == 1
    assert [study["status"] for study in report["studies"]] == [
        "pass",
        "fail",
        "fail",
        "pass",
        "pass",
    ]
    assert report["studies"][2]["series"][0]["errors"] == [1e300, None, None]

    markdown = (pytester.path / "r.md").read_text()
    assert markdown.index("test_wrong") < markdown.index("test_right")
    assert r"&lt;script&gt;x&lt;/script&gt; \| \*a\* \`b\` \[c\](d) \$\\e\$ &amp; \_f\_" in markdown

    properties = ElementTree.parse(pytester.path / "r.xml").findall(
        ".//testcase[@name='test_right']//property"
    )
    figures = {each.get("name"): float(each.get("value")) for each in properties}
    assert figures == pytest.approx({"mms_observed_order": 2, "mms_expected_order": 2}, abs=0.01)


@pytest.mark.slow
def test_html(pytester, project):
    pytest.importorskip("matplotlib")
    project(SUITE)
    pytester.runpytest_subprocess("--mms-update-baseline", "--mms-html=r.html")
    pytester.runpytest_subprocess("--mms-html=r.html").assert_outcomes(passed=2, failed=2)
    html = (pytester.path / "r.html").read_text()
    page = Page(html)
    assert NAME in page.text
    assert not page.tags & {"script", "link"}
    assert page.text.index("test_wrong") < page.text.index("test_right")
    plots = [base64.b64decode(data).decode() for data in re.findall(r'base64,(.*?)"', html)]
    assert len(plots) >= 4
    assert any("slope 2" in svg and "baseline" in svg for svg in plots)


@pytest.mark.slow
def test_reports_are_the_same_under_xdist(pytester, project):
    pytest.importorskip("xdist")
    pytest.importorskip("matplotlib")
    project(SUITE)
    for name, flags in (("serial", []), ("parallel", ["-n2"])):
        reports = [f"--mms-{kind}={name}.{kind}" for kind in ("json", "markdown", "html")]
        pytester.runpytest_subprocess(*flags, *reports, f"--junitxml={name}.xml")
    read = lambda name: (pytester.path / name).read_text()  # noqa: E731
    assert read("serial.json") == read("parallel.json")
    assert read("serial.markdown") == read("parallel.markdown")
    assert Page(read("serial.html")).text == Page(read("parallel.html")).text
    assert "mms_observed_order" in read("parallel.xml")


@pytest.mark.parametrize(
    "flag", ["--mms-json=test_it.py/r.json", "--mms-markdown=.", "--mms-json=mms-baseline.json"]
)
def test_a_bad_path_fails_before_the_tests(pytester, project, flag):
    project(SUITE)
    result = pytester.runpytest(flag)
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "collected" not in result.stdout.str()


def test_html_without_matplotlib(pytester, monkeypatch):
    monkeypatch.setattr(plot, "find_spec", lambda name: None)
    result = pytester.runpytest("--mms-html=r.html")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert "pytest-mms[plot]" in result.stderr.str()


def test_junit_properties_can_be_left_out(pytester, project):
    """The schema of xunit2 has no place for them in a test case."""
    project(SUITE)
    pytester.runpytest("--junitxml=r.xml", "-o", "mms_junit_properties=false")
    cases = ElementTree.parse(pytester.path / "r.xml").findall(".//testcase")
    assert {child.tag for case in cases for child in case} == {"failure"}
