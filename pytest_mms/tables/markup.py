"""A line of LaTeX, Markdown or terminal output as plain text."""

import re
import unicodedata
from collections.abc import Callable

# Most lines have none of these, and need no further look.
_MARKED = re.compile(r"[^ -~\t]|[\\$*`^<>]|::|\|\||\d ?x|\d *\)")
_COMMANDS = {"times": "×", "cdot": "×", "Delta": "Δ", "infty": "∞", "#": "", "_": "_", "%": "%"}
_COMMANDS |= dict.fromkeys(("|", "Vert", "lVert", "rVert"), "‖")
# These commands set type or draw rules. Any other, such as \rho, is a word.
_STYLE = re.compile(
    r"(?:text|math)\w*|\w*(?:line|rule|space|size)|num|bf|rm|it|sf|tt|bm|emph|boldsymbol|mbox"
    r"|operatorname|left|right|[bB]igg?[lr]?|q?quad|centering|small|[^a-zA-Z]"
)
_ARGUMENT = r"\{(?:[^{}]|\{[^{}]*\})*\}"


def _command(match: re.Match[str]) -> str:
    name = match[1]
    return _COMMANDS.get(name, "" if _STYLE.fullmatch(name) else name)


def _spanned(match: re.Match[str]) -> str:
    return " & ".join([match[2]] * int(match[1]))


def _raised(match: re.Match[str]) -> str:
    return "^" + unicodedata.normalize("NFKC", match[0])


def _as_grid(match: re.Match[str]) -> str:
    return match[1] + "x".join(re.findall(r"\d+", match[2]))


_STEPS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    # Terminal colours, the prefixes of logs and quotations, and HTML tags
    (r"\x1b\[[\d;]*m|^DEAL(?::\w*)*::|^>+ |</?(?:sub|/sup|b|i|em|strong|code)>|</sup>", ""),
    # Norms, boxes and spaces
    (r"\|\|([^\W\d][^|]*)\|\|", r"‖\1‖"),
    (r"[│┃║┆┊]", "|"),
    (r"[\u2500-\u257f]", "-"),
    (r"\xa0|<br ?/?>", " "),
    # Markdown's emphasis, and powers
    (r"(?<![\w*])(\*\*?)([^*\s](?:[^*]*[^*\s])?)\1(?![\w*])", r"\2"),
    (r"(?<=\d)\*\*(?=[-(\d])|<sup>", "^"),
    (r"(?<=\d)[⁺⁻]?[⁰¹²³⁴-⁹]+", _raised),
    # LaTeX: the end of a row, commands whose arguments are no text, and then all others
    (r"\\\\(?:\[[^\]]*\]|\s|\\|%|$).*", ""),
    (
        rf"\\(?:begin|end|caption|cline|cmidrule|label|rowcolor)(?:\(\w*\)|\[[^\]]*\]|{_ARGUMENT})*",
        "",
    ),
    (rf"\\multirow{_ARGUMENT}(?:\*|{_ARGUMENT})", ""),
    (rf"\\multicolumn\{{(\d\d?)\}}{_ARGUMENT}([^&]*)", _spanned),
    (r"\\[td]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
    (r"\\([a-zA-Z]+|.)", _command),
    (r"[${}`]", ""),
    # 1.0×10^-2 becomes 1.0e-2, and 8 × 8 becomes 8x8
    (r"(?<=[\d.]) ?[×x·⋅*] ?10\^\(?([-+−]?\d+)\)?", r"e\1"),
    (r"(?<=\d) ?[×x] ?(?=\d)", "x"),
    # A row may start with the shape of its grid: (8, 16) becomes 8x16
    (r'^([|\s"]*)\(( *\d+ *(?:, *\d+ *)+)\)', _as_grid),
]
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _STEPS]


def plain(line: str) -> str:
    if _MARKED.search(line):
        for pattern, replacement in _COMPILED:
            line = pattern.sub(replacement, line)
    return line.strip(" ")
