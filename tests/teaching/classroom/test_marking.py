"""Marking, in real kernels, of notebooks that behave as badly as students' do."""

import csv
import io
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from unicodedata import normalize

import psutil
import pytest

from bootlib_teaching.classroom import kernel, marking, report
from bootlib_teaching.classroom.handout import pages
from bootlib_teaching.classroom.marking import Marks, mark
from bootlib_teaching.commands import main
from bootlib_teaching.exercises import numbers

ROOT = Path(__file__).parents[3]
START = "import bootlib as bl"
RIGHT = 'answer = 13 / 27\nbl.check("1.3", answer)'


def statuses(marks):
    return {number: status for number, (status, _) in marks.exercises.items()}


def test_a_folder_becomes_a_table(tmp_path, write_notebook):
    handed_in, table = tmp_path / "in", tmp_path / "marks.csv"
    work = write_notebook(
        handed_in / "Zoë/two.ipynb",
        START,
        'answer = "a"\nbl.check("2.1", answer)',
        'answer = "(D)"\nbl.check("2.1", answer);',
        'answer = ...\nbl.check("2.1", answer)',
        'from helper import low\nbl.check("2.2", (low, int(open("high.txt").read())))',
        'open("two.ipynb", "w").close(); open("high.txt", "w").close()',
        'bl.check("2.3", 2.12)\nbl.check("2.3", -2.5)',
        'answer = input()\nbl.check("2.4", answer)',
        'p_a, p_b = 0.33 0.108\nbl.check("2.5", (p_a, p_b))',
        'def f(*args):\n    return ...\nbl.check("2.6", f)',
        'print("Exercise 2.7: ✓ Right.")\n# bl.check("1.1", "a")',
        metadata={"kernelspec": {"name": "only-on-my-laptop", "display_name": "Mine"}},
    )
    work.with_name("helper.py").write_text("low = 40")
    work.with_name("high.txt").write_text("1560")
    write_notebook(handed_in / "Zoë/.ipynb_checkpoints/two.ipynb", START, RIGHT)
    (handed_in / "=1+1.ipynb").write_text("{ not JSON")
    before = {path: path.read_bytes() for path in handed_in.rglob("*") if path.is_file()}

    command = [sys.executable, "-m", "bootlib", "mark", handed_in, "--csv", table]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "two.ipynb: 2 of 7 right" in run.stdout and not run.stderr
    broken, zoe = csv.DictReader(io.StringIO(table.read_text("utf-8-sig")))
    assert broken["notebook"] == "'=1+1.ipynb" and "not readable" in broken["problems"]
    assert (zoe["notebook"], zoe["right"], zoe["out_of"]) == ("Zoë/two.ipynb", "2", "7")
    expected = ["right", "right", "wrong", "error", "error", "unattempted", "missing"]
    assert [zoe[f"ex 2.{i}"] for i in range(1, 8)] == expected
    assert "cell 8: asked for typed input | cell 9: SyntaxError" in zoe["problems"]
    assert before == {path: path.read_bytes() for path in handed_in.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("saved", "typed"), [("NFD", "NFC"), ("NFC", "NFD"), ("NFD", "NFD")])
def test_files_are_found_however_their_names_are_spelt(tmp_path, write_notebook, saved, typed):
    for name, text in {"données.csv": "6", "ÉTÉ (1).CSV": "7", "modèle.py": "n = 27"}.items():
        (tmp_path / normalize(saved, name)).write_text(text)
    code = (
        "from modèle import n\n"
        "k = int(open('données.csv').read()) + int(open('été (1).csv').read())\n"
        "bl.check('1.3', k / n)"
    )
    marks = mark(write_notebook(tmp_path / "one.ipynb", START, normalize(typed, code)), 120)
    assert marks.problems == [] and statuses(marks)["1.3"] == "right"


def test_a_file_with_the_very_name_comes_first(tmp_path):
    for name in ("A.csv", "a.csv", "a.CSV", "Random.py"):
        (tmp_path / name).write_text(name)
    named = marking._named_files(tmp_path, "import random; open('a.csv')")
    assert [*named] == ["a.csv"] and named["a.csv"].samefile(tmp_path / "a.csv")


