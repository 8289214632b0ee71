"""Hard constraints between the data's x."""

import pickle

import numpy as np
import pytest

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("ignore:.*swings beyond the data")

DOSE = np.array([0, 0.1, 0.3, 1, 3, 10, 30, 100])
EFFECT = np.array([0, 2, 5, 30, 80, 98, 99, 100.0])
SHAPE = [gg.Monotone(), gg.Bounds(0, 100)]
#: A row for each interval, with both its ends.
GRID = np.linspace(DOSE[:-1], DOSE[1:], 401).T


def plain_pieces(fit, index=0):
    """On GRID, the polynomial through the k + 1 fitted values that end at the right."""
    rows = []
    for interval, at in enumerate(GRID):
        nodes = max(interval + 1 - fit.k, 0) + np.arange(fit.k + 1)
        rows.append(np.polynomial.Polynomial.fit(DOSE[nodes], fit.beta[nodes, index], fit.k)(at))
    return np.array(rows)


def on_grid(fit, **arguments):
    return fit.predict(GRID.ravel(), **arguments)[:, 0].reshape(GRID.shape)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("term", "sign", "excess"),
    [
        (gg.Monotone(), 1, lambda p: -np.diff(p)),
        (gg.Monotone(increasing=False), -1, np.diff),
        (gg.Bounds(1, 98.5), 1, lambda p: np.maximum(1 - p, p - 98.5)),
        (gg.Convex(concave=True), 1, lambda p: np.diff(p, 2)),
        (gg.Convex(), -1, lambda p: -np.diff(p, 2)),
    ],
)
def test_only_the_pieces_that_break_a_constraint_change(term, sign, excess, k):
    fit = gg.trendfilter(DOSE, sign * EFFECT, k, 0, terms=[term])
    curve, plain = on_grid(fit), plain_pieces(fit)
    is_broken = excess(plain).max(axis=1) > 1e-9
    assert excess(curve).max() < 1e-9
    assert is_broken.any() == (k > 2 or (k == 2 and not isinstance(term, gg.Convex)))
    np.testing.assert_allclose(curve[~is_broken], plain[~is_broken], atol=1e-7)
    beside = fit.predict(np.r_[np.nextafter(DOSE[:-1], 999), np.nextafter(DOSE[1:], 0)])
    np.testing.assert_allclose(beside, np.r_[fit.beta[:-1], fit.beta[1:]], atol=1e-9)


def test_a_parabola_is_flattened_no_more_than_it_must_be():
    """From 3 to 4 with no slope left at the end: 4 - (2 - x)^2."""
    fit = gg.trendfilter([-1, 0, 1, 2], [-14, -3, 3, 4], 2, 0, terms=[gg.Monotone()])
    at = np.linspace(1, 2, 9)
    np.testing.assert_allclose(fit.predict(at)[:, 0], 4 - (2 - at) ** 2)


@pytest.mark.parametrize("deriv", [1, 2, 3])
def test_derivatives_are_those_of_the_prediction(deriv):
    fit = gg.trendfilter(DOSE, EFFECT, 3, 1e-3, terms=SHAPE)
    at, step = GRID[:, 150], 1e-4 * np.diff(DOSE)
    rise = fit.predict(at + step, deriv=deriv - 1) - fit.predict(at - step, deriv=deriv - 1)
    np.testing.assert_allclose(fit.predict(at, deriv=deriv)[:, 0], rise[:, 0] / (2 * step), 1e-5)


@pytest.mark.parametrize(
    "arguments",
    [{"family": "poisson"}, {"family": "laplace"}, {"method": "admm", "control": {"tol": 1}}],
    ids=["poisson", "laplace", "admm"],
)
def test_other_families_and_methods_and_lambdas_between(arguments):
    fit = gg.trendfilter(DOSE, EFFECT + 1, 2, [1e-2, 1e-4], terms=[gg.Monotone()], **arguments)
    assert np.diff(plain_pieces(fit)).min() < -1e-3
    for options in ({}, {"lambda_": 1e-3}, {"zero_tol": 1e-12}):
        assert np.diff(on_grid(fit, **options)).min() > -1e-9


def test_every_reader_of_the_curve_keeps_to_the_bounds():
    fit = gg.trendfilter(
        np.r_[DOSE, 60], np.r_[EFFECT, np.nan], 2, 1e-3, terms=SHAPE, missing="drop"
    )
    assert plain_pieces(fit).max() > 100.5
    at_60 = fit.predict([60])[0, 0]
    assert 99 < at_60 <= 100
    assert fit.fitted()[-1, 0] == at_60
    assert pickle.loads(pickle.dumps(fit)).predict([60])[0, 0] == at_60
    assert max(line.get_ydata().max() for line in fit.plot().lines) <= 100
    noisy = gg.trendfilter(np.tile(DOSE, 2), np.r_[EFFECT - 2, EFFECT + 2], 2, 1e-3, terms=SHAPE)
    band = gg.confidence_band(noisy, GRID[:, 200], n_boot=8, seed=0)
    assert np.array_equal(band.estimate, noisy.predict(GRID[:, 200])[:, 0])
    assert band.upper.max() <= 100


def test_extrapolation_and_soft_terms_keep_the_plain_pieces():
    hard = gg.trendfilter(DOSE, EFFECT, 2, 0, terms=SHAPE)
    with pytest.warns(gg.ExtrapolationWarning):
        beyond = hard.predict([150])[0, 0]
    assert beyond == pytest.approx(np.polyval(np.polyfit(DOSE[-3:], EFFECT[-3:], 2), 150))
    soft = gg.trendfilter(DOSE, EFFECT, 2, 0, terms=[gg.Monotone(lambda_=50)])
    np.testing.assert_allclose(on_grid(soft), plain_pieces(soft), atol=1e-7)
