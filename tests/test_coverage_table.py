"""The table behind the appendix "Which bootstrap?" is what today's library gives."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import bootlib as bl
from bootlib._core.intervals import METHODS

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/coverage_table.py"))
TABLE = bl.datasets.load("coverage")


def test_it_has_every_method_in_every_setting():
    axes = SCRIPT["STATISTICS"], SCRIPT["POPULATIONS"], SCRIPT["SIZES"], (*METHODS, "default")
    found = TABLE[["statistic", "population", "n", "method"]].itertuples(index=False, name=None)
    assert sorted(found) == sorted(itertools.product(*axes))


@pytest.mark.parametrize("statistic", ["mean", "std"])
def test_a_row_comes_out_again(statistic):
    study = SCRIPT["STUDIES"][0] | {"methods": {"default": None}}
    fresh = SCRIPT["measure"](statistic, "skewed", 20, study)
    stored = TABLE.merge(fresh[["statistic", "population", "n", "method"]])
    # The file keeps four digits.
    np.testing.assert_allclose(*(t.select_dtypes("number") for t in (stored, fresh)), rtol=5e-4)