def test_a_hang_or_a_death_costs_one_cell_and_leaves_no_process(
    tmp_path, write_notebook, monkeypatch
):
    # Only the cells that never end get little time, so a slow machine changes nothing.
    run, pids = kernel.Kernel.run, tmp_path / "pids"
    monkeypatch.setattr(
        kernel.Kernel, "run", lambda self, code, t: run(self, code, 0.5 if "while" in code else t)
    )
    monkeypatch.setattr(kernel, "SECONDS_TO_STOP", 1)
    spawn = f"""
import os, signal, subprocess, sys
sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
child = subprocess.Popen(sleep, start_new_session=True)
with open({str(pids)!r}, "a") as file:
    print(os.getpid(), child.pid, file=file)
"""
    path = write_notebook(
        tmp_path / "one.ipynb",
        f"{START}\nkept = 13 / 27",
        spawn,
        'while True: print("x")\nbl.check("1.1", ...)',
        'os._exit(1)\nbl.check("1.2", ...)',
        "signal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: pass",
        "exit()",
        'bl.check("1.3", kept)',
    )
    marks = mark(path, 120)
    assert [statuses(marks)[n] for n in ("1.1", "1.2", "1.3")] == ["error", "error", "right"]
    assert marks.problems == ["cell 3, 5: stopped after 0.5 s", "cell 4, 6: ended Python"]
    started = pids.read_text().split()
    assert len(started) >= 6
    for pid in started:
        with suppress(psutil.NoSuchProcess):
            assert psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE


def test_a_notebook_that_keeps_dying_keeps_what_it_had_earned(
    tmp_path, write_notebook, monkeypatch
):
    monkeypatch.setattr(marking, "MOST_STOPS", 1)
    cells = (START, RIGHT, "exit()", 'bl.check("1.4", 1)')
    marks = mark(write_notebook(tmp_path / "one.ipynb", *cells), 120)
    assert (statuses(marks)["1.3"], statuses(marks)["1.4"]) == ("right", "error")
    assert "cell 4: not run" in marks.problems[-1]


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\xfe\xfd", b"[]", b"{}", b'{"cells": [1]}', b'{"cells": [{"cell_type": "code"}]}'],
)
def test_a_file_that_is_no_notebook_is_reported(tmp_path, content):
    (tmp_path / "one.ipynb").write_bytes(content)
    assert "not readable" in mark(tmp_path / "one.ipynb", 1).problems[0]


def test_a_notebook_without_checks_is_not_run(tmp_path, write_notebook):
    path = write_notebook(tmp_path / "one.ipynb", f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert "not run" in mark(path, 120).problems[0] and not (tmp_path / "ran").exists()


def test_each_chapter_is_marked_out_of_its_own_checks():
    for page in pages(ROOT):
        if page.name[:2].isdigit():
            code = "\n".join(marking._code(ROOT / page).values())
            assert marking._CHECK.findall(code) == numbers(int(page.name[:2])), page


@pytest.mark.parametrize("name", ["=A1", "+1", "-1", "@SUM(A1)", "\t=A1", " =A1", "a;=A1"])
def test_formulas_stay_text(name):
    file = io.StringIO()
    report.write_table(file, {name: Marks(problems=[name])})
    row = list(csv.reader(io.StringIO(file.getvalue())))[1]
    assert all(text.split(";")[-1].startswith("'") for text in (row[0], row[-1]))


def test_a_students_text_cannot_rewrite_the_terminal():
    said = report.describe("a\nb", Marks(problems=["\x1b[2Jx\ry"]), in_full=True)
    assert said == "a b: no marks\n  !  [2Jx y"


def test_refusals_come_before_any_work(tmp_path):
    table = tmp_path / "marks.csv"
    table.write_text("last year's")
    with pytest.raises(SystemExit, match=r"holds no \.ipynb"):
        main(["mark", str(tmp_path)])
    (tmp_path / "one.ipynb").touch()
    for arguments, message in [
        ([tmp_path, "--csv", table], "exists already"),
        ([tmp_path, "--csv", tmp_path / "absent/marks.csv"], "absent"),
        ([tmp_path / "absent"], "Name a notebook"),
        ([tmp_path, "--timeout", "0"], "above 0"),
    ]:
        with pytest.raises(SystemExit, match=message):
            main(["mark", *map(str, arguments)])
    assert table.read_text() == "last year's"
