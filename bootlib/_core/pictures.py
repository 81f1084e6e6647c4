"""The pictures of results."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from bootlib import plots
from bootlib._core import arguments
from bootlib._core.intervals import display_name
from bootlib._core.numerics import Distribution, rounding
from bootlib._core.request import Interval
from bootlib._core.result import BootstrapResult
from bootlib._core.types import Floats

#: Up to this many distinct values get a spike each, because bins would hide the gaps.
_MAX_SPIKES = 40
_MAX_PANELS = 12


def plot(
    result: BootstrapResult,
    ax: Axes | None,
    interval: Interval | None,
    component: int | str | None,
    bins: Any,
) -> Any:
    """See `BootstrapResult.plot`."""
    k = len(result._names)
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Axes, not {ax!r:.40}. For a method, write interval='bca'.")
    if interval is not None and not (isinstance(interval, Interval) and np.size(interval.low) == k):
        raise TypeError("interval must be a method's name, or come from this result's interval().")
    with mpl.rc_context(plots._STYLE):
        if component is not None or ax is not None or not 1 < k <= _MAX_PANELS:
            ax = ax or plt.gca()
            _draw(ax, result, arguments.position(component, result._names), interval, bins)
            plots.legend(ax)
            return ax
        _, axes = plt.subplots(k, figsize=(plots._WIDTH, 0.4 + 1.8 * k))
        for j, panel in enumerate(axes):
            _draw(panel, result, j, interval, bins)
        plots.legend(axes[0])
        return axes


def plot_null(
    null: Floats, observed: float, name: str, exact: bool, ax: Axes | None, bins: Any
) -> Axes:
    """See `TestResult.plot`."""
    boot = Distribution(null, np.ones(len(null)) if exact else None).finite
    hidden = f" ({lost:,} not finite)" if (lost := len(null) - len(boot.values)) else ""
    with mpl.rc_context(plots._STYLE):
        ax = ax or plt.gca()
        _draw_distribution(ax, boot, bins, f"under the null{hidden}")
        plots.mark(ax, observed, label="observed")
        ax.set_xlabel(name, parse_math=False)
        plots.legend(ax)
    return ax


def _draw(ax: Axes, result: BootstrapResult, j: int, interval: Interval | None, bins: Any) -> None:
    entry, rescaled = result._components[j], result._scale != 1
    boot = entry.boot if rescaled else entry.replicates
    hidden = f" ({lost:,} infinite)" if (lost := len(boot.values) - len(boot.finite.values)) else ""
    _draw_distribution(ax, boot.finite, bins, "rescaled " * rescaled + "replicates" + hidden)
    if entry.parameter != entry.estimate and not rescaled:
        plots.mark(ax, entry.parameter, color=plots.NEUTRAL, label="parameter")
    plots.mark(ax, entry.estimate, label="estimate")
    if interval is not None:
        low, high = (float(np.atleast_1d(end)[j]) for end in interval)
        ax.update_datalim([(end, 0) for end in (low, high) if np.isfinite(end)])
        ax.autoscale_view()
        label = f"{100 * interval.confidence_level:g}% {display_name(interval.method)}"
        plots.interval(ax, low, high, label=label)
    ax.set_xlabel(result._names[j], parse_math=False)


def _draw_distribution(ax: Axes, boot: Distribution, bins: Any, label: str) -> None:
    ordered = boot.ordered
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > rounding(ordered)]
    # A short simulation has few values too, but shows it by seldom repeating them.
    discrete = boot.probabilities is not None or len(distinct) <= max(len(ordered) // 2, 3)
    if len(distinct) == 1 or (bins is None and discrete and len(distinct) <= _MAX_SPIKES):
        mass = np.bincount(np.searchsorted(distinct, boot.values, "right") - 1, boot.probabilities)
        ax.vlines(distinct, 0, mass / mass.sum(), plots.BOOTSTRAP, linewidth=5, label=label)
        ax.set_ylim(bottom=0)
        ax.set_ylabel("probability")
        return
    if bins is None:
        bins = _even_bins(distinct, int(np.clip(np.sqrt(len(ordered)), 5, 50)))
    plots.histogram(ax, boot.values, bins, weights=boot.probabilities, label=label)
    ax.set_ylabel("density")


def _even_bins(distinct: Any, count: int) -> Any:
    """About this many bins, each holding equally many points if the values lie on a lattice.

    Otherwise the mean of whole numbers would show false spikes.
    """
    step, span = float(np.diff(distinct).min()), float(np.ptp(distinct))
    width = step * np.ceil(span / count / step)
    return distinct[0] - step / 2 + width * np.arange(np.ceil((span + step) / width) + 1)
