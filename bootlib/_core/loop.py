"""The library's only resampling loop: batches, random streams, workers and progress.

A *source* says how to make batch number j, and a *measure* turns a batch into numbers. Batch j
depends on j alone, and is always made whole and then cut. So a run gives the same numbers on any
number of workers, a short run is the start of a long one, and resamples need never be stored:
whatever is wanted of them later is measured by running the source again.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core import shortcuts, workers
from bootlib._core.data import Batch, Data
from bootlib._core.statistic import Problem, Statistic
from bootlib._core.tables import TableStack
from bootlib._core.types import Floats, Progress

if TYPE_CHECKING:
    from bootlib.schemes import Scheme

#: A batch of this many numbers stays in the processor's cache. Changing any of these three
#: limits changes the replicates that a seed gives.
_BATCH_CELLS = 2**16
_BATCH_ROWS = 2**10
#: Large samples may have four times the numbers, to spread a batch's fixed cost over this many.
_FEW_ROWS = 2**5
#: How many resamples a slow measure gets at a time, so that the progress bar keeps moving. An
#: inner bootstrap takes one random stream for each such piece.
_SLOW_STEP = 16
#: With fewer numbers in a resample, threads spend their time waiting for the interpreter.
_THREADS_FROM = 8192
_PATIENCE_SECONDS = 2.0

# After freeing one large array, glibc keeps smaller ones for reuse. Otherwise it may hand every
# batch back to the system, and fetching the pages again takes twice as long as the resampling.
np.empty(2**21)

#: Takes a batch and the number of its first resample; returns one line for each resample.
Measure = Callable[[Batch, int], Floats]
#: Draws so many resamples.
Draw = Callable[[int, np.random.Generator], Batch]


@dataclass(frozen=True, eq=False)
class Source:
    """``total`` resamples, of which ``make(j)`` gives the j-th batch of ``size``."""

    make: Callable[[int], Batch]
    total: int
    size: int


def resampling_loop(
    source: Source, measure: Measure, step: int, starts: list[int]
) -> Generator[Floats, None, None]:
    """The loop itself: make each batch, and measure it, ``step`` resamples at a time."""
    for number, within in itertools.groupby(starts, lambda start: start // source.size):
        batch = source.make(number)  # Draw: by default, `Ordinary.draw` in schemes/_base.py.
        for start in within:
            low = start % source.size
            piece = tuple(stack[low : low + min(step, source.total - start)] for stack in batch)
            # Undefined values are counted and reported once, not by NumPy for each resample.
            with np.errstate(all="ignore"):
                values = measure(piece, start)  # Usually, apply the statistic: `Statistic.many`.
            yield values


class Runner:
    """How to run the loop: on how many workers, and whether to show progress."""

    def __init__(self, workers: Any = 1, progress: Any = False) -> None:
        if isinstance(workers, bool) or not isinstance(workers, int | np.integer):
            raise TypeError(f"workers must be a whole number, not {workers!r}.")
        if workers < 1 and workers != -1:
            raise ValueError(f"workers must be 1 or more, or -1 for every core, not {workers}.")
        if not isinstance(progress, bool | np.bool_) and progress != "auto":
            raise ValueError(f"progress must be True, False or 'auto', not {progress!r}.")
        self.workers = int(workers)
        self.progress: Progress = "auto" if isinstance(progress, str) else bool(progress)

    def run(
        self,
        source: Source,
        measure: Measure,
        label: str,
        slow: bool = False,
        threads: bool = False,
    ) -> Floats:
        """Measure every resample of the source, in order, with ``threads`` if that is safe."""
        step = min(source.size, _SLOW_STEP) if slow else source.size
        starts = [
            start
            for first in range(0, source.total, source.size)
            for start in range(first, min(first + source.size, source.total), step)
        ]
        work = partial(resampling_loop, source, measure, step)
        alone = self.workers == 1 and not threads
        found = work(starts) if alone else workers.shared_out(work, starts, self.workers)
        results, done, bar = np.empty(0), 0, None
        eager = self.progress is True
        due = time.monotonic() + (0 if eager else _PATIENCE_SECONDS)
        try:
            for piece in found:
                if not done:
                    results = np.empty((source.total, *piece.shape[1:]))
                results[done : done + len(piece)] = piece
                done += len(piece)
                if bar is not None:
                    bar.update(len(piece))
                elif self.progress and time.monotonic() >= due and (done < source.total or eager):
                    bar = workers.progress_bar(source.total, done, label)
        finally:
            found.close()  # This stops the workers, if an interrupt arrives between two pieces.
            if bar is not None:
                bar.close()
        return results


@dataclass(frozen=True)
class Streams:
    """A tree of independent random streams that grows from one seed."""

    entropy: int
    path: tuple[int, ...] = ()
    #: The replicates that these streams gave before, when a stored result is brought back.
    stored: Any = field(default=None, compare=False)

    @classmethod
    def of(cls, rng: Any) -> Streams:
        """The streams for an ``rng`` argument. A Generator is advanced, as by any other use."""
        try:
            if isinstance(rng, Streams):
                return rng
            return cls(int.from_bytes(np.random.default_rng(rng).bytes(16), "little"))
        except (TypeError, ValueError) as error:
            raise (ValueError if isinstance(error, ValueError) else TypeError)(
                f"rng must be a whole number of 0 or more, a numpy.random.Generator or None, "
                f"not {rng!r}."
            ) from error

    def branch(self, *keys: int) -> Streams:
        return Streams(self.entropy, self.path + keys)

    def generator(self, key: int) -> np.random.Generator:
        # This is SeedSequence(entropy, spawn_key=(*path, key)), which takes twice as long to make.
        words = [self.entropy >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)]
        seed = np.random.SeedSequence(np.array([*words, *self.path, key], dtype=np.uint32))
        return np.random.Generator(np.random.SFC64(seed))


def batch_size(cells: int) -> int:
    """How many resamples of this many numbers make a batch."""
    return max(
        1, min(_BATCH_ROWS, _BATCH_CELLS // cells), min(_FEW_ROWS, 4 * _BATCH_CELLS // cells)
    )


def random_source(draw: Draw, total: int, size: int, streams: Streams) -> Source:
    """Batches of this size, each drawn from its own stream."""
    return Source(lambda j: draw(size, streams.generator(j)), total, size)


def listed_source(make: Callable[[Any], Batch], total: int, cells: int) -> Source:
    """Resamples that are not random: ``make`` takes their numbers, and gives the batch."""
    size = batch_size(cells)
    return Source(lambda j: make(np.arange(j * size, min((j + 1) * size, total))), total, size)


def resamples(data: Data, schemes: tuple[Scheme, ...], total: int, streams: Streams) -> Source:
    """Random resamples of the data, by a fitted scheme for each sample."""
    if not schemes[0].plans_ahead:
        draw = partial(draw_batch, data, schemes)
        return random_source(draw, total, batch_size(data.cells), streams)
    rng = streams.generator(0)
    plans = [s.plan_resamples(x, total, rng) for s, x in zip(schemes, data.samples, strict=True)]
    return listed_source(lambda numbers: sum((p(numbers) for p in plans), ()), total, data.cells)


def draw_batch(
    data: Data, schemes: tuple[Scheme, ...], size: int, rng: np.random.Generator
) -> Batch:
    """Resamples of every sample, checked in case the scheme is a user's."""
    batch: Batch = ()
    for scheme, sample in zip(schemes, data.samples, strict=True):
        drawn = scheme.draw(sample, size, rng)
        stacks = list(drawn) if isinstance(drawn, tuple) else [drawn]
        for k, (stack, part) in enumerate(zip(stacks, sample.parts, strict=False)):
            if not isinstance(stack, TableStack):
                floats = getattr(part, "dtype", None) == np.float64
                stacks[k] = np.asarray(stack, np.float64 if floats else None)
        shapes = [stack.shape for stack in stacks]
        if len(stacks) != len(sample.parts) or any(len(s) < 2 or s[0] != size for s in shapes):
            raise ValueError(
                f"{type(scheme).__name__}.draw was asked for {size} resamples of "
                f"{len(sample.parts)} part(s), and returned arrays of shapes {shapes}. Return one "
                "array for each part, with one resample on each line, as sample.take(rows) does."
            )
        batch += tuple(stacks)
    return batch


