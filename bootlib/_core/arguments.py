"""Checks on arguments that are not data. Each error names the cause and the cure."""

import difflib
import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

#: The most numbers that a run may store: 800 MB of float64.
MAX_STORED = 10**8
#: The most resamples that a double bootstrap may draw.
MAX_NESTED = 10**10


def number(name: str, value: Any) -> float:
    """A finite real number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}.")
    return float(value)


def count(name: str, value: Any, *, least: int = 2) -> int:
    """A whole number within the limits. ``1e4`` is accepted for 10,000."""
    if number(name, value) != int(value):
        raise ValueError(f"{name} must be a whole number, not {value}.")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    if value > MAX_STORED:
        raise ValueError(
            f"{name}={int(value):,} is above the limit of {MAX_STORED:,}. Use a smaller number: "
            "beyond some tens of thousands, more simulation changes very little."
        )
    return int(value)


def storable(total: int, width: int) -> None:
    """Refuse a run whose replicates would not fit in memory."""
    if total * width > MAX_STORED:
        raise ValueError(
            f"{total:,} replicates of {width:,} values each are above the limit of "
            f"{MAX_STORED:,} numbers. Use fewer resamples or a shorter vector."
        )


def nested(n_outer: int, n_inner: int) -> None:
    """Refuse a double bootstrap that would never finish."""
    if n_outer * n_inner > MAX_NESTED or n_inner > MAX_STORED // 100:
        raise ValueError(
            f"{n_outer:,} resamples with {n_inner:,} inner ones each are above the limits of "
            f"{MAX_STORED // 100:,} inner resamples and {MAX_NESTED:,} in all. Use fewer: 999 by "
            "499 is usually plenty."
        )


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    level = number(name, value)
    if not 0 < level < 1:
        cure = f" For {level:g}%, write {level / 100:g}." if 1 < level < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}.{cure}")
    return level


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of the options, in any letter case."""
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    listed = ", ".join(map(repr, options))
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {listed}, not {value!r}.")
    close = difflib.get_close_matches(value.lower(), options, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"Unknown {name} {value!r}.{guess} Choose from {listed}.")


def flag(name: str, value: Any) -> bool:
    """True or False, and nothing that merely converts to one, such as the text "False"."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def position(component: Any, names: tuple[str, ...]) -> int:
    """The entry of the statistic that a ``component`` argument means."""
    if component is None and len(names) > 1:
        raise ValueError(f"The statistic has {len(names)} entries. Choose one, as in component=0.")
    if component in names:
        return names.index(component)
    if component is None or component in range(-len(names), len(names)):
        return int(component or 0) % len(names)
    raise ValueError(
        f"There is no component {component!r}. Give a position below {len(names)}, "
        f"or one of {list(names)}."
    )
