"""Programs and pickles from a release keep working. The package may grow, and do nothing else."""

import numpy as np
import pytest
import released
import released_calls

SIGNATURES = released.recorded("signatures")
CALLS = released.recorded("calls")
PICKLES = released.recorded("pickles")


def test_every_name_is_still_exported_with_its_bases():
    assert not list(released.breaks(released.recorded("names"), released.names()))


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature_has_only_grown(name):
    today = released.signature(released.public()[name])
    assert not list(released.signature_breaks(SIGNATURES[name], today))


@pytest.mark.parametrize("name", CALLS)
def test_a_call_gives_what_it_gave(name):
    tol = released.GRID_TOL if name in released_calls.GRIDS else released.SERIES_TOL
    assert not list(released.breaks(CALLS[name], released.outcome(released.CALLS[name]), tol))


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="NumPy 2 wrote the pickles' arrays"
)
@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_opens_and_answers_as_it_did(name):
    assert not list(released.breaks(PICKLES[name], released.pickle_outcome(name)))


def test_every_call_and_pickle_has_its_record():
    assert CALLS.keys() == released.CALLS.keys()
    assert PICKLES.keys() == {file.stem for file in released.PICKLED.glob("*.pkl")}
    assert PICKLES.keys() == released_calls.PICKLES.keys()


@pytest.mark.parametrize(
    ("new", "is_allowed"),
    [
        (lambda x, k=2, added=0, *, first=0, tol=1, **more: 0, True),
        (lambda x, k=2: 0, False),
        (lambda x, k=3, *, tol=1: 0, False),
        (lambda y, k=2, *, tol=1: 0, False),
        (lambda x, *, k=2, tol=1: 0, False),
        (lambda x, added=0, k=2, *, tol=1: 0, False),
        (lambda x, k=2, *, tol=1, needed: 0, False),
    ],
)
def test_what_counts_as_a_break_of_a_signature(new, is_allowed):
    old = released.signature(lambda x, k=2, *, tol=1: 0)
    assert any(released.signature_breaks(old, released.signature(new))) != is_allowed


@pytest.mark.parametrize(
    ("new", "is_allowed"),
    [
        ({"beta": [1.0, 2 + 1e-9], "gap": [0.5], "added": 3}, True),
        ({"beta": [1.0, 2.0]}, False),
        ({"beta": [1.0, 2.0001], "gap": [0.0]}, False),
        ({"beta": [1.0, float("nan")], "gap": [0.0]}, False),
        ({"beta": [[1.0], [2.0]], "gap": [0.0]}, False),
        ({"beta": [1, 2], "gap": [0.0]}, False),
    ],
)
def test_what_counts_as_a_break_of_a_result(new, is_allowed):
    old = released.describe({"beta": [1.0, 2.0], "gap": [0.0]})
    assert any(released.breaks(old, released.describe(new))) != is_allowed
