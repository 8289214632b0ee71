"""What a Dask scheduler holds during a grid's fit, and what a lost worker or process costs."""

from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster, Worker
from grid_oracle import sample

import glmgen_py as gg
from glmgen_py._solvers.consensus import checkpoints, chunked
from glmgen_py._spatial import grid

pytestmark = pytest.mark.usefixtures("consensus")
Y = sample((8, 6))
PATH = {"k": 1, "lambda_": [0.3, 0.1], "control": {"tol": 3e-3}}
with pytest.MonkeyPatch.context() as patch:
    patch.setattr(grid, "_allowance", lambda *_: 0)
    EXPECTED = gg.trendfilter_grid(Y, **PATH)


@pytest.fixture
def client(monkeypatch):
    """Two workers in this process, which are quick to lose, and a checkpoint every few steps."""
    monkeypatch.setattr(chunked, "_TASKS_AT_ONCE", 80)
    monkeypatch.setattr(chunked, "_LEAST_CHECKPOINT_STEPS", 1)
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "silence_logs": 50}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, **settings
        ) as local,
        Client(local) as client,
    ):
        yield client


def replace_workers(client, count):
    """They leave without handing over their data, and only then do others come."""
    local = client.cluster

    async def replace():
        names = list(local.workers)[:count]
        for name in names:
            await local.workers[name].close(executor_wait=False)
        for name in names:
            local.workers[name] = await Worker(
                local.scheduler_address, nthreads=1, host="127.0.0.1"
            )

    local.sync(replace)


def fit_watched(monkeypatch, watch):
    """`watch` sees the workspace after each batch of iterations."""
    advance = chunked._Chunked.advance

    def watched(space, steps):
        moves = advance(space, steps)
        watch(space)
        return moves

    monkeypatch.setattr(chunked._Chunked, "advance", watched)
    fit = gg.trendfilter_grid(da.from_array(Y, (4, 6)), **PATH)
    np.testing.assert_array_equal(fit.iter, EXPECTED.iter)
    return fit


def count_replays(monkeypatch):
    replays, repeat = [], chunked._Chunked.repeat
    monkeypatch.setattr(chunked._Chunked, "repeat", lambda *a: replays.append(1) or repeat(*a))
    return replays


def test_the_scheduler_forgets_and_beta_outlives_its_workers(client, monkeypatch):
    tasks, held = client.cluster.scheduler.tasks, []
    beta = fit_watched(monkeypatch, lambda _: held.append(len(tasks))).beta
    assert max(held) - held[0] < 12 * EXPECTED.iter.sum() / 4  # an iteration has 12 tasks
    assert len(tasks) < 60
    first, replays = beta.compute(), count_replays(monkeypatch)
    np.testing.assert_allclose(first, EXPECTED.beta, atol=1e-9)
    for lost, replayed in ((1, 0), (2, 1)):
        replace_workers(client, lost)
        np.testing.assert_array_equal(beta.compute(), first)
        assert len(replays) == replayed


def test_one_worker_lost_costs_no_iterations_and_all_lost_only_time(client, monkeypatch):
    restarts, by_key, counts = [], checkpoints.by_key, [2, 1]
    monkeypatch.setattr(checkpoints, "by_key", lambda *a: restarts.append(1) or by_key(*a))

    def lose(space):
        if counts == [2, 1] or (counts and space._answers):
            assert space._saved and not restarts
            replace_workers(client, counts.pop())

    fit = fit_watched(monkeypatch, lose)
    assert restarts
    np.testing.assert_allclose(fit.beta.compute(), EXPECTED.beta, atol=1e-9)


@pytest.fixture
def pools(monkeypatch):
    """The process scheduler's pools. They are of threads, only to be quick."""
    started = []

    def start(*_, **__):
        started.append(ThreadPoolExecutor(1))
        return started[-1]

    monkeypatch.setattr("dask.multiprocessing.ProcessPoolExecutor", start)
    with dask.config.set(scheduler="processes"):
        yield started


def test_one_pool_serves_a_call(pools):
    y, settings = sample((4, 4), "poisson"), {"family": "poisson", "control": {"tol": 0.5}}
    fit = gg.trendfilter_grid(da.from_array(y, (2, 4)), **settings)
    assert len(pools) == 1 and pools[0]._shutdown
    np.testing.assert_allclose(fit.compute().beta, gg.trendfilter_grid(y, **settings).beta)
    assert len(pools) == 2
    gg.trendfilter_many(da.from_array(Y, (4, 6)), k=1, lambda_=1).compute()
    assert len(pools) == 3


def test_a_broken_pool_is_replaced(pools, monkeypatch):
    def broken(*_):
        raise BrokenExecutor

    fit = fit_watched(monkeypatch, lambda _: setattr(pools[0], "submit", broken))
    assert len(pools) == 2
    np.testing.assert_allclose(fit.beta.compute(), EXPECTED.beta, atol=1e-9)


def test_many_series_outlive_their_workers(client):
    fits = gg.trendfilter_many(da.from_array(Y, (4, 6)), k=1, lambda_=1).persist()
    fits.beta.compute()
    replace_workers(client, 2)
    expected = gg.trendfilter_many(Y, k=1, lambda_=1)
    np.testing.assert_array_equal(fits.compute().beta, expected.beta)
