"""The table reader, through `pytest-mms check`, and `pytest-mms source`."""

import os
import re
import subprocess
import sys

import pytest
from layouts import DEAL, READ, TRIXI
from pytest_mms.cli import main
from pytest_mms.tables.cells import number
from pytest_mms.tables.reader import read_table
from support import ROOT

CLEAN = "h,error\n0.5,1.0e-03\n0.25,2.5e-04\n0.125,6.25e-05\n"


@pytest.fixture
def check(tmp_path, capsys):
    def run(data, *flags, order="2"):
        path = tmp_path / "errors.csv"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        status = main(["check", str(path), *(["--order", order] if order else []), *flags])
        return status, "".join(capsys.readouterr())

    return run


def figures(output):
    return [line.split()[1:3] for line in output.splitlines()[2:5]]


SAVED = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "blanks and decimal commas": CLEAN.replace(",", "   ").replace(".", ","),
    "quoted decimal commas": 'h,error\n"0,5","0,001"\n"0,25","0,00025"\n"0,125","0,0000625"',
    "tabs": CLEAN.replace(",", "\t"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": ("Étude\n" + CLEAN.replace("h,", "h [µm],")).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "case and spaces": CLEAN.replace("h,error", " H , L2 Error "),
    "title, comments, empty rows": "Run 3, 2024\n\n"
    + CLEAN.replace("\n0.25", "\n,\n# half\n\n0.25")
    + "Done.\n",
    "commented header": "Poisson study\n# " + CLEAN.replace(",", " "),
    "fortran": "h error\n5.0D-01 1.0D-03\n2.5d-1 0.25-003\n.125 6.25-005\n",
    "any order": "error,dx\n2.5e-04,0.25\n6.25e-05,0.125\n1e-3,0.5\n",
    "counts and rates": "n L2 rate\n2 1e-3\n4 2.5e-4 2.0\n8 6.25e-5 2.0\n",
    "constant dx": "dx,dt,err,EOC\n1,0.5,1e-3,-\n1,0.25,2.5e-4,2\n1,0.125,6.25e-5,2\n",
    "markdown": "| h | error |\n|---|--:|\n|0.5|1e-3|\n|0.25|2.5e-4|\n|0.125|6.25e-5|\n",
    "names with blanks": "mesh size   max error\n0.5  1e-3\n0.25  2.5e-4\n0.125  6.25e-5\n",
    "names that end with their cells": "n err rate\n2  1.0e-03 0.00\n4  2.5e-04 2.00\n"
    "8  6.25e-5 2.00",
    "text column": "mesh,h,error,seconds\na,0.5,1e-3,1\nb,0.25,2.5e-4,4\nc,0.125,6.25e-5,16\n",
    "other columns": "H,h,max_iter,L2\n9,0.5,7,1e-3\n8,0.25,7,2.5e-4\n1,0.125,7,6.25e-5\n",
    "units row": "h,L2,dofs\nsize,error,-\n0.5,1e-3,1\n0.25,2.5e-4,4\n0.125,6.25e-5,16\n",
    "repeated header": CLEAN.replace("\n0.125", "\nh,error\n0.125"),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(check, form):
    status, output = check(SAVED[form])
    assert status == 0
    assert figures(output) == [
        ["5.00e-01", "1.00e-03"],
        ["2.50e-01", "2.50e-04"],
        ["1.25e-01", "6.25e-05"],
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.replace("2.5e-04", "oops"), "line 3, column 'error': 'oops' is not a number"),
        (CLEAN.replace("1.0e-03", "********"), "line 2"),
        (CLEAN.replace(",2.5e-04", ","), "line 3, column 'error': the cell is empty"),
        (CLEAN.replace("0.25,", "#N/A,"), "line 3"),
        (CLEAN + "n/a,n/a\n", "line 5"),
        (CLEAN + "0.0625\n", "line 5"),
        (CLEAN.replace(",", " ") + "0.0625\n", "line 5: it has 1 cells"),
        (CLEAN.replace(".", ","), "line 2.*decimal commas"),
        (CLEAN.replace("\n0.125", "\nthe solver crashed\n0.125"), "line 4.*in the middle"),
        ("n;error\n256;0.1\n512;0.025\n1,024;0.00625\n", "line 4.*ambiguous"),
        ("dt;error\n1.200;16\n600;4\n300;1\n", "line 2.*ambiguous"),
        (CLEAN.replace("1.0e-03", ""), "line 2"),
        ("n,error\n8,\n16,4\n32,1\n64,0.25\n", "line 2, column 'error': the cell is empty"),
        (CLEAN.replace("0.25,", "####,"), "line 3"),
        ("n L2 rate\n8 16\n16 4 2\n32 1 2\n64 2\n", "line 5"),
        ("h,error_strain_rate,error_u\n4,1,16\n2,1,4\n1,1,1\n", "an error or a rate"),
        ("dofs,error\n16,16\n64,4\n256,1\n", "--dim"),
        ("n,error\n2,16\n3,4\n4,1\n", "consecutive"),
        ("a,b\n4,16\n2,4\n1,1\n", "--h"),
        ("h,a,b\n4,16,1\n2,4,1\n1,1,1\n", "--error"),
        ("h,error\n1,1\n2,4\n", "three levels"),
        ("", "no row of numbers"),
        (CLEAN.replace("1.0e-03", "oops") + "0.0625,1.6e-5", "line 2, column 'error': 'oops'"),
        (CLEAN.replace("0.5,", "oops,") + "0.0625,1.6e-5", "line 2, column 'h': 'oops'"),
        (CLEAN + "# again\n0.0625,oops", "line 6, column 'error': 'oops'"),
        (CLEAN + "again\n0.0625,oops", "line 5.*in the middle"),
        ("h max error\n1 0.2 0.04\n2 0.1 0.02\n3 0.05 0.01\n", "'h' holds whole numbers"),
        ("h,error\n8,16\n16,4\n32,1\n", "--n h"),
        ("level,error\n0,16\n1,4\n2,1\n", "--ratio"),
        (CLEAN + CLEAN, "start again on line 6.*--table"),
        ("h=4 E=16\nh=2 E=failed\nh=1 E=1\nh=.5 E=.25", "line 2, column 'E'"),
        ("h=4 E=16\nh=2 E=4\nh=1 E=1\nh=.5\n", "line 4, column 'E'"),
        ("n 2 4 8 16\nerror 16 4 1\n", "3 values for 4 levels"),
        ("| n | 2 | 4 | 8 | 16 |\n| error | 16 | | 1 | 0.25 |\n", "the cell is empty"),
        ("n,e_a,e_b\n2,16,16\n4,4,\n8,1,1\n16,.25,.25\n", "line 3, column 'e_b'"),
        ("N: 2 L_2 Error: 1e-9\nN: 4 L_2 Error: 1e-10\nN: 8 L_2 Error: < 1.0e-11", "line 3"),
        ("     h  error\n0  8.0   64.0\n1  4.0   16.0\n..  ...  ...\n9  1.0    1.0", "line 4"),
    ],
)
def test_what_is_unclear_is_refused(check, data, message):
    status, output = check(data)
    assert status == 2
    assert re.search(message, output)


