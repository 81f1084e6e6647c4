"""Sphinx extension: write the appendix on data sets from the library's own catalog."""

from typing import Any

from sphinx.application import Sphinx

from bootlib_teaching.classroom.pages import with_catalog


def fill_in(_app: Sphinx, _docname: str, source: list[str]) -> None:
    source[0] = with_catalog(source[0])


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True}
