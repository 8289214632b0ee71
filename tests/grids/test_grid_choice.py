"""df and the choice of lambda, on grids, lattices and graphs."""

import dask
import dask.array as da
import numpy as np
import pytest
from grid_oracle import grid_penalty, sample
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.spatial import KDTree

import glmgen_py as gg
from benchmarks.maps import heights, planar_graph, regions, shapes
from glmgen_py._model.axis import Axis
from glmgen_py._spatial import grid, noise
from glmgen_py._spatial.draws import uniform_like

POINTS, EDGES = planar_graph(600)


def noisy(truth, seed=0):
    return truth + 0.5 * np.random.default_rng(seed).normal(size=truth.shape)


@pytest.mark.parametrize("k", [1, 2, (0, 2)])
def test_df_is_the_nullity_of_the_rows_that_are_zero(monkeypatch, k):
    monkeypatch.setattr(grid, "_allowance", lambda *_: 1e3)
    y = sample((9, 11))
    fit, rows = (
        gg.trendfilter_grid(y, k, 0.3, control={"tol": 1e-12}),
        grid_penalty(y.shape, k, 1).toarray(),
    )
    zero = np.abs(rows @ fit.beta.ravel()) < 1e-8
    assert fit.df_is_exact[0] and fit.df[0] == null_space(rows[zero]).shape[1]


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_the_two_estimates_of_df_agree(monkeypatch, family):
    y = sample((30, 30), family)
    y[4:7, 9] = np.nan
    traced = gg.trendfilter_grid(y, 1, 0.2, family=family)
    monkeypatch.setattr(grid, "_allowance", lambda *_: 0)
    nudged = gg.trendfilter_grid(y, 1, 0.2, family=family)
    assert "df" not in vars(nudged), "the second fit waits until df is asked for"
    assert 100 < nudged.df[0] == pytest.approx(traced.df[0], abs=3 * np.sqrt(2 * traced.df[0]))
    assert not traced.df_is_exact[0] and not nudged.df_is_exact[0]
    assert "df is estimated" in repr(nudged.summary())


def test_the_noise_is_measured_past_edges_holes_and_weights():
    rng = np.random.default_rng(0)
    variances = 10 ** rng.uniform(-1, 1, (120, 120))
    y = 20 * shapes(120) + 0.3 * np.sqrt(variances) * rng.normal(size=variances.shape)
    y[rng.random(y.shape) < 0.2] = np.nan
    samples = [noise.along(Axis.plain(at, 120), y, variances) for at in (0, 1)]
    assert noise.sigma_of(samples) == pytest.approx(0.3, rel=0.04)


CASES = {
    "hills": (heights((30, 24)), lambda y, **how: gg.trendfilter_grid(y, 1, **how)),
    "lattice": (shapes(48), gg.fused_lattice),
    "graph": (regions(POINTS), lambda y, **how: gg.trendfilter_graph(y, EDGES, 1, **how)),
    "fused graph": (
        2.0 * (POINTS[:, 0] > 0.5),
        lambda y, **how: gg.fused_graph(y, edges=EDGES, **how),
    ),
}


@pytest.mark.parametrize("criterion", ["sure", "cv"])
@pytest.mark.parametrize("name", CASES)
def test_the_choice_beats_lambdas_far_from_it(name, criterion):
    truth, solve = CASES[name]
    y = noisy(truth)
    fit = solve(y, criterion=criterion)
    around = solve(y, lambda_=fit.lambda_ * [1, 1 / 4, 4])
    errors = ((around.fitted() - truth[..., None]) ** 2).reshape(-1, 3).mean(axis=0)
    assert errors.argmin() == 0 and f'chosen by "{criterion}"' in repr(fit)
    assert_allclose(fit.beta[..., 0], around.beta[..., 0], atol=2e-3)
    assert solve(y, lambda_=around.lambda_[::-1], criterion=criterion).lambda_ == fit.lambda_


@pytest.mark.parametrize("criterion", ["sure", "cv"])
def test_the_choice_follows_the_units(criterion):
    y = noisy(heights((14, 12)))
    plain = gg.trendfilter_grid(y, criterion=criterion)
    coords = [100.0 * np.arange(n) for n in y.shape]
    scaled = gg.trendfilter_grid(1e6 * y, coords=coords, weights=0.01, criterion=criterion)
    assert_allclose(scaled.lambda_, 1e6 * plain.lambda_)


def test_axes_that_differ_get_their_own_lambdas():
    sd = np.exp(np.sin(np.arange(60) / 6)) * np.ones((6, 1))
    y = np.random.default_rng(0).normal(0, sd)
    fit = gg.trendfilter_grid(y, (0, 1), family="variance", criterion="cv")
    assert fit.lambda_.shape == (1, 2)
    assert np.mean((fit.beta[..., 0] - 2 * np.log(sd)) ** 2) < 0.15


def test_pure_noise_is_flattened_and_exact_data_are_kept():
    assert gg.fused_lattice(noisy(np.zeros((30, 30))), criterion="sure").beta.std() < 0.05
    assert_allclose(
        gg.fused_lattice(shapes(20), criterion="sure").fitted()[..., 0], shapes(20), atol=1e-3
    )
    for criterion in ("sure", "cv"):
        assert_allclose(gg.trendfilter_grid(np.full((5, 5), 3.0), criterion=criterion).beta, 3)


@pytest.mark.parametrize("criterion", ["sure", "cv"])
def test_dask_chooses_as_memory_does(criterion):
    y, lambdas = noisy(shapes(12)), [3.0, 0.4, 0.02]
    y[3, 4] = np.nan
    with dask.config.set(scheduler="synchronous"):
        lazy = da.from_array(y, (6, 12))
        assert_allclose(uniform_like(lazy), uniform_like(y))
        fit = gg.trendfilter_grid(lazy, 0, lambdas, criterion=criterion, control={"tol": 1e-3})
    assert isinstance(fit.beta, da.Array)
    assert fit.lambda_ == gg.trendfilter_grid(y, 0, lambdas, criterion=criterion).lambda_ == 0.4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: gg.trendfilter_grid(y, criterion="aic"), "'sure', 'cv'"),
        (lambda y: gg.trendfilter_grid(y, family="poisson", criterion="sure"), 'use "cv"'),
        (lambda y: gg.trendfilter_grid(y[:3, :3], criterion="cv"), "at least 10 cells"),
        (lambda y: gg.trendfilter_grid(y, weights=np.eye(4), criterion="sure"), "too few"),
        (lambda y: gg.fused_lattice(y, E=np.ones((1, 16)), criterion="sure"), "that E takes"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.ones((4, 4)))


@pytest.mark.parametrize("seed", range(4))
def test_held_out_cells_do_not_choose_the_data_themselves(seed):
    points = np.random.default_rng(seed).random((300, 2))
    edges, truth = (
        KDTree(points).query_pairs(0.12, output_type="ndarray"),
        2.0 * (points[:, 0] > 0.5),
    )
    fit = gg.trendfilter_graph(noisy(truth, seed), edges, 1, criterion="cv")
    assert np.mean((fit.beta[:, 0] - truth) ** 2) < 0.7 * 0.5**2