def orders(output):
    found = re.findall(r"^(\S.*?)  [A-Z]+  order (-?[\d.]+)", output, re.MULTILINE)
    return {name: float(order) for name, order in found}


@pytest.mark.parametrize("name", READ)
def test_layouts(check, name):
    text, flags, expected = READ[name]
    status, output = check(text, *flags.split(), order=None if "--order" in flags else "2")
    assert orders(output) == pytest.approx(expected, abs=0.03)
    assert status == (min(expected.values()) < 2 and "--order" not in flags)
    assert "note: h " in output
    assert all(re.search(f"taken for errors: .*{re.escape(x)}", output) for x in expected)


@pytest.mark.parametrize(
    ("file", "flags", "status", "expected"),
    [
        ("frame_plain.txt", "--order 1", 0, {"error": 1}),
        ("frame_shifted.txt", "", 1, {"max error": 1}),
        ("grouped_rates.txt", "--dim 2", 0, {"error_flow": 2, "error_heat": 2}),
        ("no_size_column.txt", "--ratio 2", 0, {"depth error": 2, "flux error": 2}),
        ("key_value.log", "", 0, {"E": 2}),
        ("bracket_lists.log", "--dim 2", 0, {"L_2 Error[0]": 3, "L_2 Error[1]": 2}),
        ("tabular.tex", "", 0, {"L^2 error": 2}),
        ("md_times.md", "", 0, {"error": 2}),
        ("grid_nxn.md", "--n grid", 0, {"L2 error": 2}),
        ("transposed.md", "", 0, {"flow error": 2}),
        ("ratio_column.txt", "", 0, {"error": 2}),
        ("second_table.txt", "", 0, {"error": 2}),
        (
            "short_column.csv",
            "--order err_low=2 --order err_high=5",
            0,
            {"err_low": 2, "err_high": 5},
        ),
        ("dofs_inflate.csv", "--dim 2", 1, {"L2": 1.75}),
        ("unread_first_table.md", "", 1, {"max error": 1}),
        ("taylor_lists.log", "--ratio 2", 0, {"Measured residuals": 2}),
        ("two_remainders.txt", "", 0, {"|g1-g0-h*D*v|": 2}),
        (
            "rows_are_fields.txt",
            "--order 4 --ratio 2",
            0,
            dict.fromkeys(["mass error", "momentum error", "energy error", "heat error"], 3.925),
        ),
        ("signed.txt", "", 0, {"error": 2}),
        ("quotient_tail.txt", "--order 1 --scale 2", 0, {"abs error": 1}),
        ("level_index.log", "--ratio 2", 0, {"max error[1]": 2}),
        ("values_only.txt", "", 2, {}),
    ],
)
def test_samples(check, file, flags, status, expected):
    data = (ROOT / "tests/data/tables" / file).read_bytes()
    found, output = check(data, *flags.split(), order=None if "--order" in flags else "2")
    assert (found, orders(output)) == (status, pytest.approx(expected, abs=0.03))


