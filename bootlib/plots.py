"""The book's one plot style, and the marks that its figures are made of.

Each colour has one meaning, and marks of different meaning differ in shape too.

- ``TRUTH``, orange: the population, its parameter, and the true sampling distribution.
- ``SAMPLE``, green: the data, and the estimate made from them.
- ``BOOTSTRAP``, blue: resamples and replicates.
- ``INTERVAL``, purple: confidence intervals.
- ``NEUTRAL``, grey: guides and approximations.
"""

import sys
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bootlib._core.numerics import as_floats
from bootlib._core.types import Floats

__all__ = [
    "BOOTSTRAP",
    "INTERVAL",
    "NEUTRAL",
    "SAMPLE",
    "TRUTH",
    "dots",
    "edf",
    "histogram",
    "interval",
    "legend",
    "mark",
    "use_style",
]

TRUTH = "#D96A00"
SAMPLE = "#00876C"
BOOTSTRAP = "#3C8DCB"
INTERVAL = "#8E2A6B"
NEUTRAL = "#70757D"

_INK = "#24292F"
# At this width, 11-point text is still legible when a phone shrinks the figure to fit.
_WIDTH = 5.8
_STYLE: dict[Any, Any] = {
    "figure.figsize": (_WIDTH, 3.0),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "savefig.dpi": 200,
    "font.size": 11,
    "text.color": _INK,
    "axes.prop_cycle": cycler(color=[BOOTSTRAP, TRUTH, SAMPLE, INTERVAL, NEUTRAL]),
    "axes.edgecolor": NEUTRAL,
    "axes.labelcolor": _INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.axisbelow": True,
    "grid.color": "#E4E6EA",
    "xtick.color": NEUTRAL,
    "ytick.color": NEUTRAL,
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "bootlib",
}


def use_style() -> None:
    """Give all later figures the book's style, and draw them as SVG in a notebook."""
    mpl.rcParams.update(_STYLE)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        import matplotlib.pyplot as plt
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        # A notebook applies its own settings with its first figure, so let it do that first.
        plt.close(plt.figure())
        mpl.rcParams.update(_STYLE)
        set_matplotlib_formats("svg")  # type: ignore[no-untyped-call]


def _finite(values: ArrayLike) -> Floats:
    array = as_floats(values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"values must be a vector that is not empty, not of shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(
            f"{(~np.isfinite(array)).sum()} of the values are missing or infinite, and cannot be "
            "drawn. Leave them out with values[np.isfinite(values)]."
        )
    return array


def histogram(
    ax: Axes,
    values: ArrayLike,
    bins: Any = 40,
    *,
    color: str = BOOTSTRAP,
    fill: bool = True,
    label: str | None = None,
    weights: ArrayLike | None = None,
) -> None:
    """Draw a histogram on the density scale, filled or as an outline.

    Values outside the bins still count in the total, so fixed bins never inflate the rest.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> histogram(ax, [0.5, 0.5, 1.5, 9.0], bins=[0, 1, 2])
    >>> ax.patches[0].get_data().values
    array([0.5 , 0.25])
    """
    array = _finite(values)
    mass = np.ones(len(array)) if weights is None else _finite(weights)
    edges = np.histogram_bin_edges(array, bins)
    density = np.histogram(array, edges, weights=mass)[0] / mass.sum() / np.diff(edges)
    alpha, width = (0.6, 0.0) if fill else (1.0, 1.8)
    ax.stairs(density, edges, fill=fill, color=color, alpha=alpha, linewidth=width, label=label)


def dots(
    ax: Axes,
    values: ArrayLike,
    *,
    width: float = 0.0,
    color: str = SAMPLE,
    size: float = 6.0,
    label: str | None = None,
) -> None:
    """Draw a dot for each value, stacked at heights 1, 2, ... where values are equal.

    With a ``width``, values that round to the same multiple of it are stacked too.
    """
    ordered = np.sort(_finite(values))
    columns = np.round(ordered / width) * width if width else ordered
    heights = np.arange(1, len(columns) + 1) - np.searchsorted(columns, columns)
    ax.plot(columns, heights, "o", color=color, markersize=size, markeredgewidth=0, label=label)


def edf(ax: Axes, values: ArrayLike, *, color: str = SAMPLE, label: str | None = None) -> None:
    """Draw the empirical distribution function, a staircase that rises 1/n at each value."""
    ordered = np.sort(_finite(values))
    margin = 0.08 * np.ptp(ordered) or 0.5
    x = np.concatenate([[ordered[0] - margin], ordered, [ordered[-1] + margin]])
    heights = np.minimum(np.arange(len(x)) / len(ordered), 1)
    ax.step(x, heights, where="post", color=color, label=label)


def mark(ax: Axes, value: float, *, color: str = SAMPLE, label: str | None = None) -> None:
    """Draw a vertical line at a value: dashed for the truth, and solid for anything else."""
    ax.axvline(value, color=color, linestyle="--" if color == TRUTH else "-", label=label)


def interval(
    ax: Axes, low: float, high: float, *, height: float = 0.05, label: str | None = None
) -> None:
    """Draw an interval as a bar, at a height from 0 (the foot of the Axes) to 1 (the top).

    The limits of the Axes do not change. An end that lies beyond them becomes an arrowhead.
    """
    left, right = sorted(ax.get_xlim())
    style: dict[str, Any] = {
        "color": INTERVAL,
        "transform": ax.get_xaxis_transform(),
        "scalex": False,
        "scaley": False,
        "clip_on": False,
        "zorder": 4,
    }
    ends = np.clip([low, high], left, right)
    ax.plot(ends, [height, height], linewidth=3, solid_capstyle="butt", label=label, **style)
    for end, shown in zip((low, high), ends, strict=True):
        marker = "|" if end == shown else "<>"[int((end > right) != ax.xaxis_inverted())]
        ax.plot([shown], [height], marker, markersize=9, markeredgewidth=2, **style)


def legend(ax: Axes, *, columns: int = 3) -> None:
    """Put the legend above the Axes, where it cannot hide anything."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        borderaxespad=0,
        borderpad=0.1,
        ncols=columns,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
