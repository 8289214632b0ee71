"""trendfilter_grid on Dask arrays, in this process and on a cluster of two workers."""

import pickle

import cluster
import dask
import dask.array as da
import numpy as np
import pytest
from grid_oracle import sample

import glmgen_py as gg
from glmgen_py._solvers.consensus import chunked

pytestmark = pytest.mark.usefixtures("consensus")
LOOSE = {"tol": 1e-3}


@pytest.fixture
def no_cluster():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def client():
    with cluster.local_client() as client:
        yield client


def assert_same(lazy, expected, atol=1e-7):
    assert isinstance(lazy.beta, da.Array)
    np.testing.assert_allclose(lazy.beta.compute(), expected.beta, atol=atol)
    np.testing.assert_allclose(lazy.objective, expected.objective, rtol=atol, atol=1e-20)
    np.testing.assert_array_equal(lazy.converged, expected.converged)


@pytest.mark.parametrize(
    ("shape", "arguments"),
    [
        ((9, 8), {"lambda_": [0.1, 1e9, 0], "weights": np.linspace(0, 2, 8)}),
        ((9, 8), {"lambda_": (0, 2.0), "family": "poisson"}),
        ((9, 8), {"lambda_": np.inf, "k": (0, 1), "wrap": {1: 8}}),
        ((30,), {"lambda_": 2.0, "wrap": {0: 30}}),
        (
            (5, 4, 9),
            {"lambda_": (0.1, 0.2, 1), "wrap": {1: 4, 2: 9}, "coords": {0: [3, 1, 4, 9, 5]}},
        ),
    ],
)
def test_blocks_take_the_steps_of_the_whole(no_cluster, shape, arguments):
    y = sample(shape, arguments.get("family", "gaussian"))
    lazy = gg.trendfilter_grid(da.from_array(y, (4, *shape[1:])), control=LOOSE, **arguments)
    assert_same(lazy, gg.trendfilter_grid(y, control=LOOSE, **arguments))


def test_the_default_path_and_the_fit(no_cluster):
    y, control = sample((6, 5)), {"tol": 0.1}
    y[2, 2] = np.nan
    lazy, expected = (
        gg.trendfilter_grid(v, control=control) for v in (da.from_array(y, (3, 5)), y)
    )
    np.testing.assert_allclose(lazy.lambda_, expected.lambda_)
    np.testing.assert_allclose(lazy.fitted(0.1).compute(), expected.fitted(0.1), atol=1e-7)
    gathered = pickle.loads(pickle.dumps(lazy.compute()))
    assert isinstance(gathered.beta, np.ndarray) and isinstance(gathered.y, np.ndarray)


def test_a_bad_value_is_named_within_its_block(no_cluster):
    y = np.ones((6, 4))
    y[4, 1] = -1
    with pytest.raises(ValueError, match=r"y\[3:6, 0:4\]\[1, 1\] is -1"):
        gg.trendfilter_grid(da.from_array(y, (3, 4)), 1, 1.0, family="poisson")


def test_a_cluster_solves_without_gathering(client, monkeypatch):
    y, sizes, compute = sample((6, 8, 40), "variance"), [], dask.compute

    def watched(*arguments, **settings):
        results = compute(*arguments, **settings)
        sizes.append(len(pickle.dumps(results)))
        return results

    monkeypatch.setattr(dask, "compute", watched)
    arguments = {"k": (0, 0, 1), "lambda_": (0.05, 0.05, 0.2), "wrap": {1: 8}, "family": "variance"}
    arguments["control"] = {"tol": 1e-4}
    lazy = gg.trendfilter_grid(da.from_array(y, (3, 8, 40)), **arguments)
    assert max(sizes) < y.nbytes / 4
    assert lazy.beta.npartitions == 2 and lazy.gap[0] <= 1e-4
    assert_same(lazy, gg.trendfilter_grid(y, **arguments), atol=1e-5)


def test_a_worker_lost_mid_run_costs_only_time(client, monkeypatch):
    y, advance, lost = sample((14, 12)), chunked._Chunked.advance, []

    def failing(space, steps):
        moves = advance(space, steps)
        lost.append(None)
        if len(lost) == 2:
            holder = client.who_has(client.futures_of(space._blocks[0]))[space._blocks[0].key][0]
            lost[-1] = cluster.worker_pids(client)[holder]
            cluster.lose_worker(lost[-1])
        return moves

    monkeypatch.setattr(chunked._Chunked, "advance", failing)
    lazy = gg.trendfilter_grid(da.from_array(y, (7, 12)), 1, 0.5, control=LOOSE)
    assert len(lost) > 2 and lost[1] not in cluster.worker_pids(client).values()
    assert_same(lazy, gg.trendfilter_grid(y, 1, 0.5, control=LOOSE))
