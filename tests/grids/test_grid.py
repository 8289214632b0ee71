"""trendfilter_grid against cvxpy, closed forms and the 1-D solver."""

import pickle
import re
import warnings

import numpy as np
import pytest
from grid_oracle import grid_penalty, optimum, sample

import glmgen_py as gg
from glmgen_py._model.families.names import FAMILIES

pytestmark = pytest.mark.usefixtures("each_solver")


def check(y, k, lambdas, family="gaussian", coords=None, wrap=None, weights=None):
    """At default settings: beta, the objective as reported, and the gap as a bound."""
    fit = gg.trendfilter_grid(
        y, k, lambdas, family=family, coords=coords, wrap=wrap, weights=weights
    )
    w = np.broadcast_to(1.0 if weights is None else weights, y.shape).ravel()
    penalty = grid_penalty(y.shape, k, lambdas, coords, wrap)
    best, least, objective = optimum(y.ravel(), penalty, w, family)
    seen = ~np.isnan(y.ravel()) & (w > 0)
    assert fit.beta.shape == (*y.shape, 1)
    assert fit.converged.all()
    assert np.abs(fit.beta.ravel() - best)[seen].max() < 1e-3 * np.nanstd(y)
    assert fit.objective[0] == pytest.approx(objective(fit.beta), rel=1e-9)
    assert fit.objective[0] == pytest.approx(least, rel=1e-5)
    return fit


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson", "variance"])
def test_agrees_with_cvxpy(family, k):
    for lambda_ in (0.4, 3.0):
        assert check(sample((11, 9), family, seed=k), k, lambda_, family).gap[0] <= 1e-6


def test_gamma():
    check(sample((9, 8), "gamma"), 1, 0.7, "gamma")


@pytest.mark.parametrize("family", ["gaussian", "variance"])
def test_each_axis_has_its_own_order_lambda_and_coordinates(family):
    rng = np.random.default_rng(1)
    coords = {0: np.linspace(60, -60, 5), 2: rng.permutation(np.cumsum(rng.uniform(0.5, 2, 9)))}
    y, weights = sample((5, 4, 9), family), rng.uniform(0.3, 3, (5, 1, 9))
    check(y, (1, 0, 2), (9.0, 0.2, 2.0), family, coords, weights=weights)


def test_four_axes():
    check(sample((3, 4, 3, 5)), (0, 1, 0, 1), 0.2)


@pytest.mark.parametrize(
    ("k", "wrap"),
    [(0, {0: 9, 1: 5}), (1, {0: 9, 1: 5}), (1, {1: 7.5}), (2, {0: 8}), (2, {0: 9, 1: 5})],
)
def test_periodic_axes(k, wrap):
    check(sample((8, 5), seed=k), k, (0.5, 0.3), wrap=wrap)


def test_a_periodic_fit_turns_with_its_data():
    y = sample((6, 16))
    fit, turned = (gg.trendfilter_grid(v, 1, 1.0, wrap={-1: 16}) for v in (y, np.roll(y, 5, 1)))
    np.testing.assert_allclose(np.roll(fit.beta, 5, 1), turned.beta, atol=1e-4)


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_missing_cells_are_filled_and_have_no_gap(family, k):
    y = sample((11, 9), family)
    y[3:6, 4:7] = y[8] = y[0, 0] = np.nan
    fit = check(y, k, 1.0, family)
    assert np.isnan(fit.gap[0]) and np.isfinite(fit.beta).all()


def test_masks_and_zero_weights_are_missing_too():
    y, hole = sample((7, 8)), np.eye(7, 8, dtype=bool)
    expected = gg.trendfilter_grid(np.where(hole, np.nan, y), 1, 1.0).beta
    np.testing.assert_array_equal(
        gg.trendfilter_grid(np.ma.array(y, mask=hole), 1, 1.0).beta, expected
    )
    np.testing.assert_array_equal(gg.trendfilter_grid(y, 1, 1.0, weights=~hole).beta, expected)


def test_a_hole_in_a_polynomial_is_filled_exactly():
    a, b = np.meshgrid(np.arange(12.0), np.arange(10.0), indexing="ij")
    truth = (a - 4) ** 2 - a * b + 3 * b
    fit = gg.trendfilter_grid(np.where((abs(a - 6) < 3) & (abs(b - 4) < 3), np.nan, truth), 2, 5.0)
    np.testing.assert_allclose(fit.beta[..., 0], truth, atol=1e-4 * truth.std())


def test_zeros_under_the_variance_family():
    y = sample((8, 9), "variance")
    y[2, 3] = y[5, 5] = 0
    check(y, 1, 2.0, "variance")


