"""Jackknife-after-bootstrap: what the bootstrap would have said without each case."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bootlib._core import arguments
from bootlib._core.arguments import MAX_STORED
from bootlib._core.data import Data, Sample
from bootlib._core.loop import draw_batch, evaluate, random_source
from bootlib._core.misuse import require_unchanged
from bootlib._core.numerics import Distribution, centred, norm, tallies
from bootlib._core.result import BootstrapResult
from bootlib._core.stored import Stored
from bootlib._core.types import Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LEVELS = {"5%": 0.05, "50%": 0.5, "95%": 0.95}
#: About a third of the resamples lack any one case, and each case needs some dozens.
_LEAST_RESAMPLES = 200


@dataclass(frozen=True, eq=False, repr=False)
class JackknifeAfterBootstrap(Stored):
    """The bootstrap distribution without each case, from `jackknife_after_bootstrap`.

    Attributes
    ----------
    table : DataFrame
        A row for each case, by position, about the resamples that lack it: their number
        (``n_resamples``), ``mean`` and ``standard_error``, and the ``5%``, ``50%`` and ``95%``
        quantiles of their deviations from that mean. ``influence`` is the case's jackknife
        influence value as these means estimate it, in standard deviations of all such values.
        Positions do not count rows that ``nan_policy="omit"`` dropped.
    """

    table: pd.DataFrame
    _overall: Floats
    _name: str

    def plot(self, ax: Axes | None = None, *, n_marked: int = 2) -> Axes:
        """Draw each case's three quantiles against its influence, and return the Axes.

        Dotted lines mark the quantiles for all resamples. The ``n_marked`` cases whose absence
        changes the spread most are labelled with their positions.
        """
        import matplotlib as mpl
        import matplotlib.pyplot as plt

        from bootlib import plots

        table = self.table.sort_values("influence")
        with mpl.rc_context(plots._STYLE):
            ax = ax or plt.gca()
            for name, overall in zip(_LEVELS, self._overall, strict=True):
                first = name == "5%"
                line = ax.axhline(overall, color=plots.NEUTRAL, linestyle=":")
                (dots,) = ax.plot(table["influence"], table[name], "o-", color=plots.BOOTSTRAP)
                dots.set(markersize=4, linewidth=0.6, label="without one case" if first else None)
                line.set_label("with all cases" if first else None)
            change = (table["95%"] - table["5%"] - np.ptp(self._overall)).abs()
            for case, row in table.loc[change.nlargest(n_marked).index].iterrows():
                place = (row["influence"], row["95%"])
                ax.annotate(str(case), place, (0, 6), textcoords="offset points", ha="center")
            ax.margins(y=0.12)
            ax.set_xlabel("standardised influence of the case")
            ax.set_ylabel(f"5%, 50%, 95% points of\ncentred {self._name}", parse_math=False)
            plots.legend(ax)
        return ax

    def __repr__(self) -> str:
        return repr(self.table)

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3g}".format, max_rows=60)


def jackknife_after_bootstrap(
    result: BootstrapResult, component: int | str | None = None
) -> JackknifeAfterBootstrap:
    """See how much the bootstrap distribution owes to each case, with no new resamples.

    The resamples that happen to lack a case are resamples, of size n, of the data without it.

    Parameters
    ----------
    result
        An ordinary bootstrap of one sample, or of paired samples.
    component
        The position or label of an entry, for a vector statistic.

    Examples
    --------
    >>> import numpy as np, bootlib as bl
    >>> res = bl.bootstrap(bl.datasets.load("aircondit")["hours"], np.mean, rng=0)
    >>> print(bl.jackknife_after_bootstrap(res).table["standard_error"].idxmin())
    11
    """
    import pandas as pd

    if not isinstance(result, BootstrapResult):
        raise TypeError(f"Pass the result of bootstrap(), not {type(result).__name__}.")
    run, size = result._run, result.n_resamples
    data, streams, n = run.problem.data, run.streams, run.problem.data.sizes[0]
    if not run.scheme.is_ordinary or data.rows or streams is None or len(data.sizes) > 1:
        raise ValueError(
            "Jackknife-after-bootstrap needs bootstrap() with the ordinary scheme, on one sample "
            "or on paired samples."
        )
    if not _LEAST_RESAMPLES <= size <= MAX_STORED // n:
        raise ValueError(
            f"Jackknife-after-bootstrap needs at least {_LEAST_RESAMPLES} resamples, and n times B "
            f"at most {MAX_STORED:,}. Here n = {n:,} and B = {size:,}: change n_resamples."
        )
    j = arguments.position(component, result._names)
    require_unchanged(run.problem)
    # A statistic with a shortcut has replicates that belong to no resample, so all are redone.
    values = evaluate(run.source, run.runner, run.problem.statistic)[:, j]
    # The same draws, made from the numbers 0 to n - 1, show which rows each resample has.
    draw = partial(draw_batch, Data([Sample((np.arange(float(n)),))]), run.schemes)
    source = random_source(draw, size, run.source.size, streams)
    absent = run.runner.run(source, lambda batch, _: tallies(batch[0], n), "Finding cases") == 0

    levels, rows = np.array(list(_LEVELS.values())), []
    for case, lacking in enumerate(absent.T):
        boot = Distribution(values[lacking]).finite
        if len(boot.values) < 2:
            raise ValueError(f"The statistic is undefined without the case at position {case}.")
        rows.append([len(boot.values), boot.mean, boot.sd, *(boot.quantile(levels) - boot.mean)])
    table = pd.DataFrame(rows, columns=["n_resamples", "mean", "standard_error", *_LEVELS])
    pull = -centred(table["mean"].to_numpy())
    table.insert(0, "influence", pull / (norm(pull) or 1) * np.sqrt(n - 1))
    everything = Distribution(values).finite
    overall = everything.quantile(levels) - everything.mean
    return JackknifeAfterBootstrap(table.rename_axis("case"), overall, result._names[j])
