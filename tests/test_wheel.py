"""The library works from its wheel, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCRIPT = """
import bootlib as bl, bootlib_teaching
print(bl.__file__, bootlib_teaching.__file__)
for name in bl.datasets.names():
    assert len(bl.datasets.load(name)) and bl.datasets.describe(name).licence
print(bl.bootstrap(bl.datasets.load("aircondit").hours, bl.statistics.mean, rng=0).interval())
assert bl.check("1.3", 13 / 27).passed
"""


def test_wheel_holds_both_packages_and_their_data_only(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    for folder in ("bootlib", "bootlib_teaching", "book", "tests"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        folders = {name.partition("/")[0] for name in wheel.namelist() if ".dist-info/" not in name}
        assert folders == {"bootlib", "bootlib_teaching"}
        assert {f"{folder}/py.typed" for folder in folders} <= {*wheel.namelist()}
        wheel.extractall(installed)

    environment = os.environ | {"PYTHONPATH": str(installed)}
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.count(str(installed)) == 2 and "95% studentized interval" in run.stdout
