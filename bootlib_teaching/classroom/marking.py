"""Run a student's notebook, and collect the verdicts of its checks."""

import json
import re
import shutil
import tempfile
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from bootlib_teaching.classroom.kernel import Kernel
from bootlib_teaching.classroom.pages import tags
from bootlib_teaching.exercises import numbers

#: A notebook is given up once this many of its cells have hung or ended Python.
MOST_STOPS = 5
_CHECK = re.compile(r"""^[^#\n]*\bcheck\(\s*(?:exercise\s*=\s*)?["'](\d\d?\.\d+[a-z]?)["']""", re.M)


@dataclass
class Marks:
    """A status and a remark for each exercise, and what went wrong on the way."""

    exercises: dict[str, tuple[str, str]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def count(self, status: str) -> int:
        return sum(found == status for found, _ in self.exercises.values())


def notebooks(path: Path) -> list[Path]:
    """The notebook itself, or those at any depth in a folder, less Jupyter's hidden copies."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise ValueError(f"There is no {path}. Name a notebook, or a folder of them.")
    found = [
        file
        for file in sorted(path.rglob("*"))
        if file.suffix.lower() == ".ipynb"
        and not file.is_dir()
        and not any(
            part[0] == "." or part == "site-packages" for part in file.relative_to(path).parts
        )
    ]
    if not found:
        raise ValueError(f"{path} holds no .ipynb file. If they came in an archive, unpack it.")
    return found


def _code(path: Path) -> dict[int, str]:
    """The code to run, by each cell's position among all the cells."""
    return {
        position: "".join(cell["source"])
        for position, cell in enumerate(json.loads(path.read_bytes())["cells"], start=1)
        if cell["cell_type"] == "code" and "claim" not in tags(cell)
    }


def _take(record: Path) -> list[tuple[str, str, str]]:
    """The verdicts since the last call. A kernel that was killed may have left half a line."""
    verdicts = []
    with suppress(FileNotFoundError):
        for line in record.read_bytes().splitlines():
            with suppress(ValueError, TypeError):
                exercise, status, message = map(str, json.loads(line))
                verdicts.append((exercise, status, message))
        record.unlink()
    return verdicts


def _named_files(folder: Path, code: str) -> dict[str, Path]:
    """The files that the code names, by the code's own spelling of each.

    On a student's computer, é may match e with a separate accent, and Data.csv match data.csv.
    """
    files = {f.name: f for f in sorted(folder.iterdir()) if f.is_file() and f.suffix != ".ipynb"}
    named = {}
    for file in files.values():
        module = file.suffix == ".py"
        letters = normalize("NFC", file.stem if module else file.name)
        forms = ("|".join(re.escape(normalize(f, c)) for f in ("NFC", "NFD")) for c in letters)
        pattern = "".join(f"(?>{form})" for form in forms)
        for name in {*re.findall(pattern, code, re.NOFLAG if module else re.IGNORECASE)}:
            # An import minds case everywhere, and looks for the composed form.
            for each in {f"{name}.py", f"{letters}.py"} if module else {name}:
                named[each] = files.get(each, file)
    return named


def _run(
    path: Path, cells: dict[int, str], timeout: float
) -> tuple[list[tuple[str, str, str]], dict[int, str]]:
    """Every verdict in order, and the problem of each cell that had one.

    When a cell takes the kernel with it, the notebook starts again without that cell.
    """
    verdicts: dict[int, list[tuple[str, str, str]]] = {}
    problems: dict[int, str] = {}
    stopped: set[int] = set()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder, record = Path(temporary, "work"), Path(temporary, "verdicts")
        folder.mkdir()
        for name, file in _named_files(path.parent, "\n".join(cells.values())).items():
            shutil.copyfile(file, folder / name)
        finished = False
        while not finished and len(stopped) < MOST_STOPS:
            with closing(Kernel(folder, record)) as kernel:
                kernel.prepare()
                for position in sorted(cells.keys() - stopped):
                    outcome = kernel.run(cells[position], timeout)
                    verdicts[position] = _take(record)
                    problems[position] = outcome.problem
                    if outcome.stopped:
                        stopped.add(position)
                    if not outcome.alive or len(stopped) == MOST_STOPS:
                        break
                else:
                    finished = True
    for position in cells.keys() - problems.keys():
        problems[position] = f"not run, because {MOST_STOPS} cells had hung or ended Python"
    in_order = [verdict for position in sorted(verdicts) for verdict in verdicts[position]]
    return in_order, {position: text for position, text in sorted(problems.items()) if text}


def mark(path: Path, timeout: float) -> Marks:
    """Mark every checked exercise of the notebook's chapter. The last attempt at each counts."""
    try:
        cells = _code(path)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        return Marks(problems=[f"not readable as a notebook ({error!s:.100}); ask for it again"])
    asked = {position: _CHECK.findall(code) for position, code in cells.items()}
    chapters = {int(number.partition(".")[0]) for found in asked.values() for number in found}
    missing = ("missing", "No bl.check line ran for this exercise.")
    exercises = {number: missing for chapter in sorted(chapters) for number in numbers(chapter)}
    if not exercises:
        return Marks(problems=["not run, because it checks none of the book's exercises"])
    try:
        verdicts, problems = _run(path, cells, timeout)
    except OSError as error:
        return Marks(dict.fromkeys(exercises, ("error", "Not run.")), [str(error)])

    # Later entries win: an attempt over a failed cell, and that over an untouched one.
    entries = [(n, status, "") for n, status, _ in verdicts if status == "unattempted"]
    entries += [(n, "error", f"Cell {p}: {text}") for p, text in problems.items() for n in asked[p]]
    entries += [(n, s, text * (s == "wrong")) for n, s, text in verdicts if s in ("right", "wrong")]
    exercises |= {n: (status, text) for n, status, text in entries if n in exercises}
    cells_with: dict[str, list[str]] = {}
    for position, text in problems.items():
        cells_with.setdefault(text, []).append(str(position))
    return Marks(exercises, [f"cell {', '.join(at)}: {text}" for text, at in cells_with.items()])
