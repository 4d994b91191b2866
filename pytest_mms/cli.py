"""The `pytest-mms` command."""

import argparse
import ast
import io
import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

_CHECK = """Judge the order of convergence in a table of errors. The resolution column (h, dx, dt,
n, cells, or dofs with --dim) and the error columns are found by their names; rates are ignored.
It may be CSV, Markdown, LaTeX, a printed data frame, or a log with lines such as h=0.1 E=2e-3.
Exit status: 0 for a pass, 1 for a fail or an inconclusive result, 2 for bad input."""
_SOURCE = """Print the exact solution, its gradient and the source term as code. For example:
pytest-mms source "diff(u,t) - k*laplacian(u)" "exp(-t)*sin(x)" --param k=0.5 --lang fortran"""


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser().parse_args(_protect_minus_signs(sys.argv[1:] if argv is None else argv))
    try:
        status: int = args.run(args)
    except (ValueError, TypeError, OSError, ImportError) as error:
        print(f"pytest-mms: error: {error}", file=sys.stderr)
        return 2
    return status


def _protect_minus_signs(argv: Sequence[str]) -> list[str]:
    """A leading blank keeps argparse from taking "-laplacian(u)" for an option."""
    if list(argv[:1]) != ["source"]:
        return list(argv)
    return [
        f" {arg}" if re.match(r"-[^-]", arg) and arg not in ("-h", "-p", "-d") else arg
        for arg in argv
    ]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pytest-mms", description="Order-of-accuracy checks outside pytest."
    )
    parser.add_argument("--version", action="version", version=version("pytest-mms"))
    commands = parser.add_subparsers(required=True, metavar="{check,source}")

    _add_check(
        commands.add_parser(
            "check", help="judge a table of errors", description=_CHECK, allow_abbrev=False
        )
    )
    _add_source(
        commands.add_parser("source", help="derive a source term as code", description=_SOURCE)
    )
    return parser


def _add_check(check: argparse.ArgumentParser) -> None:
    check.set_defaults(run=_check)
    flag = check.add_argument
    flag("file", nargs="?", default="-", help="the table (default: standard input)")
    flag(
        "--order",
        required=True,
        action="append",
        metavar="[COLUMN=]P",
        help="the expected order; repeat it to give one for each column",
    )
    resolution = check.add_mutually_exclusive_group().add_argument
    resolution(
        "--h", metavar="COLUMN", help="the column of mesh sizes or time steps, by name or number"
    )
    resolution("--n", metavar="COLUMN", help="the column of counts, by name or number")
    resolution(
        "--ratio", type=float, metavar="R", help="with no such column: each row divides h by R"
    )
    flag("--table", type=int, metavar="K", help="which of several tables to judge, from 1")
    flag(
        "--dim",
        type=int,
        choices=range(1, 7),
        metavar="D",
        help="the counts are totals in D dimensions",
    )
    flag(
        "--error",
        action="append",
        default=[],
        metavar="COLUMN",
        help="an error column; may be repeated",
    )
    flag("--tol", type=float, help="how far the order may fall short (default: about 0.1)")
    flag("--strict", action="store_true", help="also fail an order that is too high")
    flag("--scale", type=float, help="the size of the exact solution, to locate round-off")
    flag("--floor", type=float, help="an absolute error that is known to be noise")
    flag(
        "--dtype", default="float64", choices=("float32", "float64"), help="the solver's precision"
    )
    flag("--plot", type=Path, metavar="PATH", help="also save a plot (.png, .svg or .pdf)")


def _add_source(source: argparse.ArgumentParser) -> None:
    source.set_defaults(run=_source)
    flag = source.add_argument
    flag("equation", help='the operator without its source; for a system, "name: ...; name: ..."')
    flag("solution", nargs="?", help='the solution; for a system, "field: ...; field: ..."')
    flag(
        "--lang",
        default="python",
        help="c, cpp, fortran, python (default), julia, freefem, moose or latex",
    )
    flag(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME=NUMBER",
        help="or a list, for a vector or tensor; may be repeated",
    )
    flag(
        "-d",
        "--define",
        action="append",
        default=[],
        metavar="NAME=EXPRESSION",
        help='the name may have arguments, as in "bracket(f, g)"; may be repeated',
    )
    flag("--variables", metavar="NAMES", help='the arguments, in order, such as "x y t"')
    flag(
        "--coordinates",
        default="cartesian",
        help="cartesian (default), polar, cylindrical or spherical",
    )
    flag("--prefix", help='for the generated names, in place of "mms"')


def _check(args: argparse.Namespace) -> int:
    from .claims.check import check_table, pick_table
    from .report import plot
    from .study.settings import Settings
    from .tables.reader import SIMPLE_FORM
    from .tables.resolution import ResolutionFlags
    from .tables.table import TableError

    if args.plot:
        plot.require_matplotlib()
    order: Any
    if len(args.order) == 1 and "=" not in args.order[0]:
        order = _number("--order", args.order[0])
    else:  # a column's name may hold an equals sign too
        pairs = _pairs("--order", args.order, "=", split=str.rpartition)
        order = {name: _number("--order", text) for name, text in pairs.items()}
    settings = Settings(
        order=order, tol=args.tol, strict=args.strict, scale=args.scale, floor=args.floor
    )
    flags = ResolutionFlags(args.h, args.n, args.dim, args.ratio)
    data = sys.stdin.buffer.read() if args.file == "-" else Path(args.file).read_bytes()
    try:
        table, notes = pick_table(data, args.table)
        studies = check_table(table, settings, flags, args.error, args.dtype, notes)
    except TableError as error:
        where = "standard input" if args.file == "-" else args.file
        raise TableError(f"{where}: {error}\n{SIMPLE_FORM}") from None
    _write("\n\n".join(map(str, studies)) + "\n")
    if args.plot:
        figure = plot.blank_figure()
        panels = figure.subplots(len(studies), squeeze=False).flat
        for study, axes in zip(studies, panels, strict=True):
            study.plot(axes)
        figure.set_figheight(figure.get_figheight() * len(studies))
        figure.savefig(args.plot, dpi=150)
    return 0 if all(studies) else 1


def _source(args: argparse.Namespace) -> int:
    from .problem.problem import manufacture

    def parts(what: str, text: str | None) -> Any:
        if text is None or ":" not in text:
            return text and text.strip()
        return _pairs(what, [part for part in text.split(";") if part.strip()], ":")

    problem = manufacture(
        parts("the equation", args.equation),
        parts("the solution", args.solution),
        params={
            name: _number(f"--param {name}", text)
            for name, text in _pairs("--param", args.param, "=").items()
        },
        define=_pairs("--define", args.define, "="),
        variables=args.variables,
        coordinates=args.coordinates,
    )
    _write(problem.code(args.lang, prefix=args.prefix))
    return 0


def _write(text: str) -> None:
    """Print. If the reader has left, as `head` does, go on quietly to the same exit status."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _pairs(
    what: str,
    items: Sequence[str],
    separator: str,
    split: Callable[[str, str], Sequence[str]] = str.partition,
) -> dict[str, str]:
    pairs = {}
    for item in items:
        name, found, value = (part.strip() for part in split(item, separator))
        if not found or name in pairs:
            raise ValueError(
                f"{what} needs NAME{separator}VALUE, with each name once; got {item!r}"
            )
        pairs[name] = value
    return pairs


def _number(what: str, text: str) -> Any:
    try:
        if text.startswith("[") and what != "--order":
            return ast.literal_eval(text)
        value = complex(text)
    except (ValueError, SyntaxError):
        raise ValueError(f"{what} needs a number, got {text!r}") from None
    return value if value.imag else value.real
