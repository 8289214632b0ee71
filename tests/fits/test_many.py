import pickle
import time

import cluster
import dask.array as da
import distributed
import numpy as np
import pandas as pd
import pytest
from signals import sample

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("ignore:The choice")
FAMILIES = ["gaussian", "poisson", "logistic", "gamma", "variance"]


def table(rows, n, family="gaussian"):
    """Every second row has gaps, at its ends too."""
    Y = np.array([sample("sine", n, seed=seed, family=family)[1] for seed in range(rows)])
    Y[1::2, ::7] = Y[1::2, -2:] = np.nan
    return Y


def design(name, n):
    """Both follow the signal: the second is reversed, uneven and tied."""
    return np.arange(n) if name == "even" else -np.ceil(np.arange(n) ** 1.1 / 3)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("k", "spacing"), [(0, "even"), (1, "tied"), (2, "even"), (3, "tied")])
def test_rows_get_what_trendfilter_gives(family, k, spacing):
    Y, x = table(4, 200, family), design(spacing, 200)
    lambdas = np.array([3, 9, np.inf, 1]) * 5**k
    fits = gg.trendfilter_many(Y, x, k, lambdas, family=family)
    for row, y in enumerate(Y):
        fit = gg.trendfilter(x, y, k, lambdas[row], family=family, missing="drop")
        np.testing.assert_allclose(fits.fitted()[row], fit.fitted()[:, 0], rtol=1e-6, atol=1e-9)
        assert fits.df[row] == fit.df[0]
    assert fits.converged.all() and not fits.errors and np.array_equal(fits.lambda_, lambdas)