def test_what_is_left_out_is_said(check):
    assert "see --table: 2 (lines 18 to 20)" in check(TRIXI, "--ratio", "2")[1]
    assert "not read: line 5: 'It crashed'" in check(CLEAN + "It crashed\n")[1]
    assert (
        "only on lines 2 to 4" in check("n,e1,e_a,e_b\n2,1,16,16\n4,1,4,4\n8,1,1,1\n16,1,.25,")[1]
    )
    assert "no table 4" in check(DEAL, "--table", "4")[1]


STRANGE = {
    "sizes of its own": "size error\n20by40 0.4\n40by80 0.2\n80by160 0.1",
    "more words than numbers": "coarse mesh 0.4\nmedium mesh 0.2\nfine mesh 0.1",
    "a log": "h=0.4 E=0.4\nh=0.2 E=0.2\nh=0.1 E=0.1",
}


@pytest.mark.parametrize("name", STRANGE)
@pytest.mark.parametrize("text", ["{0}\n\n{1}", "{1}\n{0}", "v1.0\nok\n" * 5 + "{0}\n\n{1}"])
def test_no_block_of_numbers_is_skipped_in_silence(check, name, text):
    status, output = check(text.format(STRANGE[name], CLEAN.replace(",", " ")))
    assert status == 0
    assert re.search(r"not read: lines \d+ to \d+: '(size error|20by40|coarse|h=0.4)", output)


@pytest.mark.parametrize(
    "above", ["h error\n(a)10/20 0.400\n(b)20/40 0.200\nAgain\n", "The error\n"]
)
def test_a_header_belongs_to_its_table(check, above):
    status, output = check(above + "0.4 0.16\n0.2 0.04\n0.1 0.01", "--ratio", "2")
    assert status == 2
    assert "['column 1', 'column 2']" in output
    assert "h,error" in output


@pytest.mark.parametrize(
    ("values", "flags"),
    [
        ("1.77 1.74 1.735 1.7337", ""),
        ("0.84 0.96 0.99 0.9975", ""),
        ("0.1 0.4 1.6 6.4", ""),
        ("1.77 1.74 1.735 1.7337", "--error drag"),
    ],
)
def test_values_are_not_failed_as_errors_unless_named(check, values, flags):
    rows = [f"{8 * 2**i} {value}" for i, value in enumerate(values.split())]
    status, output = check("\n".join(["n drag", *rows]), *flags.split())
    assert status == (1 if flags else 2)
    assert ("looks like values" in output) == (not flags)


@pytest.mark.parametrize(
    "text",
    [
        "n gap\n8 0.4\n16 0.2\n32 0.1",
        "n gap order\n8 0.400 -\n16 0.390 0.037\n32 0.385 0.019",
        "n,L2,L2_p\n8,0.16,2.0\n16,0.04,2.0\n32,0.01,2.0",
        "n,L2,H1,degree\n8,0.64,0,2\n16,0.16,1.0,2\n32,0.04,1.0,2\n64,0.01,1.0,2",
        "u 0.16 2.00 0.04 2.00 0.01\nv 0.4 0.00 0.4 0.00 0.4",
        "Residuals: [0.4, 0.2, 0.1]\nRates: [1.0, 1.0]",
    ],
)
def test_a_wrong_solver_still_fails(check, text):
    assert check(text, *([] if text[0] == "n" else ["--ratio", "2"]))[0] == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="has no SIGPIPE")
