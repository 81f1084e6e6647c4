"""The result as an object: its summaries, copies and pictures."""

import copy
import html
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import bootlib as bl
from bootlib._core.display import rounded

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
MARKUP = ["<b>x</b>", "$a_$"]
pytestmark = pytest.mark.filterwarnings("ignore:.*(too few|same value|unbounded)")


def boot(data=X, statistic=np.mean, **options):
    return bl.bootstrap(data, statistic, **{"n_resamples": 199, "rng": 0, **options})


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def labelled():
    return boot(pd.DataFrame(dict(zip(MARKUP, [X, -X], strict=True))))


def test_summaries_follow_from_the_replicates():
    res = boot()
    t = res.replicates
    assert (t.shape, res.n_resamples, res.n_failed, res.labels) == ((199,), 199, 0, None)
    assert_allclose(
        [res.estimate, res.standard_error, res.bias], [12.7, t.std(ddof=1), t.mean() - 12.7]
    )
    with pytest.raises(ValueError, match="read-only"):
        t.sort()


def test_an_interval_acts_as_a_pair():
    found = boot().interval("basic", 0.9)
    low, high = found
    assert (found[0], found[1], len(found)) == (low, high, 2) == (found.low, found.high, 2)
    assert [v in found for v in (low - 1, low, high, high + 1)] == [False, True, True, False]
    assert repr(found).startswith("90% basic interval")
    assert repr(boot().interval("bca", alternative="less")).startswith("95% BCa upper limit")


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [
        (86.857, 23.4, "86.9"),
        (-0.001, 23.4, "0.0"),
        (1e9 + 0.1234, 1.0, "1000000000.12"),
        (1.2341e110, 2e109, "1.234e+110"),
        (4.0, 0.0, "4"),
        (-np.inf, 1.0, "-inf"),
    ],
)
def test_numbers_are_shown_to_three_digits_of_their_error(value, scale, text):
    assert rounded(value, scale) == text


def test_warnings_point_at_the_users_line():
    with pytest.warns(bl.BootstrapWarning) as caught:
        boot(X, np.min).plot(Figure().add_subplot(), interval="basic")
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda v: pickle.loads(pickle.dumps(v))])
@pytest.mark.parametrize(
    "statistic",
    [np.mean, np.std, bl.statistics.quantile(0.3), bl.statistics.trimmed_mean(0.1)],
)
def test_results_and_intervals_can_be_copied_and_pickled(clone, statistic):
    res = boot(X, statistic)
    twin = clone(res)
    for method in ("bca", "studentized"):
        found = res.interval(method)
        assert repr(twin.interval(method)) == repr(clone(found)) == repr(found)


def test_markup_is_shown_as_typed(labelled, ax):
    for shown in (labelled, labelled.interval("basic")):
        page = shown._repr_html_()
        assert "<b>" not in page
        assert "mathjax_ignore" in page
        assert all(html.escape(name) in page and name in repr(shown) for name in MARKUP)
    for name in MARKUP:
        labelled.plot(ax, component=name).figure.draw_without_rendering()
        assert (ax.get_xlabel(), ax.xaxis.label.get_parse_math()) == (name, False)


def test_markup_in_a_warning_is_shown_as_typed():
    page = boot(X, lambda v: {"<b>x</b>": 1})._repr_html_()
    assert "<b>" not in page
    assert page.count("&lt;b&gt;") == 2


@pytest.mark.parametrize(
    ("make", "spikes"),
    [
        (boot, False),
        (lambda: boot(X * 1e110), False),
        (lambda: boot(X + 1e12), False),
        (lambda: boot(X, bl.statistics.median), True),
        (lambda: boot([4] * 8), True),
        (lambda: boot([1, 2]), True),
        (lambda: bl.exact_bootstrap([1, 2, 6], np.mean), True),
        (lambda: bl.exact_bootstrap(X[4:], np.mean), False),
    ],
)
def test_a_plot_holds_all_the_probability_and_marks_the_estimate(ax, make, spikes):
    res = make()
    assert res.plot(ax, interval="studentized") is ax
    ax.figure.draw_without_rendering()
    assert ax.lines[0].get_xdata()[0] == res.estimate
    assert ax.get_ylabel() == ("probability" if spikes else "density")
    if spikes:
        where, mass = np.array(ax.collections[0].get_segments())[:, 1].T
        assert where @ mass == pytest.approx(res.estimate + res.bias)
    else:
        density, edges, _ = ax.patches[0].get_data()
        mass = density * np.diff(edges)
    assert mass.sum() == pytest.approx(1)


def test_a_constant_needs_no_bins(ax):
    assert boot([4e110] * 8).plot(ax, bins=10).get_ylabel() == "probability"


def test_bins_hold_equally_many_points_of_a_lattice(ax):
    edges = boot(n_resamples=9999).plot(ax).patches[0].get_data().edges
    assert_allclose(10 * edges % 1, 0.5)


def test_a_vector_gets_a_panel_for_each_entry(labelled):
    found = labelled.interval("basic")
    axes = labelled.plot(interval=found)
    plt.close(axes[0].figure)
    assert [panel.get_xlabel() for panel in axes] == MARKUP
    assert_allclose([panel.lines[1].get_xdata() for panel in axes], np.transpose(tuple(found)))


def test_a_bad_plot_request_names_cause_and_cure(labelled, ax):
    with pytest.raises(ValueError, match="component=0"):
        labelled.plot(ax)
    with pytest.raises(ValueError, match="no component 2"):
        labelled.plot(ax, component=2)
    with pytest.raises(TypeError, match="method's name"):
        boot().plot(ax, interval=(1, 2))
    with pytest.raises(TypeError, match="interval='bca'"):
        boot().plot("bca")