def evaluate(
    source: Source,
    runner: Runner,
    *functions: Statistic,
    label: str = "Resampling",
    threads: bool = False,
) -> Floats:
    """The functions' values on each resample, side by side.

    If a faster route proves wrong on one of them, the run starts again without it.
    """

    def measure(batch: Batch, first: int) -> Floats:
        found = []
        for function in functions:
            # Only the last may change the batch, as one that sorts in place does.
            own = batch if function is functions[-1] else tuple(stack.copy() for stack in batch)
            found.append(function.many(own))
            if function.routes and not function.trusted:
                shortcuts.audit(function, own, found[-1], first)
        return np.hstack(found) if found[1:] else found[0]

    while True:
        slow = any("batches" not in function.routes for function in functions)
        try:
            return runner.run(source, measure, label, slow, threads)
        except shortcuts.Disagreement as error:
            shortcuts.give_up(next(f for f in functions if f.role == error.args[0]))


@dataclass(eq=False)
class Run:
    """A problem with its resamples, which can be drawn again. Listed ones have no ``streams``."""

    problem: Problem
    scheme: Scheme
    #: The scheme fitted to each sample.
    schemes: tuple[Scheme, ...]
    source: Source
    streams: Streams | None
    runner: Runner
    #: The statistic on each resample, with a column for each entry.
    replicates: Floats = field(init=False)
    #: What has been measured of it since.
    cache: dict[Any, Any] = field(default_factory=dict)

    @property
    def threads(self) -> bool:
        """Whether none of the user's code runs, and batches are so large that threads gain."""
        problem, data = self.problem, self.problem.data
        ours = problem.statistic.trusted and problem.variance is None and self.scheme.is_ordinary
        return ours and data.rows is None and data.cells >= _THREADS_FROM