@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson", "variance"])
@pytest.mark.parametrize("k", [0, 2])
def test_the_gap_bounds_the_distance_at_every_stage(family, k):
    y = sample((10, 8), family)
    _, least, objective = optimum(y.ravel(), grid_penalty(y.shape, k, 0.6), family=family)
    loss = FAMILIES[family]
    saturated, gaps = loss.saturated(y, np.ones(y.shape)).sum(), []
    for steps in (1, 3, 8, 20, 60):
        if gaps and gaps[-1] < 1e-7:
            break
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            fit = gg.trendfilter_grid(
                y, k, 0.6, family=family, control={"max_steps": steps, "tol": 0}
            )
        height = objective(fit.beta)
        if not gaps or fit.gap[0] > 0:  # rounding may close the gap altogether
            assert any(re.search("stopped short.*max_steps", str(each.message)) for each in said)
            assert not fit.converged[0] and fit.iter[0] == steps and fit.status[0] == 1
        assert fit.gap[0] >= (height - least) / (height - saturated) - 1e-9
        gaps.append(fit.gap[0])
    assert gaps[-1] < 0.01


@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson", "variance"])
def test_one_axis_is_trendfilter(family):
    y, x = sample((60,), family), np.cumsum(np.random.default_rng(0).uniform(0.2, 1, 60))
    expected = gg.trendfilter(x, y, 2, [30.0, 3.0], family=family)
    fit = gg.trendfilter_grid(y, 2, [30.0, 3.0], coords=x, family=family)
    np.testing.assert_allclose(fit.beta, expected.beta, atol=1e-4)
    np.testing.assert_allclose(fit.objective, expected.objective, rtol=1e-7)


def test_an_axis_without_penalty_leaves_its_lines_apart():
    y = sample((20, 2))
    beta = gg.trendfilter_grid(y, 1, (2.0, 0)).beta
    for column in range(2):
        np.testing.assert_allclose(
            beta[:, column], gg.trendfilter(y[:, column], k=1, lambda_=2).beta
        )


@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_ends_of_the_path(k):
    y = sample((9, 7))
    fit = gg.trendfilter_grid(y, k, [0, 1e14, np.inf])
    rows, columns = (np.vander(np.arange(n), k + 1) for n in y.shape)
    polynomial = rows @ np.linalg.pinv(rows) @ y @ (columns @ np.linalg.pinv(columns))
    np.testing.assert_allclose(fit.beta, np.stack([y, polynomial, polynomial], -1), atol=1e-4)
    np.testing.assert_allclose(fit.beta[..., 0], y, atol=1e-14)
    cycles = gg.trendfilter_grid(y, k, np.inf, wrap={0: 9, 1: 7})
    np.testing.assert_allclose(cycles.beta, y.mean(), atol=1e-4)


def test_the_default_path_falls_from_a_polynomial():
    fit = gg.trendfilter_grid(sample((9, 8)))
    assert fit.beta.shape == (9, 8, 10) and fit.converged.all()
    assert np.abs(np.diff(fit.beta[..., 0], 2, axis=0)).max() < 1e-4
    assert (np.diff(fit.rss) < 1e-4).all() and fit.rss[-1] < 1e-3 * fit.rss[0]


@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e8, 0), (1, 1e9)])
def test_scaling_and_shifting(scale, shift):
    y = sample((8, 9))
    expected = gg.trendfilter_grid(y, 1, 0.5).beta
    coords = [shift + np.arange(n) / scale for n in y.shape]
    fit = gg.trendfilter_grid(scale * y + shift, 1, 0.5, coords=coords)
    np.testing.assert_allclose((fit.beta - shift) / scale, expected, atol=1e-4)


@pytest.mark.parametrize(("family", "value"), [("gaussian", 0.1), ("gaussian", 0), ("poisson", 3)])
def test_constant_data(family, value):
    fit = gg.trendfilter_grid(np.full((5, 6), value), family=family)
    np.testing.assert_allclose(fit.fitted(), value, rtol=1e-9)


def test_counts_over_many_decades():
    truth = np.add.outer(np.linspace(-3, 10, 12), np.linspace(0, 10, 9))
    y = np.random.default_rng(0).poisson(np.exp(truth))
    fit = gg.trendfilter_grid(y, 1, 5.0, family="poisson")
    assert fit.gap[0] <= 1e-6
    np.testing.assert_allclose(fit.beta[..., 0][truth > 8], truth[truth > 8], atol=0.05)


