"""Warnings as data, and the faults that are plain from the replicates alone."""

from __future__ import annotations

import inspect
import math
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bootlib._core.types import Floats

if TYPE_CHECKING:
    from bootlib._core.loop import Run
    from bootlib._core.result import Component

#: Beyond this share of undefined replicates, the rest describe a different sampling process.
MAX_UNDEFINED = 0.25
#: Failures that belong to a resample and not to the code. They count as undefined replicates.
NUMERICAL_FAILURES = (ArithmeticError, np.linalg.LinAlgError)
FLAT_DATA = "That shows a lack of variety in the data, and is no proof of precision."
REPAIRS = (
    "The repair is a parametric model (schemes.Parametric), or fewer than n cases in each "
    "resample (m out of n: schemes.MOutOfN or Subsampling). See chapter 7."
)
#: With fewer replicates than this, all may fall on one side of the estimate by chance.
_ENOUGH_TO_JUDGE = 20
_PACKAGE = str(Path(__file__).parents[1])
_QUIET = ContextVar("quiet", default=False)
_FILTERS = threading.RLock()


class BootstrapWarning(UserWarning):
    """The category of every warning that bootlib gives: a result exists, but needs care."""


class UndefinedError(ValueError):
    """The call was right, but these particular data give no answer.

    A coverage study counts these and goes on; any other error stops it.
    """


class Note:
    """Something that the user should know, before it is put into words.

    ``component`` is the label of the statistic's entry that it concerns, which is "" for a single
    number. That fills ``{what}`` in the text, and the facts fill its other fields.
    """

    def __init__(self, kind: str, text: str, component: str | None = None, **facts: Any) -> None:
        self.kind, self.text, self.component, self.facts = kind, text, component, facts

    def words(self, what: str) -> str:
        plain = self.component is None and not self.facts
        return self.text if plain else self.text.format(what=what, **self.facts)


def subject(labels: list[str | None]) -> str:
    """How a message refers to some entries of the statistic."""
    if len(labels) == 1:
        return f"entry {labels[0]} of the statistic" if labels[0] else "the statistic"
    listed = ", ".join(map(str, labels if len(labels) <= 4 else [*labels[:3], "..."]))
    return f"each of {len(labels)} entries ({listed}) of the statistic"


def in_words(notes: Iterable[Note]) -> tuple[str, ...]:
    """The messages, with those that say the same of several entries made into one."""
    alike: dict[Any, dict[str | None, Note]] = {}
    for note in notes:
        alike.setdefault((note.kind, note.text, *note.facts.items()), {})[note.component] = note
    return tuple(next(iter(group.values())).words(subject([*group])) for group in alike.values())


def warn(messages: Iterable[str | Note]) -> None:
    """Give each message as a warning that points at the user's line, however deep we are."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    for message in () if _QUIET.get() else messages:
        text = message if isinstance(message, str) else message.words(subject([message.component]))
        warnings.warn(text, BootstrapWarning, stacklevel=level)


@contextmanager
def quietly() -> Iterator[None]:
    """Give none of our warnings, in this thread."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Ignore another library's warnings. Without the lock, threads would leave the filter on."""
    with _FILTERS, warnings.catch_warnings(action="ignore"):
        yield


def undefined(
    values: Floats, of: str, component: str | None = None, probabilities: Floats | None = None
) -> list[Note]:
    """Report the undefined values ``of`` something, or refuse to go on if they are too many."""
    if np.isfinite(values).all():
        return []
    missing = np.isnan(values)
    share = np.average(missing, weights=probabilities)
    found = "On {count:,} of {total:,} resamples ({percent:.3g}%), " + of
    found += " is undefined (NaN, a failed calculation, or other labels than on the data). "
    facts = {"count": missing.sum(), "total": len(values), "percent": 100 * share}
    if share > MAX_UNDEFINED or (missing.any() and (~missing).sum() < 2):
        found += (
            f"Above {MAX_UNDEFINED:.0%} the rest cannot be trusted. The usual cause is resamples "
            "with no variation or without some rare kind of case: use more data, or a statistic "
            "that is defined on such samples and returns the same labels each time."
        )
        raise UndefinedError(*in_words([Note("undefined", found, component, **facts)]))
    found += "Results rest on the other resamples, which may not be typical."
    return [Note("undefined", found, component, **facts)] if missing.any() else []


def infinite(component: Component) -> list[Note]:
    """Report infinite replicates."""
    boot = component.boot
    if len(boot.finite.values) < 2:
        raise UndefinedError("The statistic is infinite on nearly every resample. Use more data.")
    text = (
        "On {count:,} of {total:,} resamples, {what} is infinite, as a ratio is when its divisor "
        "is 0. These keep their rank, so a limit may be infinite, and the standard error is. Use "
        "a percentile or BCa interval."
    )
    count = len(boot.values) - len(boot.finite.values)
    return [Note("infinite", text, component.label, count=count, total=len(boot.column))]


def too_few_for(level: float, size: int, what: str | None = None) -> list[Note]:
    """Report a quantile that lies beyond the smallest or the largest of the replicates."""
    needed = math.ceil(round(1 / max(min(level, 1 - level), 1e-300), 6)) - 1
    if size >= needed:
        return []
    cure = (
        f"It needs n_resamples={needed} at the very least, and ten times that for a steady answer."
        if needed < 10**6
        else "No practical number would do: use a lower level or another method."
    )
    what = what or f"a level of {100 * level:g}%"
    return [Note("few resamples", f"{size:,} resamples are too few for {what}. {cure}")]


def shape(component: Component, run: Run, by_errors: bool = True) -> list[Note]:
    """Report a distribution that is a single point, or that ends at the estimate."""
    scheme, label, estimate = run.scheme, component.label, f"{component.estimate:g}"
    below, above = component.sides
    if below == above == 0:
        text = (
            "Every resample gives the same value, {value}, for {what}. So its standard error is "
            "0 and its intervals have no width. {why}"
        )
        return [Note("few values", text, label, value=estimate, why=scheme.why_constant)]
    if not at_edge(component) or (scheme.handles_extremes and by_errors):
        return []
    cure = "Use the basic or the studentized interval." if scheme.handles_extremes else REPAIRS
    if not scheme.independent_rows and not scheme.handles_extremes:
        cure = "Choose a statistic that depends less on extremes, or a scheme that suits it."
    text = (
        "No resample takes {what} {side} its estimate, {value}, as happens with a minimum, a "
        "maximum or a value on a boundary. The bootstrap is unreliable here. {cure}"
    )
    side = "above" if below else "below"
    return [Note("edge", text, label, side=side, value=estimate, cure=cure)]


def at_edge(component: Component) -> bool:
    """Whether the replicates keep to one side of the estimate."""
    sides = component.sides
    return min(sides) == 0 < max(sides) and len(component.boot.values) >= _ENOUGH_TO_JUDGE
