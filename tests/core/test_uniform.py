import numpy as np
import pytest
from scipy import stats

from bootlib.schemes._base import row_numbers


@pytest.mark.parametrize("n", [5, 64, 101, 1024, 1025, 10_001, 32_768, 32_769, 100_003])
def test_every_row_is_equally_likely(n):
    rows = row_numbers(n, 2_000_000 // n, np.random.default_rng(n))
    assert rows.shape == (2_000_000 // n, n)
    counts = np.bincount(rows.ravel())
    assert len(counts) == n
    assert 1e-4 < stats.chisquare(counts).pvalue < 1 - 1e-4


@pytest.mark.parametrize(("n", "digits"), [(101, 8), (1001, 6), (10_001, 4), (50_000, 2)])
def test_the_numbers_are_the_digits_of_numpys_own_uniform_draws(n, digits):
    size = 65_536 // n // digits * digits or 2
    rows = row_numbers(n, size, np.random.default_rng(0)).reshape(digits // 2, 2, -1)
    drawn = np.random.default_rng(0).integers(n**digits, size=rows.shape[-1], dtype=np.uint64)
    high, low = (sum(rows[k, h].astype(object) * n**k for k in range(digits // 2)) for h in (0, 1))
    assert (high * n ** (digits // 2) + low).tolist() == drawn.tolist()