@pytest.mark.parametrize(
    ("family", "y", "lambda_"),
    [
        ("poisson", np.zeros((5, 6)), 1),
        ("logistic", np.ones((5, 6)), 1),
        ("logistic", np.add.outer(np.arange(6), np.arange(7)) > 5, 1),
        ("poisson", np.eye(5), 0),
        ("variance", 1 - np.eye(5), 1e-3),
    ],
)
def test_no_finite_optimum(family, y, lambda_):
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        fit = gg.trendfilter_grid(y, 1, lambda_, family=family)
    assert np.isfinite(fit.beta).all() and fit.status[0] == 2 and not fit.converged[0]


def test_threads_change_nothing():
    y, control = sample((20, 8, 45), "variance"), {"tol": 0.1}
    one, three = (
        gg.trendfilter_grid(
            y, (0, 1, 1), 0.3, wrap={1: 8}, family="variance", control=control, n_jobs=n
        )
        for n in (1, 3)
    )
    np.testing.assert_array_equal(one.beta, three.beta)


def test_progress(capsys):
    gg.trendfilter_grid(sample((6, 7)), 1, [1.0, 2.0], verbose=True)
    assert "200/200" in capsys.readouterr().err


def test_the_fit():
    y = sample((6, 7), "poisson")
    fit = gg.trendfilter_grid(y, 1, **{"lambda": [1.0, 3.0]}, family="poisson")
    assert not np.shares_memory(fit.y, y)
    fit = pickle.loads(pickle.dumps(fit))
    np.testing.assert_allclose(gg.coef(fit, 2.5)[..., 0], fit.beta @ [0.25, 0.75])
    np.testing.assert_allclose(fit.fitted(), np.exp(fit.beta))
    rss = ((fit.fitted() - y[..., None]) ** 2).sum((0, 1))
    np.testing.assert_allclose(gg.summary(fit).rss, rss)
    assert "6 x 7" in repr(fit) and "converged" in repr(fit) and "yes" in repr(fit.summary())
    with pytest.raises(ValueError, match="outside the fitted range"):
        fit.coef(4)


def test_a_path_of_lambdas_for_each_axis():
    y = sample((6, 7))
    fit = gg.trendfilter_grid(y, 1, [(1.0, 0.1), (0.2, 2.0)])
    alone = gg.trendfilter_grid(y, 1, (0.2, 2.0))
    np.testing.assert_allclose(fit.coef((0.2, 2.0)), alone.beta, atol=1e-4)
    assert "(0.2, 2)" in repr(fit)
    with pytest.raises(ValueError, match="not fitted"):
        fit.coef(0.2)


def test_plots_show_the_slice_asked_for():
    fit = gg.trendfilter_grid(sample((4, 5, 6)), 0, [0.3, 0.1])
    image, curve = fit.plot(0.3), fit.plot(index=np.s_[1, 2])
    np.testing.assert_allclose(
        image.collections[0].get_array().ravel(), fit.beta[:, :, 3, 0].ravel()
    )
    np.testing.assert_allclose(curve.lines[1].get_ydata(), fit.beta[1, 2, :, 1])
    with pytest.raises(ValueError, match="one or two"):
        fit.plot(index=...)


Y = np.ones((4, 5))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": 3.0}, "at least one cell"),
        ({"y": np.ones((0, 3))}, "at least one cell"),
        ({"y": [[1, 2], [3]]}, "differ in length"),
        ({"y": np.where(np.eye(4), np.inf, 1)}, r"y\[0, 0\] is inf"),
        ({"y": Y * np.nan}, "nothing to fit"),
        ({"y": -Y, "family": "poisson"}, r"y\[0, 0\] is -1"),
        ({"y": np.broadcast_to(1.0, (10**6, 10**6))}, "limit"),
        ({"family": "laplace"}, "do not take"),
        ({"k": 3}, "axis 0 of y has 4 points"),
        ({"k": (1, 1, 1)}, "each of y's 2 axes"),
        ({"k": 1.5}, "whole number"),
        ({"lambda_": -1}, "zero or more"),
        ({"lambda_": (1, 2, 3)}, "pass a list"),
        ({"weights": -Y}, r"weights\[0, 0\] is -1"),
        ({"weights": np.ones(4)}, "does not broadcast"),
        ({"coords": {0: [1, 2, 2, 3]}}, r"coords\[0\]\[2\] is 2"),
        ({"coords": {0: [1, 2, 3]}}, "has 3 values"),
        ({"coords": {2: [1, 2, 3]}}, "names the axis 2"),
        ({"wrap": {1: 4}}, "exceed the span"),
        ({"wrap": [1]}, "must map axes"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.trendfilter_grid(**{"y": Y, "lambda_": 1.0, **arguments})
