"""The spelling of names, and text as a syntax tree that knows where each part was written."""

import ast
import re
import unicodedata
from dataclasses import dataclass

MAX_LENGTH = 10_000
MAX_NESTING = 50
KEYWORDS = frozenset({"True", "False", "and", "or", "not", "if", "else"})

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    rf"""(?P<space>(?:\s|\\\r?\n|\ufeff|\u200b)+)
       | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[jJ]?)
       | (?P<power>⁻?[{_SUPERSCRIPTS}]+)
       | (?P<name>{_NAME})
       | (?P<operator>\*\*|[<>=]=|[-+*/^@&|<>=()\[\],−–×·⋅∗≤≥])""",
    re.VERBOSE,
)
# Replacing ^ before parsing gives it the precedence of **.
_SPELLINGS = {"^": "**", "=": "==", "≤": "<=", "≥": ">="}
_SPELLINGS |= dict.fromkeys("−–", "-") | dict.fromkeys("×·⋅∗", "*")


def canonical(name: object) -> str:
    """A user's name in the form the parser reads it, so that look-alike letters agree."""
    if not isinstance(name, str) or not re.fullmatch(_NAME, name) or name in KEYWORDS:
        raise ValueError(f"{name!r} is not a valid name: use letters, digits and underscores")
    return unicodedata.normalize("NFKC", name)


def signature(key: str) -> tuple[str, tuple[str, ...]]:
    """The name and the arguments in a key of `define`, such as "bracket(f, g)"."""
    match = re.fullmatch(r"\s*([^(]+?)\s*\((.*)\)\s*", key)
    if match is None:
        return canonical(key), ()
    arguments = tuple(canonical(name.strip()) for name in match[2].split(",") if match[2].strip())
    if not arguments or len(set(arguments)) < len(arguments):
        raise ValueError(f"{key!r} needs one or more arguments, each with a name of its own")
    return canonical(match[1]), arguments


def entry_name(name: str, index: tuple[int, ...]) -> str:
    """A vector or tensor parameter is held as one scalar for each entry, named like `K[0, 1]`."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def split_entry(entry: str) -> tuple[str, tuple[int, ...]]:
    """The name and the index in `K[0, 1]` or `K[0][1]`. A plain name has the empty index."""
    match = re.fullmatch(r"([^\[]+)((?:\[ *[0-9]+ *(?:, *[0-9]+ *)*\])+)", entry)
    if match is None:
        return canonical(entry), ()
    return canonical(match[1]), tuple(map(int, re.findall("[0-9]+", match[2])))


@dataclass(frozen=True)
class Parsed:
    text: str
    tree: ast.expr
    starts: dict[int, int]  # a token's column in the parsed code, to its place in the text
    ends: dict[int, int]

    def written(self, node: ast.expr) -> str:
        """The part of the text that a node came from, on one line."""
        part = self.text[self.starts[node.col_offset] : self.ends[node.end_col_offset or 0]]
        return " ".join(part.replace("\\", " ").split())


def parse(text: str) -> Parsed:
    """Read the text with Python's parser. It is never run."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"the text has {len(text)} characters, too long for the limit of {MAX_LENGTH}: "
            "name its parts with define="
        )
    if not text.strip():
        raise ValueError("the expression is empty")
    code, names, starts, ends = _translate(text)
    try:
        tree = ast.parse(code, mode="eval").body
    except SyntaxError as error:
        column = (error.offset or 0) - 1
        position = min((at for col, at in starts.items() if col >= column >= 0), default=len(text))
        raise _syntax_error(text, position, "is an operator or an operand missing?") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names[int(node.id[1:])]
    return Parsed(text, tree, starts, ends)


def _translate(text: str) -> tuple[str, list[str], dict[int, int], dict[int, int]]:
    """One line of ASCII Python. Names become n0, n1, ... so that `lambda` is only a name."""
    code = ""
    position = 0
    names: list[str] = []
    starts: dict[int, int] = {}
    ends: dict[int, int] = {}
    opened: list[int] = []
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            why = f"{text[position]!r} is not allowed in an equation"
            if text[position] == ".":
                why += ". Functions need no prefix: write sin(x), not np.sin(x)"
            raise _syntax_error(text, position, why)
        token = _SPELLINGS.get(match[0], match[0])
        if match.lastgroup == "power":
            token = "**" + unicodedata.normalize("NFKC", token).replace("−", "-")
        elif match.lastgroup == "name" and token not in KEYWORDS:
            names.append(canonical(token))
            token = f"n{len(names) - 1}"
        elif token in ("(", "["):
            opened.append(position)
            if len(opened) > MAX_NESTING:
                raise _too_deep()
        elif token in (")", "]") and (not opened or text[opened.pop()] + token not in ("()", "[]")):
            raise _syntax_error(text, position, f"{token!r} has no matching bracket")
        if match.lastgroup != "space":
            starts[len(code)], ends[len(code) + len(token)] = match.span()
            code += token + " "
        position = match.end()
    if opened:
        raise _syntax_error(text, opened[-1], f"{text[opened[-1]]!r} is never closed")
    return code, names, starts, ends


def chain(node: ast.expr, *kinds: type[ast.operator]) -> list[tuple[ast.operator | None, ast.expr]]:
    """The operands of `a + b - c`, each with the operator before it. Such trees can be deep."""
    links: list[tuple[ast.operator | None, ast.expr]] = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, kinds):
        links.append((node.op, node.right))
        node = node.left
    return [(None, node), *reversed(links)]


def _too_deep() -> ValueError:
    return ValueError(
        f"the expression is nested too deeply (the limit is {MAX_NESTING} levels): "
        "name its parts with define="
    )


def _syntax_error(text: str, position: int, problem: str) -> ValueError:
    before = text[:position].split("\n")
    line = text.split("\n")[len(before) - 1]
    column = len(before[-1])
    start = max(column - 60, 0)
    return ValueError(
        f"syntax error at line {len(before)}, column {column + 1}: {problem}\n"
        f"    {line[start : column + 40]}\n    {' ' * (column - start)}^"
    )
