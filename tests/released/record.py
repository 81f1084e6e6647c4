"""Record a release's names, numbers, pickles and marks in a new folder beside this file.

From the top folder, with the release checked out elsewhere:

    PYTHONPATH=../release:. python -P tests/released/record.py ../release NAME
"""

import json
import pickle
import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import bootlib as bl
from tests.released.cases import CASES, observed, surface

#: A right answer, a wrong one and an error. The other exercises are left as they were.
ANSWERS = {"1.3": "13 / 27", "1.1": '"a"', "1.2": "1 / 0"}


def write_lines(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record_results(folder):
    numbers = {}
    with zipfile.ZipFile(folder / "pickles.zip", "x", zipfile.ZIP_DEFLATED) as archive:
        for name, case in CASES.items():
            result = case()
            # Use fills a result's caches, and an interval's pickle holds its formula.
            fresh, numbers[name] = pickle.dumps(result), observed(result)
            if hasattr(result, "_repr_html_") and not hasattr(result, "to_numpy"):
                archive.writestr(f"fresh/{name}", fresh)
                archive.writestr(f"used/{name}", pickle.dumps(result))
        for method in ("normal", "basic", "percentile", "expanded", "bc", "studentized"):
            for name in ("ordinary, mean", "plain", "phase, mean"):
                if numbers[name][f"ask {method}"] != "refused":
                    found = CASES[name]().interval(method, 0.8)
                    archive.writestr(f"fresh/{method} of {name}", pickle.dumps(found))
                    numbers[f"{method} of {name}"] = observed(found)
        found = CASES["plain"]().interval("calibrated", 0.8, n_inner=9)
        archive.writestr("fresh/calibrated of plain", pickle.dumps(found))
        numbers["calibrated of plain"] = observed(found)
    write_lines(folder / "numbers.json", numbers)


def record_marks(release, folder):
    command = [sys.executable, "-m", "bootlib"]
    with tempfile.TemporaryDirectory() as handout:
        subprocess.run([*command, "handout", handout], cwd=release, check=True)
        notebook = json.loads(next(Path(handout).rglob("01_*.ipynb")).read_bytes())
        for cell in notebook["cells"]:
            for number, answer in ANSWERS.items():
                if f'bl.check("{number}"' in (source := "".join(cell["source"])):
                    cell["source"] = source.replace("= ...", f"= {answer}", 1)
        # Under another suffix, the tools that run and lint the book's notebooks pass it by.
        (folder / "student.json").write_text(json.dumps(notebook, indent=1), encoding="utf-8")
        (work := Path(handout, "student.ipynb")).write_text(json.dumps(notebook), encoding="utf-8")
        marking = [*command, "mark", work, "--csv", folder / "marks.csv"]
        subprocess.run(marking, cwd=release, check=True)


if __name__ == "__main__":
    release, folder = Path(sys.argv[1]).resolve(), Path(__file__).resolve().parent / sys.argv[2]
    assert release in Path(bl.__file__).parents, f"bootlib came from {bl.__file__}"
    folder.mkdir()
    warnings.simplefilter("ignore", bl.BootstrapWarning)
    write_lines(folder / "surface.json", surface())
    record_results(folder)
    record_marks(release, folder)
