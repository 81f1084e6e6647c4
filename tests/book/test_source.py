"""What the pages say of the library's source, and the site's pages of that source."""

import re
from html import unescape
from urllib.parse import urldefrag

import nbformat
import numpy as np
import pytest

import bootlib as bl
from bootlib._core import intervals
from bootlib_teaching.classroom.pages import plain_markdown
from bootlib_teaching.classroom.source import FILE, excerpt


def named_in(chapter):
    cells = nbformat.read(chapter, as_version=4).cells
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(rf"`([\w.]+)` in `({FILE})`", prose)


@pytest.fixture
def inside(root):
    return (root / "book/appendices/inside.md").read_text("utf-8")


def test_chapter_names_code_that_exists(chapter):
    assert named_in(chapter) and all(excerpt(file, name) for name, file in named_in(chapter))


def test_an_excerpt_is_the_code_with_a_short_docstring():
    code = excerpt("bootlib/_core/bootstrap.py", "bootstrap")
    assert "def bootstrap(" in code and "simulate(" in code and "Parameters" not in code
    compile(code, "excerpt", "exec")
    assert excerpt("bootlib/schemes/_base.py", "Ordinary.draw").startswith("def draw(")


@pytest.mark.parametrize("file", ["bootlib/statistics.py", "bootlib/gone.py"])
def test_an_excerpt_of_nothing_is_an_error(file):
    with pytest.raises(ValueError, match="not there"):
        excerpt(file, "gone")


def test_the_hand_out_gets_the_excerpts(inside):
    page = plain_markdown(inside)
    assert "{source}" not in page and excerpt("bootlib/_core/intervals.py", "bca") in page


def test_the_appendix_runs_and_is_true(inside):
    names, methods = {}, dict(intervals.METHODS)
    try:
        exec("".join(re.findall(r"^```python\n(.*?)^```", inside, flags=re.S | re.M)), names)
        x, geometric = names["x"], names["geometric_mean"]
        both = bl.bootstrap(x, lambda x: [x.mean(), x.std()], n_resamples=999, rng=0)
        upper = both.interval("student", alternative="less")
        assert np.allclose(upper.high, both.estimate + 1.7959 * both.standard_error, rtol=1e-4)
        assert (upper.mc_error[1] > 0).all()
    finally:
        intervals.METHODS.clear()
        intervals.METHODS.update(methods)
    with pytest.raises(ValueError, match="not valid"):
        names["mirrored"].interval("bca")
    with pytest.warns(bl.BootstrapWarning, match="too few"):
        bl.bootstrap(x, np.mean, n_resamples=20, rng=0).interval("bca")
    assert names["typical"].low < geometric(x) < names["typical"].high
    exact, jackknifed = (bl.influence_values(x, f) for f in (geometric, lambda x: geometric(x)))
    assert np.abs(exact - jackknifed).max() < 0.15 * np.abs(exact).max()


def test_chapter_links_to_that_code(chapter, root, site):
    page = (site / chapter.relative_to(root)).with_suffix(".html").read_text("utf-8")
    for name, file in named_in(chapter):
        assert f'href="../../_modules/{file.removesuffix(".py")}.html#{name}"' in page


def test_every_object_of_the_reference_links_to_its_source(site):
    page = (site / "book/appendices/api.html").read_text("utf-8")
    signatures = re.findall(r'<dt class="sig sig-object py" id="(.*?)">(.*?)</dt>', page, re.S)
    assert len(signatures) > 100
    assert [name for name, html in signatures if "viewcode-link" not in html] == []


def test_source_pages_hold_their_files_and_link_back(site, root):
    reference = (site / "book/appendices/api.html").read_text("utf-8")
    for file in (root / "bootlib").rglob("[!_]*.py"):
        path = (site / "_modules" / file.relative_to(root)).with_suffix(".html")
        page = path.read_text("utf-8")
        shown = re.search(r"<pre>(.*)</pre>", page, re.S)[1].replace("[docs]</a>", "</a>")
        shown = shown.replace("</div>", "\n")
        assert unescape(re.sub(r"<.*?>", "", shown)).split() == file.read_text("utf-8").split()
    for path in (site / "_modules").rglob("*.html"):
        for link in re.findall(r'"viewcode-back" href="(.*?)"', path.read_text("utf-8")):
            target, anchor = urldefrag(link)
            assert target.endswith("/api.html") and f'id="{anchor}"' in reference, link


def test_the_checks_are_not_published(site):
    for path in site.rglob("*"):
        assert not re.match(r"chapter\d", path.name)
        assert not path.is_file() or b"Checks for chapter" not in path.read_bytes()
