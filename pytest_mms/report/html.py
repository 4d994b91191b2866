"""The HTML report: one page that loads nothing and runs nothing."""

import base64
import io
import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from importlib.resources import files
from typing import TYPE_CHECKING

from . import content, field_plot, plot
from .records import Record, Series, Sketch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render(records: Sequence[Record]) -> str:
    numbered = list(enumerate(sorted(records, key=content.severity), 1))
    rows = "\n".join(_row(number, record) for number, record in numbered)
    sections = "\n".join(_section(number, record) for number, record in numbered)
    style = files(__package__).joinpath("html.css").read_text("utf-8")
    header = "<thead><tr><th>Verdict</th><th>Study</th><th>Result</th></tr></thead>"
    overview = f'<table id="studies">{header}\n{rows}\n</table>' if records else ""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Order of accuracy</title><style>\n{style}</style></head><body>\n"
        f"<h1>Order of accuracy</h1><p>{escape(content.tally(records))}.</p>\n"
        f"{overview}\n{sections}\n</body></html>\n"
    )


def _style(record: Record) -> str:
    if record.needs_action:
        return "alarming"
    return "tolerated" if record.tolerated else "passed"


def _row(number: int, record: Record) -> str:
    """A study's row in the overview, which shows its worst quantity."""
    worst = min(
        (series for series in record.series if series.status == record.status), key=content.margin
    )
    verdict, _, aside = content.status(record, worst).partition(" ")
    hints = [] if worst.status == "pass" else [worst.cause]
    if record.baseline and record.baseline.details:
        hints.append(f"baseline: {record.baseline.state}")
    if record.sensitivity:
        term, size = content.weakest_first(record)[0]
        blind = record.sensitivity[term] is None
        hints.append(f"blind to {term}" if blind else f"catches {content.percent(size)} in {term}")
    if len(record.series) > 1:
        hints.append(f"the worst of {len(record.series)} quantities")
    return (
        f'<tr class="{_style(record)}"><td><b>{verdict}</b><small>{aside.strip("()")}</small></td>'
        f'<td><a href="#study-{number}">{escape(content.title(record) or "study")}</a></td>'
        f"<td>{escape(worst.label)}: {escape(content.result(record, worst))}"
        f"<small>{escape('; '.join(hints))}</small></td></tr>"
    )


def _section(number: int, record: Record) -> str:
    tables = "".join(_series(record, series) for series in record.series)
    findings = "".join(_finding(*each) for each in content.findings(record).items())
    footnotes = "".join(map(_paragraph, content.footnotes(record)))
    convergence = _image(partial(plot.figure, record), "The errors of the table, plotted")
    return (
        f'<section id="study-{number}" class="{_style(record)}">'
        f'<h2><a href="#studies">all studies</a>{escape(content.title(record))}</h2>'
        f'{_problem(record)}{findings}{footnotes}<div class="panes"><div>{tables}</div>'
        f"<figure>{convergence}</figure>{''.join(map(_sketch, record.sketches))}</div></section>"
    )


def _finding(message: str, edits: Sequence[str]) -> str:
    code = escape("\n".join(edits))
    block = f"<pre>{code}</pre>" if edits else ""
    return f'<div class="finding">{_paragraph(message)}{block}</div>'


def _paragraph(text: str) -> str:
    return "<p>" + re.sub("`([^`]+)`", r"<code>\1</code>", escape(text)) + "</p>"


def _problem(record: Record) -> str:
    stated = record.stated
    if stated is None:
        return ""
    equations = list(stated.equations.values())
    if len(equations) > 1:
        equations = [f"{name}: {text}" for name, text in stated.equations.items()]
    parameters = ", ".join(f"{name}={value}" for name, value in record.params.items())
    parts = {
        "Equation": equations,
        "Where": [f"{name} = {text}" for name, text in stated.definitions.items()],
        "Coordinates": [] if stated.coordinates == "cartesian" else [stated.coordinates],
        "Solution": [f"{name} = {text}" for name, text in stated.solutions.items()],
        "Parameters": [parameters] if parameters else [],
    }
    items = (
        f"<dt>{what}</dt>" + "".join(f"<dd>{escape(line)}</dd>" for line in lines)
        for what, lines in parts.items()
        if lines
    )
    return f"<dl>{''.join(items)}</dl>"


def _series(record: Record, series: Series) -> str:
    status, remark = content.status(record, series), content.remark(series)
    header = "".join(f"<th>{column}</th>" for column in content.COLUMNS)
    body = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>"
        for row in content.rows(record, series)
    )
    return (
        f'<h3><b class="{status.split()[0].lower()}">{status}</b> {escape(series.label)}: '
        f"{escape(content.result(record, series))}</h3><table><tr>{header}</tr>{body}</table>"
        + (f"<p>{escape(remark)}</p>" if remark else "")
    )


def _sketch(sketch: Sketch) -> str:
    caption = f"The error field of {sketch.quantity} at {sketch.where}"
    # Thousands of cells are far smaller as pixels than as shapes.
    image = _image(partial(field_plot.figure, sketch), caption, pixels=len(sketch.points) > 1)
    return f"<figure><figcaption>{escape(caption)}</figcaption>{image}</figure>"


def _image(figure: "Callable[[], Figure]", description: str, *, pixels: bool = False) -> str:
    file = io.BytesIO()
    suffix, kind = ("png", "png") if pixels else ("svg", "svg+xml")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A glyph that the font lacks is no reason to stop.
            figure().savefig(file, format=suffix, dpi=150, metadata={"Date": None})
    except (OverflowError, ValueError):
        return "<p>These errors span too wide a range to plot.</p>"
    data = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/{kind};base64,{data}">'
