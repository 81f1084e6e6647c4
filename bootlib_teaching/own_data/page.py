"""A report as HTML that needs no kernel, script or style sheet. Both faces show it."""

import base64
import io
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from bootlib import plots
from bootlib._core.display import NO_MATHS, Summary, rounded
from bootlib._core.intervals import display_name
from bootlib_teaching.own_data.report import Report

_NEEDS_KERNEL = "In Jupyter, a form stands here, to take your file or your pasted table."
_ALL_CLEAR = "None. That is no guarantee: no check can tell how the data were collected."


@dataclass(frozen=True, repr=False)
class StaticReport:
    """The static face of the form."""

    report: Report | None

    def __repr__(self) -> str:
        return self.report.sentence if self.report else _NEEDS_KERNEL

    def _repr_html_(self) -> str:
        return html(self.report) if self.report else aside([_NEEDS_KERNEL], plots.NEUTRAL)


def aside(messages: Iterable[str], colour: str) -> str:
    """Paragraphs of plain text, each beside a coloured rule."""
    style = f"border-left: 4px solid {colour}; padding: 2px 12px; margin: 6px 0; line-height: 1.5"
    return "".join(f'<p style="{style}">{escape(message)}</p>' for message in messages)


def html(report: Report) -> str:
    """The whole report."""
    result, interval = report.result, report.interval
    level = f"{100 * interval.confidence_level:g}% {display_name(interval.method)} interval"
    estimate, error, low, high = (
        rounded(value, result.standard_error).replace("-", "−")
        for value in (result.estimate, result.standard_error, *interval)
    )
    wobble = "{:.2g} and {:.2g}".format(*interval.mc_error)
    rows = [
        ("estimate", estimate),
        ("standard error", error),
        (level, f"{low} to {high}"),
        ("Monte Carlo errors of its ends", wobble),
    ]
    alt = (
        f"Above, the values of {report.column}. Below, the bootstrap distribution of the "
        f"{report.quantity}, with the estimate at {estimate} and a bar from {low} to {high}."
    )
    sections = {
        "Warnings": aside(report.warnings, plots.TRUTH) or aside([_ALL_CLEAR], plots.NEUTRAL),
        "Notes": aside(report.notes, plots.NEUTRAL),
        "A sentence to report": aside([report.sentence], plots.INTERVAL),
        "Code that reproduces it": (
            '<pre tabindex="0" style="max-height: 26em; overflow: auto; white-space: pre; '
            "padding: 8px 12px; margin: 6px 0; border: 1px solid #8886; border-radius: 6px; "
            f'line-height: 1.45">{escape(report.code)}</pre>'
        ),
    }
    return (
        f'<div class="bl-report {NO_MATHS}" style="max-width: 660px; overflow-wrap: anywhere">'
        f'<figure style="margin: 8px 0"><img style="width: 100%" alt="{escape(alt)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(_picture(report)).decode()}">'
        f"<figcaption><p>The data (top), and the {escape(report.quantity)} in "
        f"{result.n_resamples:,} resamples (bottom).</p></figcaption></figure>"
        + Summary("The interval", [report.quantity, report.column], rows).html()
        + "".join(
            f'<p style="margin: 14px 0 0"><strong>{title}</strong></p>{body}'
            for title, body in sections.items()
            if body
        )
        + "</div>"
    )


def _picture(report: Report) -> bytes:
    """The data, where a slip of the finger shows, above the bootstrap distribution."""
    count, svg = len(report.samples), io.BytesIO()
    # As text, letters that matplotlib's font lacks are left to the browser.
    foreign = not "".join([report.column, *report.samples]).isascii()
    fonts: dict[Any, Any] = {"svg.fonttype": "none" if foreign else "path"}
    with mpl.rc_context(plots._STYLE | fonts), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(plots._WIDTH, 3.6 + 0.4 * count))
        top, bottom = figure.subplots(
            2, height_ratios=[0.25 * count, 1], gridspec_kw={"hspace": 0.1}
        )
        for height, values in enumerate(report.samples.values()):
            # Evenly spaced ranks stand for a large sample, and keep its extremes.
            ranks = np.linspace(0, len(values) - 1, min(len(values), 500)).round().astype(int)
            spread = 0.5 * (np.arange(len(ranks)) * 0.618 % 1 - 0.5)
            top.scatter(np.sort(values)[ranks], height + spread, 25, plots.SAMPLE, alpha=0.85, lw=0)
        names = [_short(label, 14) for label in report.samples] if count > 1 else []
        top.set_yticks(range(len(names)), names, parse_math=False)
        top.set_ylim(count - 0.5, -0.5)
        top.set_xlabel(_short(report.column, 50), parse_math=False)
        report.result.plot(bottom, interval=report.interval)
        bottom.set_xlabel(report.quantity)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def _short(label: str, most: int) -> str:
    label = "".join(letter if letter.isprintable() else " " for letter in label)
    return label if len(label) <= most else f"{label[: most - 1]}…"
