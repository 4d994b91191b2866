"""Build the manual with `sphinx-build -W docs build/site`, after installing the extra `docs`.

The pages are plain Markdown, so that they can be read in the repository too. All that only the
site needs is added here: the sidebar, a page for each public name, and a page for each file
outside this folder that the manual links to.
"""

import inspect
import re
import shutil
from importlib import metadata
from pathlib import Path

import pytest_mms

DOCS = Path(__file__).resolve().parent
GENERATED = DOCS / "generated"
LINK = re.compile(r"\]\(([\w./-]+)(#[\w-]*)?\)")  # a relative one, and its anchor
LEXERS = {".py": "python", ".c": "c", ".yml": "yaml", ".json": "json", ".toml": "toml"}

project = "pytest-mms"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
smartquotes = False  # They would turn the two hyphens of a flag into a dash.
default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give the types in words.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # It would repeat a description that several parameters share.
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
pygments_style = "default"  # The theme's own shows a diff without red and green.
html_show_copyright = False
html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def setup(app):
    shutil.rmtree(GENERATED, ignore_errors=True)
    for page in sorted(DOCS.rglob("*.md")):
        for target in outside_targets(page):
            write_file_page(target)
    for name in pytest_mms.__all__:
        write_name_page(name)
    app.connect("source-read", adapt)
    app.connect("autodoc-process-docstring", link_public_names)


def link_public_names(app, kind, name, member, options, lines):
    names = re.compile(rf"(?<![`:])`({'|'.join(pytest_mms.__all__)})`")
    lines[:] = [names.sub(r":py:obj:`~pytest_mms.\1`", line) for line in lines]


def adapt(app, docname, source):
    """Change a page as Sphinx reads it."""
    page = DOCS / f"{docname}.md"
    if page.is_relative_to(GENERATED):
        return
    text = with_site_links(source[0], page)
    if docname == "index":
        text += sidebar(text)
    elif docname == "reference":
        text = with_linked_names(text)
    source[0] = text


def toctree(pages, caption=""):
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def sidebar(index):
    """Each section of the index gives a part, with the pages that its table starts rows with."""
    parts = []
    for section in index.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[.+?\]\(/?([\w/-]+)\.md\)", section, re.MULTILINE)
        parts.append(toctree(pages, caption=section.splitlines()[0]))
    return "".join(parts)


def with_linked_names(reference):
    """Link the name that starts each row to its page. Sphinx warns of a page that has no row."""
    row = re.compile(r"^\| `(\w+)`", re.MULTILINE)
    pages = [f"generated/names/{name}" for name in row.findall(reference)]
    return row.sub(r"| [`\1`](generated/names/\1.rst)", reference) + toctree(pages)


def write_name_page(name):
    member = getattr(pytest_mms, name)
    if inspect.ismodule(member):
        directive = f".. automodule:: pytest_mms.{name}\n   :members:"
    elif inspect.isfunction(member):
        directive = f".. autofunction:: pytest_mms.{name}"
    elif name in ("Field", "Problem", "Status", "Study", "Verdict") or name.endswith("Error"):
        # Users receive these and never construct them, so the empty brackets hide the arguments.
        directive = f".. autoclass:: pytest_mms.{name}()\n   :members:"
    else:
        directive = f".. autoclass:: pytest_mms.{name}\n   :members:"
    write(GENERATED / "names" / f"{name}.rst", f"{name}\n{'=' * len(name)}\n\n{directive}\n")


def outside_targets(page):
    targets = [(page.parent / path).resolve() for path, _ in LINK.findall(page.read_text("utf-8"))]
    return [target for target in targets if not target.is_relative_to(DOCS)]


def file_page(path):
    """Where the page of a file or folder outside this one is written."""
    return GENERATED / "files" / f"{'-'.join(path.relative_to(DOCS.parent).parts)}.md"


def site_link(target):
    page = target if target.is_relative_to(DOCS) else file_page(target)
    return f"/{page.relative_to(DOCS).as_posix()}"


def with_site_links(text, page):
    def changed(link):
        target = (page.parent / link[1]).resolve()
        # What only looks like a link, such as the code `f[0](x)`, stays as it is.
        return f"]({site_link(target)}{link[2] or ''})" if target.exists() else link[0]

    return LINK.sub(changed, text)


def write_file_page(path):
    if file_page(path).exists() or not path.exists():
        return
    title = f"# `{path.relative_to(DOCS.parent).as_posix()}`\n\n"
    linked = []
    if path.is_dir():
        linked = sorted(child for child in path.iterdir() if child.suffix in (".md", *LEXERS))
        text = title + "".join(f"- [`{child.name}`]({site_link(child)})\n" for child in linked)
    elif path.suffix == ".md":
        linked = outside_targets(path)
        text = with_site_links(path.read_text("utf-8"), path)
    else:
        text = f"{title}````{LEXERS.get(path.suffix, 'text')}\n{path.read_text('utf-8')}````\n"
    write(file_page(path), f"---\norphan: true\nnosearch: true\n---\n{text}")
    for target in linked:
        write_file_page(target)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