def test_a_closed_pipe_changes_nothing():
    args = [sys.executable, "-m", "pytest_mms", "check", "--order", "2"]
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as closed:
        result = subprocess.run(
            args, input=CLEAN, stdout=closed, stderr=subprocess.PIPE, text=True, check=False
        )
    assert (result.returncode, result.stderr) == (0, "")


def test_names_find_their_columns(check):
    text = "h,u L2 error,u L2 rate,p L2 error,u H1 error\n4,64,,16,16\n2,8,3,4,4\n1,1,3,1,1\n"
    _, output = check(text, "--order", "u L2=3", order="L2=2")
    assert re.findall(r"^(\w L2) error  PASS.*expected (\d)", output, re.MULTILINE) == [
        ("u L2", "3"),
        ("p L2", "2"),
    ]
    assert "not judged: u H1 error" in output
    assert "may be any of" in check(text, "--h", "L2")[1]


@pytest.mark.parametrize("flags", ["--ratio 0.5", "--ratio 1", "--ratio nan", "--ratio 2 --dim 2"])
def test_a_ratio_must_make_sense(check, flags):
    assert check(TRIXI, *flags.split())[0] == 2


def test_a_ratio_does_not_overrule_sizes(check):
    assert "leave out --ratio" in check(CLEAN, "--ratio", "1.4")[1]


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (" ", "."), (";", ","), ("\t", ",")])
def test_long_tables(delimiter, mark):
    rows = [f"{i / 7} {i}e-3".replace(".", mark).replace(" ", delimiter) for i in range(1000)]
    table = read_table("\n".join([f"x{delimiter}u", *rows]).encode())
    assert table["x"].tolist() == [i / 7 for i in range(1000)]
    rows[900] = f"1{delimiter}oops"
    with pytest.raises(ValueError, match="line 902, column 'u'"):
        read_table("\n".join([f"x{delimiter}u", *rows]).encode())["u"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.60(-2)", 0.016),
        ("0.40(+1)", 4),
        ("1.60 (−2)", 0.016),
        ("2.5(0)", 2.5),
        ("1.6e-2 (2)", 0.016),
        ("0.016 (2)", 0.016),
        ("0.016(-0.52)", 0.016),
    ],
)
def test_an_exponent_in_brackets_is_no_rate(cell, value):
    assert number(cell) == value


def test_verdicts_and_flags(check):
    assert check(CLEAN, order="3")[0] == 1
    assert check(CLEAN.replace("2.5e-04", "NaN"))[0] == 1
    assert check("dofs,error\n16,16\n64,4\n256,1\n", "--dim", "2")[0] == 0
    assert check("dofs,error\n16,4\n64,2\n256,1\n", "--dim", "2")[0] == 1
    assert check("n,error\n16,4\n32,2\n64,1\n", "--dim", "2")[0] == 2
    assert check("4 16 4\n2 4 2\n1 1 1\n", "--h", "1", "--error", "2")[0] == 0
    two = "h,L2,H1\n4,16,4\n2,4,2\n1,1,1\n"
    assert check(two)[0] == 1
    assert check(two, "--order", "h1=1", order="L2=2")[0] == 0
    assert "not read: line 5: '# 0.0625,1'" in check(CLEAN + "# 0.0625,1\n")[1]


@pytest.mark.slow
def test_plot(check, tmp_path):
    pytest.importorskip("matplotlib")
    assert check(CLEAN, "--plot", str(tmp_path / "plot.png"))[0] == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_as_a_module_on_standard_input():
    args = [sys.executable, "-m", "pytest_mms", "check", "--order", "3"]
    result = subprocess.run(args, input=CLEAN, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "FAIL  order 2.00, expected 3" in result.stdout


def test_source(capsys):
    assert main(["source", "-c*diff(u,x,2)", "-x^3", "--param", "k=2", "-d", "c=k^2"]) == 0
    module = {}
    exec(capsys.readouterr().out, module)
    assert module["mms_source"](0.5) == 12
    assert main(["source", "a: div(U); b: grad(p)", "U: [x, y]; p: x*y", "--lang", "fortran"]) == 0
    assert "subroutine mms_source_b(x, y, out)" in capsys.readouterr().out
    assert main(["source", "dot(b, grad(u))", "x*y", "-p", "b=[2, 3]"]) == 0
    exec(capsys.readouterr().out, module)
    assert (module["b_1"], module["mms_source"](1, 10)) == (3, 23)
    assert main(["source", "kk*u", "x", "-p", "k=1"]) == 2
    assert "Did you mean 'k'" in capsys.readouterr().err
