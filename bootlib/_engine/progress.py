"""A progress bar that appears only when a run turns out to be long."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bootlib._types import Progress
from bootlib_teaching.face import is_static

PATIENCE_SECONDS = 2.0


@contextmanager
def reporting(progress: Progress, total: int, label: str) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount of work done."""
    silent = progress is False or is_static()
    due = time.monotonic() + (PATIENCE_SECONDS if progress == "auto" else 0)
    bar, done = None, 0

    def advance(amount: int) -> None:
        nonlocal bar, done
        done += amount
        if bar is not None:
            bar.update(amount)
        elif not silent and time.monotonic() >= due and (done < total or progress is True):
            from tqdm.auto import tqdm

            bar = tqdm(total=total, initial=done, desc=label, unit="", leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
