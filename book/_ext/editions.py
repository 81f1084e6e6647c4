"""Sphinx extension: the edition without solutions, and launch buttons for a published book.

The edition follows from where the build goes, so the two can never share a cache.
"""

import os
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from bootlib_teaching.classroom.pages import student_notebook, without

STUDENT_FOLDER = "no-solutions"
#: Where binder/postBuild puts the notebooks without solutions.
BINDER_HANDOUT = "handout"
NOTE = "This is the student edition, which leaves out the worked solutions."


def for_students(app: Sphinx) -> bool:
    """Whether --path-output names the students' folder. Jupyter Book adds _build/html to it."""
    return Path(app.outdir).parent.parent.name == STUDENT_FOLDER


def drop_solutions(app: Sphinx, docname: str, source: list[str]) -> None:
    """Claims stay, because they are not shown and they guard the text."""
    if for_students(app) and str(app.env.doc2path(docname)).endswith(".ipynb"):
        source[0] = without(source[0], {"solution"}, NOTE if docname == app.config.root_doc else "")


def offer_student_notebook(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], _: Any
) -> None:
    """Write the download ourselves, so that even a build that fails never copies the original."""
    if not for_students(app):
        return
    app.builder.copysource = False  # type: ignore[attr-defined]
    if context.get("sourcename"):
        source = Path(app.env.doc2path(page))
        text = source.read_text("utf-8")
        target = Path(app.outdir, "_sources", context["sourcename"])
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(student_notebook(text) if source.suffix == ".ipynb" else text, "utf-8")


def set_launch_buttons(app: Sphinx, config: Config) -> None:
    """Take the address from _config.yml, or else from the workflow. With none, show no button."""
    options = config.html_theme_options
    if not options.get("repository_url"):
        options["repository_url"] = os.environ.get("BOOK_REPOSITORY", "")
        options["repository_branch"] = os.environ.get("BOOK_BRANCH") or options["repository_branch"]
    address = options["repository_url"].rstrip("/").removesuffix(".git")
    options["repository_url"] = address
    if not address:
        options["launch_buttons"] = {}
    elif not re.fullmatch(r"https://[^/@\s]+(/[^/\s]+){2}", address):
        raise ConfigError(
            "Give the repository's address in _config.yml as https://github.com/OWNER/NAME, "
            "or leave it empty."
        )
    elif for_students(app):
        options["path_to_docs"] = BINDER_HANDOUT


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", set_launch_buttons)
    app.connect("source-read", drop_solutions)
    app.connect("html-page-context", offer_student_notebook)
    return {"parallel_read_safe": True}
