"""Results are pickled as plain data, and keep what they can without their functions."""

import copy
import pickle
import pickletools
import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bootlib as bl
from tests.released.cases import CASES, observed

X = np.array([1, 2, 3, 4, 5, 7, 9, 14, 22, 60.0])
RESULTS = [name for name in CASES if name != "verdict"]


def modules_named(pickled):
    """Every text that looks like one of our modules, in the pickle and in any pickle inside it."""
    for _, value, _ in pickletools.genops(pickled):
        if isinstance(value, bytes) and value[:2] == pickled[:2] and value[-1:] == b".":
            yield from modules_named(value)
        elif isinstance(value, str) and value.startswith("bootlib"):
            yield value


@pytest.mark.filterwarnings("ignore::bootlib.BootstrapWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_names_no_private_module_and_opens_whole(name):
    result = CASES[name]()
    pickled = pickle.dumps(result)
    assert set(modules_named(pickled)) <= {"bootlib", "bootlib.statistics", "bootlib.datasets"}
    np.testing.assert_equal(observed(pickle.loads(pickled)), observed(result))


def test_a_lambda_survives_and_the_replicates_are_not_computed_again():
    res = bl.bootstrap(X, lambda x: np.log(x.mean()), rng=0)
    twin = pickle.loads(pickle.dumps(res))
    assert list(twin.interval()) == list(res.interval())
    assert np.shares_memory(twin._run.replicates, twin.replicates)


def test_later_changes_to_the_data_do_not_reach_a_pickle():
    x = X.copy()
    res = bl.bootstrap(x, np.mean, rng=0)
    x[:] = 0
    assert list(pickle.loads(pickle.dumps(res)).interval()) == list(res.interval())


def test_what_survives_a_function_that_cannot_be_stored():
    lock = threading.Lock()
    res = bl.bootstrap(X, lambda x: x.std() + lock.locked(), rng=0)
    assert list(copy.deepcopy(res).interval("bca")) == list(res.interval("bca"))
    twin = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(res))))
    assert_array_equal(twin.replicates, res.replicates)
    assert (repr(twin), twin.standard_error) == (repr(res), res.standard_error)
    for method in ("normal", "basic", "percentile", "expanded", "bc"):
        assert list(twin.interval(method)) == list(res.interval(method))
    with pytest.warns(bl.BootstrapWarning, match="cannot be run again"):
        assert twin.interval().method == "percentile"
    with pytest.raises(ValueError, match=r"cannot be run again.*Valid here: 'normal'"):
        twin.interval("bca")


@pytest.mark.parametrize("definition", ["", "def spread(x): return x.var()"])
def test_loading_where_the_function_is_missing_or_is_another(tmp_path, definition):
    def run(*lines):
        script = "\n".join(["import pickle, bootlib as bl", *lines])
        return subprocess.check_output([sys.executable, "-W", "error", "-c", script], cwd=tmp_path)

    show = "print(res.standard_error, *res.interval('basic'), *res.interval('bc'))"
    make = f"res = bl.bootstrap({X.tolist()}, spread, rng=0)"
    save = "with open('res', 'wb') as file: pickle.dump(res, file)"
    load = "with open('res', 'rb') as file: res = pickle.load(file)"
    assert run("def spread(x): return x.std()", make, save, show) == run(definition, load, show)


def test_a_later_version_is_refused():
    res = bl.bootstrap(X, np.mean, rng=0)
    state = res.__getstate__()
    with pytest.raises(ValueError, match="later release"):
        object.__new__(type(res)).__setstate__(state | {"version": state["version"] + 1})