@pytest.mark.parametrize(("k", "spacing"), [(0, "tied"), (1, "even"), (2, "tied")])
@pytest.mark.parametrize(
    ("data", "options"),
    [
        *[(family, {"criterion": "cv", "family": family}) for family in FAMILIES],
        *[("gaussian", {"criterion": name}) for name in ("sure", "gcv", "aic", "bic", "kl")],
        ("gaussian", {"criterion": "cv", "nfolds": 3, "block": 4, "rule": "1se"}),
        ("gaussian", {"criterion": "sure", "sigma": 0.3}),
        ("variance", {"criterion": "aic", "family": "variance"}),
        ("gamma", {"criterion": "kl", "family": gg.Gamma(1.5, "canonical")}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*chose the smallest")
def test_rows_choose_as_select_trendfilter_does(data, options, k, spacing):
    Y, x = table(2, 300, data), design(spacing, 300)
    fits = gg.trendfilter_many(Y, x, k, **options)
    for row, y in enumerate(Y):
        choice = gg.select_trendfilter(x, y, k, missing="drop", **options)
        assert fits.lambda_[row] == pytest.approx(choice.lambda_, rel=1e-6)
        np.testing.assert_allclose(fits.fitted()[row], choice.fit.fitted()[:, 0], atol=1e-7)


def test_long_rows_choose_as_select_trendfilter_does():
    y = sample("doppler", 5000)[1]
    for criterion in ("cv", "sure"):
        fits = gg.trendfilter_many([y], criterion=criterion)
        choice = gg.select_trendfilter(y, criterion=criterion)
        assert fits.df[0] == choice.fit.df[0] > 100
        np.testing.assert_allclose(fits.beta[0], choice.predict(), atol=1e-9)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_row_is_untouched_by_its_neighbours_and_by_threads(family):
    Y = table(24, 100, family)
    Y[3] *= 1e12
    Y.flags.writeable = False
    fits = gg.trendfilter_many(Y, criterion="cv", family=family)
    other = gg.trendfilter_many(Y[::-1], criterion="cv", family=family, n_jobs=3)
    assert np.array_equal(fits.beta, other.beta[::-1])


def test_bad_rows_are_named_and_cost_the_others_nothing():
    Y = table(8, 60, "poisson")
    clean = gg.trendfilter_many(Y, criterion="cv", family="poisson")
    Y[1, 9], Y[2, 4], Y[3], Y[4, 5:], Y[6, 0] = np.inf, -1, np.nan, np.nan, 1e200
    with pytest.warns(UserWarning, match="5 of 8 rows.*rows 1, 2, 3, 4, 6"):
        fits = gg.trendfilter_many(Y, criterion="cv", family="poisson")
    fits = pickle.loads(pickle.dumps(fits))
    causes = {1: "Y[1, 9] is inf", 2: "Y[2, 4] is -1", 3: "fewer than", 4: "nfolds", 6: "limit"}
    assert fits.errors.keys() == causes.keys()
    assert all(cause in fits.errors[row] for row, cause in causes.items())
    assert np.isnan(fits.beta[fits.failed]).all() and np.array_equal(fits.converged, ~fits.failed)
    assert np.array_equal(fits.beta[[0, 5, 7]], clean.beta[[0, 5, 7]])


def test_a_row_without_an_optimum_warns():
    with pytest.warns(gg.ConvergenceWarning, match="row 1. 1 of them have no finite optimum"):
        fits = gg.trendfilter_many([[1, 2, 3, 1], [0, 0, 0, 0]], None, 1, 1, family="poisson")
    assert fits.converged.tolist() == [True, False] and np.isfinite(fits.beta).all()


def test_kinds_of_input(capsys):
    Y = np.round(8 * table(4, 30))
    days = pd.date_range("2020-01-01", periods=30)
    expected = gg.trendfilter_many(Y, lambda_=3, verbose=True).beta
    assert "4/4" in capsys.readouterr().err
    masked = np.ma.array(np.nan_to_num(Y).astype(np.int8), mask=np.isnan(Y))
    kinds = masked, Y.tolist(), np.asfortranarray(Y, np.float32), pd.DataFrame(Y, dtype="Float64")
    for given in kinds:
        fits = gg.trendfilter_many(given, days, **{"lambda": 3})
        np.testing.assert_allclose(fits.beta, expected, atol=1e-10)
    assert (fits.x == days).all()
    assert gg.trendfilter_many(Y[:0], lambda_=1).beta.shape == (0, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lambda_": None}, "either lambda_"),
        ({"criterion": "cv"}, "either lambda_"),
        ({"rule": "1se"}, "need a criterion"),
        ({"lambda_": [1, 2]}, "one for each of the 3 rows"),
        ({"x": [1, 2, 3]}, "pass Y.T"),
        ({"x": [1, 2, np.nan, 4, 5]}, r"x\[2\]"),
        ({"x": [1, 1, 1, 2, 2]}, "at least 4 distinct x"),
        ({"Y": np.ones(5)}, "one row for each series"),
        ({"Y": [[1, 2], [3]]}, "differ in length"),
        ({"Y": np.broadcast_to(1.0, (10**7, 10**6))}, "Dask"),
        ({"family": "laplace"}, "smooth losses"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.trendfilter_many(**{"Y": np.ones((3, 5)), "lambda_": 1, **arguments})


@pytest.fixture(scope="module")
def client():
    with cluster.local_client() as running:
        yield running


def test_a_dask_array_is_not_read_until_asked():
    def unreadable(block):
        raise OSError("read")

    Y = da.ones((6, 50), chunks=(2, 25)).map_blocks(unreadable, meta=np.empty((0, 0)))
    fits = gg.trendfilter_many(Y, lambda_=1)
    assert fits.beta.shape == (6, 50) and fits.df.shape == (6,) and "lazy" in repr(fits)
    with pytest.raises(OSError, match="read"):
        fits.compute(scheduler="synchronous")


def test_two_lazy_results_on_one_array_stay_apart():
    Y = table(2, 40)
    low, high = (gg.trendfilter_many(da.from_array(Y), k=k, lambda_=2).beta for k in (0, 1))
    expected = [gg.trendfilter_many(Y, k=k, lambda_=2).beta for k in (0, 1)]
    assert np.array_equal(da.stack([low, high]).compute(scheduler="synchronous"), expected)


@pytest.mark.filterwarnings("ignore:1 of 11 rows")
@pytest.mark.parametrize("chunks", [(3, 80), (4, 30)])
@pytest.mark.parametrize("options", [{"criterion": "cv"}, {"lambda_": np.arange(11.0, 22)}])
def test_a_cluster_gives_the_same_result(client, chunks, options):
    Y, x = table(11, 80, "poisson"), design("tied", 80)
    Y[7, 2] = -3
    expected = gg.trendfilter_many(Y, x, family="poisson", **options)
    lazy = gg.trendfilter_many(da.from_array(Y, chunks), x, family="poisson", **options).persist()
    assert lazy.errors == expected.errors and "Y[7, 2]" in lazy.errors[7]
    np.testing.assert_array_equal(lazy.fitted().compute(), expected.fitted())
    with pytest.warns(UserWarning, match="row 7"):
        fits = lazy.compute()
    for name in ("beta", "lambda_", "df", "gap", "converged", "failed", "at_end"):
        assert isinstance(getattr(lazy, name), da.Array)
        np.testing.assert_array_equal(getattr(fits, name), getattr(expected, name))


def test_a_worker_lost_mid_run_costs_no_result(client):
    def held_back(block, block_id=None):
        if block_id[0] >= 4:
            distributed.secede()
            distributed.Event("go").wait(60)
        return block

    Y, pids = table(16, 100), cluster.worker_pids(client)
    source = da.from_array(Y, (2, 100)).map_blocks(held_back, meta=np.empty((0, 0)))
    lazy = gg.trendfilter_many(source, criterion="cv").persist()
    futures, deadline = distributed.futures_of(lazy.beta), time.monotonic() + 60
    while not (done := [future for future in futures if future.done()]):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    assert len(done) < len(futures)
    (holder, *_) = client.who_has(done[:1])[done[0].key]
    cluster.lose_worker(pids[holder])
    distributed.Event("go").set()
    assert np.array_equal(lazy.compute().beta, gg.trendfilter_many(Y, criterion="cv").beta)
    assert holder not in client.nthreads()
