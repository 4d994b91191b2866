"""The manual's code runs, the output that it shows is real, and its reference is whole."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import pytest_mms
from pytest_mms.study.settings import NAMES
from support import ROOT, need_program

README = ROOT / "README.md"
DOCS = ROOT / "docs"
TUTORIAL = DOCS / "tutorial.md"
PAGES = [README, ROOT / "example_project/README.md"]
PAGES += sorted(page for page in DOCS.rglob("*.md") if DOCS / "generated" not in page.parents)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def with_blocks(language):
    pages = [page for page in PAGES if blocks(page, language) and page != TUTORIAL]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.slow
@with_blocks("python")
def test_python_blocks(pytester, page):
    first_test = blocks(README, "python") if page != README else []
    code = "\n".join([*first_test, *blocks(page, "python")])
    (pytester.path / "test_blocks.py").write_text(code, "utf-8")
    pytester.runpytest().assert_outcomes(passed=code.count("def test_"))


@pytest.mark.slow
@with_blocks("console")
def test_console_blocks(tmp_path, page):
    need_program("sh")
    script = "".join(blocks(page, "console")).replace("$ ", "")
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    result = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_readme_shows_real_output(pytester):
    (code,), (table, finding, _) = blocks(README, "python"), blocks(README, "text")
    pytester.makepyfile(test_poisson=code)
    assert table in pytester.runpytest().stdout.str()
    pytester.makepyfile(test_poisson=code.replace('problem.params["k"] * ', ""))
    assert finding in pytester.runpytest().stdout.str()


@pytest.mark.slow
def test_the_readme_shows_the_repair_of_the_tour(pytester):
    def without_count(text):  # The search ends on time, so a slow machine may try fewer edits.
        return re.sub(r"\d+ tried", "", text)

    result = pytester.runpytest_subprocess(ROOT / "example_project/tests/test_tour.py")
    assert without_count(blocks(README, "text")[-1]) in without_count(result.stdout.str())


@pytest.mark.slow
def test_the_tutorial_shows_real_output(pytester, monkeypatch):
    """Save its files, make its edits and run its commands, in the order of the page."""
    monkeypatch.setenv("COLUMNS", "80")
    pytester.syspathinsert()
    files = [pytester.path / "transport.py", pytester.path / "test_transport.py"]
    for file, code in zip(files, blocks(TUTORIAL, "python"), strict=True):
        file.write_text(code, "utf-8")

    passed = []
    for block in blocks(TUTORIAL, "(?:diff|console)"):
        first, *rest = block.splitlines()
        if first.startswith("-"):
            old, new = first[1:], rest[0][1:]
            (file,) = [file for file in files if old in file.read_text("utf-8")]
            file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
        else:
            result = pytester.runpytest(*first.removeprefix("$ pytest").split())
            passed.append(result.ret == pytest.ExitCode.OK)
            for excerpt in "\n".join(rest).split("..."):
                assert excerpt in result.stdout.str()
    assert passed == [False, True, True, True, False, True]
    assert (pytester.path / "convergence.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#\s]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_option_is_documented(pytester):
    options = set(
        re.findall(r"--mms-[a-z-]+|\bmms_[a-z_]+", pytester.runpytest("--help").stdout.str())
    )
    page = (DOCS / "options.md").read_text("utf-8")
    assert len(options) > 10
    assert [option for option in options if option not in page] == []
    assert [keyword for keyword in NAMES if f"`{keyword}`" not in page] == []


def test_the_reference_lists_every_public_name():
    rows = re.findall(r"^\| `(\w+)`", (DOCS / "reference.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(rows) == sorted(pytest_mms.__all__)


def public(module):
    """The functions and classes of a module and of its public modules, and the classes' methods."""
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from public(member)
            continue
        yield member
        if inspect.isclass(member):
            yield from (method for name, method in vars(member).items() if is_call(name, method))


def is_call(name, member):
    """Whether it is a public method with arguments. One without is documented as a property is."""
    if name.startswith("_") or not inspect.isfunction(member):
        return False
    return len(inspect.signature(member).parameters) > 1


def test_every_public_function_has_its_parameters_its_result_and_an_example():
    missing = []
    for function in filter(inspect.isfunction, public(pytest_mms)):
        text = inspect.getdoc(function)
        sections = dict(re.findall(r"^(\w+)\n-+\n(.*?)(?=^\w+\n-+$|\Z)", text, re.S | re.M))
        parameters = sections.get("Parameters", "").splitlines()
        headings = [line.partition(":")[0] for line in parameters if not line.startswith(" ")]
        named = re.findall(r"\w+", " ".join(headings))
        if "every keyword" in sections.get("Parameters", ""):  # is as in another function
            named += function.__kwdefaults__
        wanted = {*inspect.signature(function).parameters, "Returns", "Examples"} - {"self"}
        missing += [f"{function.__qualname__}: {name}" for name in wanted - {*named, *sections}]
    assert missing == []


@pytest.mark.slow
@pytest.mark.parametrize("member", list(public(pytest_mms)), ids=lambda member: member.__qualname__)
def test_the_examples_in_docstrings(member):
    names = {**vars(inspect.getmodule(member)), member.__name__: member}
    examples = doctest.DocTestParser().get_doctest(
        inspect.getdoc(member), names, member.__qualname__, None, None
    )
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted > 0
    assert failed == 0
