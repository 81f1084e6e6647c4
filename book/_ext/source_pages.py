"""Sphinx extension: a page for each file of the library, and the links and excerpts that use them.

sphinx.ext.viewcode writes the pages. Alone, it knows only what the API reference documents.
"""

import pkgutil
import re
from functools import cache
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from bootlib_teaching.classroom.source import FILE, ROOT, definitions, span, with_excerpts

#: These hold the answers to the exercises.
SECRET = "bootlib_teaching.exercises.chapter"
#: Stands for the page that documents a definition, if none does.
NOWHERE = "undocumented"

Source = tuple[str, dict[str, tuple[str, int, int]]]


def module_of(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


@cache
def source_of(module: str) -> Source:
    """A module's code and the lines of its definitions; both empty if it may not be shown."""
    stem = ROOT / module.replace(".", "/")
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    code = path.read_text("utf-8") if path.is_file() and not module.startswith(SECRET) else ""
    return code, {name: ("def", *span(node)) for name, node in definitions(code).items()}


def find_source(_app: Sphinx, module: str) -> Source:
    return source_of(module)


def find_module(_app: Sphinx, module: str, name: str) -> str:
    """Where a re-exported object is defined. A property does not say, so ask its class."""
    if name in source_of(module)[1]:
        return module
    return getattr(pkgutil.resolve_name(f"{module}:{name.partition('.')[0]}"), "__module__", module)


def quote(_app: Sphinx, _docname: str, source: list[str]) -> None:
    source[0] = with_excerpts(source[0])


def link(app: Sphinx, doctree: Any) -> None:
    """Link "`name` in `bootlib/file.py`" to that definition, and a file alone to its page."""
    for file in list(doctree.findall(nodes.literal)):
        if not re.fullmatch(FILE, file.astext()):
            continue
        module, place = module_of(file.astext()), file.parent.index(file)
        before = file.parent[max(place - 2, 0) : place]
        named = [type(node) for node in before] == [nodes.literal, nodes.Text]
        name = before[0].astext() if named and before[1].split() == ["in"] else ""
        code, known = source_of(module)
        if not code or (name and name not in known):
            logging.getLogger(__name__).warning(
                f"The library has no {name or 'code'} in {file.astext()}.", location=file
            )
        page = app.builder.get_relative_uri(app.env.docname, f"_modules/{module.replace('.', '/')}")
        shown = before[0] if name else file
        address = f"{page}#{name}" if name else page
        shown.replace_self(nodes.reference("", "", shown.deepcopy(), refuri=address, internal=True))


def add_private_code(app: Sphinx) -> list[Any]:
    """Ask viewcode for every file of the library, with an anchor at every definition."""
    wanted = vars(app.env).setdefault("_viewcode_modules", {})
    for path in (ROOT / "bootlib").rglob("*.py"):
        module = module_of(path.relative_to(ROOT).as_posix())
        code, known = source_of(module)
        _, _, documented, public = wanted.get(module) or (code, known, {}, module)
        wanted[module] = code, known, dict.fromkeys(known, NOWHERE) | documented, public
    return []


def tidy(_app: Sphinx, page: str, _template: str, context: dict[str, Any], _: Any) -> None:
    """Drop the links back to nowhere, and the blank lines that viewcode adds round an anchor."""
    if page.startswith("_modules/"):
        body = re.sub(rf'<a class="viewcode-back" href="[^"]*/{NOWHERE}\..*\n', "", context["body"])
        body = re.sub(r'(class="viewcode-(?:block|back)".*>)\n', r"\1", body)
        context["body"] = re.sub(r"</div>\n\n?", "</div>", body)


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx.ext.viewcode")
    app.connect("viewcode-find-source", find_source)
    app.connect("viewcode-follow-imported", find_module)
    app.connect("source-read", quote)
    app.connect("doctree-read", link)
    app.connect("html-collect-pages", add_private_code, priority=400)
    app.connect("html-page-context", tidy)
    return {"parallel_read_safe": True}
