"""What unusual and bad input gets."""

import numpy as np
import pytest
from signals import sample

import glmgen_py as gg

X, Y = sample("sine", 30)


def changed(values, value, at=7):
    values = np.array(values, float)
    values[at] = value
    return values


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": changed(Y, np.nan)}, r'y\[7\].*missing="drop"'),
        ({"x": changed(X, np.nan)}, r'x\[7\].*missing="drop"'),
        ({"weights": changed(X, np.nan)}, r'weights\[7\].*missing="drop"'),
        ({"y": np.ma.masked_array(Y, X == 8)}, r'y\[7\].*missing="drop"'),
        ({"y": changed(Y, np.inf), "missing": "drop"}, r"y\[7\] is inf"),
        ({"x": changed(X, -np.inf)}, r"x\[7\] is -inf"),
        ({"offset": changed(X, np.inf)}, r"offset\[7\] is inf"),
        ({"weights": changed(X, -1)}, r"weights\[7\] is -1"),
        ({"y": changed(Y, 1e200)}, "rescale y"),
        ({"y": Y * 1e-130}, "rescale y"),
        ({"weights": 1e-300}, "rescale weights"),
        ({"x": X * 1e60}, "rescale x"),
        ({"lambda_": [1, -2]}, r"lambda_\[1\] is -2"),
        ({"lambda_": np.nan}, "lambda_"),
        ({"lambda_": []}, "lambda_ is empty"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"k": -1}, "k must be a whole number"),
        ({"k": "2"}, "k must be"),
        ({"k": 11}, "limit is 10"),
        ({"y": np.c_[Y, Y]}, r"y.*shape \(30, 2\)"),
        ({"y": Y[1:]}, "30.*29"),
        ({"weights": X[1:]}, "29.*30"),
        ({"y": Y + 1j}, "real numbers"),
        ({"y": ["a"] * 30}, r"y\[0\]"),
        ({"x": [1, 1, 1, 2, 2, 2], "y": Y[:6]}, "4 distinct.* 2"),
        ({"x": [], "y": []}, "4 distinct.* 0"),
        ({"weights": 0}, "4 distinct.* 0"),
        ({"family": "poisson"}, r"y\[\d+\].*at least 0"),
        ({"family": "logistic", "y": X}, r"y\[1\] is 2.*0 to 1"),
        ({"family": "normal"}, "family must be one of"),
        ({"method": "fast"}, "method must be one of"),
        ({"method": "dp"}, "needs k=0"),
        ({"missing": "omit"}, "missing must be one of"),
        ({"control": {"tolerance": 1}}, "no entry 'tolerance'"),
        ({"control": {"rho": 0}}, "rho must be above 0"),
        ({"nlambda": 0}, "nlambda"),
        ({"nlambda": 10**13}, "GiB"),
        ({"lambda_min_ratio": 0}, "lambda_min_ratio"),
        ({"beta0": Y[1:]}, "beta0 has 29"),
        ({"beta0": changed(Y, np.nan)}, r"beta0\[7\]"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.trendfilter(**{"x": X, "y": Y, **arguments})


@pytest.mark.parametrize(
    "convert",
    [
        list,
        lambda v: v.astype(np.float32),
        lambda v: v.astype(np.uint8),
        lambda v: v.astype(">f8"),
        lambda v: v.astype(object),
        lambda v: v[:, None],
        lambda v: np.repeat(v, 2)[::2],
        lambda v: np.broadcast_to(v, v.shape),
        np.ma.masked_array,
    ],
)
def test_any_kind_of_vector(convert):
    y = np.round(50 + 20 * Y)
    fit = gg.trendfilter(convert(X), convert(y), 1, 5, weights=convert(X))
    np.testing.assert_array_equal(fit.beta, gg.trendfilter(X, y, 1, 5, weights=X).beta)


def test_inputs_are_neither_changed_nor_aliased():
    given = [X.copy(), Y.copy(), X.copy(), np.array([1.0, 0.0])]
    fit = gg.trendfilter(given[0], given[1], 1, given[3], weights=given[2])
    np.testing.assert_array_equal(given[:3], [X, Y, X])
    kept = [fit.x, fit.y, fit.weights, fit.lambda_, fit.beta]
    assert not any(np.shares_memory(a, b) for a in given for b in kept)
    assert not np.shares_memory(fit.predict(), fit.beta)


def test_scalar_and_zero_weights():
    doubled = gg.trendfilter(X, Y, 2, 6, weights=2)
    np.testing.assert_allclose(doubled.beta, gg.trendfilter(X, Y, 2, 3).beta)
    used = X % 4 != 1
    fit, without = gg.trendfilter(X, Y, 2, 3, weights=used), gg.trendfilter(X[used], Y[used], 2, 3)
    np.testing.assert_array_equal(fit.beta, without.beta)
    with pytest.warns(gg.ExtrapolationWarning, match="1 of 30 rows"):
        fitted = fit.fitted()
    with pytest.warns(gg.ExtrapolationWarning):
        np.testing.assert_allclose(fitted, without.predict(X))


@pytest.mark.parametrize("k", range(4))
def test_the_ends_of_the_path(k):
    fit = gg.trendfilter(X, Y, k, [0, 1e30, np.inf], weights=X)
    polynomial = np.polynomial.Polynomial.fit(X, Y, k, w=np.sqrt(X))(X)
    np.testing.assert_array_equal(fit.beta[:, 0], Y)
    np.testing.assert_allclose(fit.beta[:, 1:], np.c_[polynomial, polynomial], atol=1e-12)
    assert fit.df.tolist() == [30, k + 1, k + 1]
    assert np.isfinite(fit.objective).all()


@pytest.mark.parametrize("k", range(5))
@pytest.mark.parametrize("shift", [0, 1e9])
@pytest.mark.parametrize("degree", ["zero", "k"])
def test_a_polynomial_is_its_own_fit(k, shift, degree):
    x = np.linspace(-1, 2.3, 200)
    y = shift + np.polyval(np.arange(1, k + 2) / 3 if degree == "k" else [0.1], x)
    for lambdas in (None, [0, 1e-20, np.inf]):
        fit = gg.trendfilter(x, y, k, lambdas)
        np.testing.assert_allclose(fit.beta - y[:, None], 0, atol=1e-12 + 1e-15 * shift)
        assert (fit.df == k + 1).all()
        assert not np.isnan(fit.lambda_).any()


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize(("family", "value"), [("poisson", 2.5), ("logistic", 0.3), ("gamma", 7)])
def test_constant_y_in_other_families(family, value, k):
    fit = gg.trendfilter(np.full(50, value), k=k, family=family)
    np.testing.assert_allclose(fit.fitted(), value)
    assert (fit.df == k + 1).all()


@pytest.mark.parametrize(
    ("family", "y", "k", "lambda_"),
    [
        ("poisson", 0 * X, 2, None),
        ("poisson", 1.0 * (X == 9), 2, 1),
        ("poisson", X % 3, 1, 0),
        ("logistic", 1 + 0 * X, 0, 1),
        ("logistic", 1.0 * (X > 12), 1, None),
        ("logistic", 1.0 * (np.abs(X - 12) < 4), 2, 1),
        ("variance", changed(Y, 0), 1, 1e-3),
    ],
)
def test_no_finite_optimum(family, y, k, lambda_):
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum") as caught:
        fit = gg.trendfilter(X, y, k, lambda_, family=family)
    assert len(caught) == 1
    assert np.isfinite(fit.beta).all()
    assert not fit.converged.any()
    if family != "variance":
        np.testing.assert_allclose(fit.residuals(), 0, atol=1e-6)


def test_separated_classes_have_an_optimum_below_the_separating_degree():
    assert gg.trendfilter(X, np.abs(X - 12) < 4, 1, 0.1, family="logistic").converged.all()


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e8, 0), (1, 1e9)])
def test_scaled_or_shifted_data_give_the_same_fit(k, scale, shift):
    fit = gg.trendfilter(X, Y, k, nlambda=10)
    np.testing.assert_allclose(
        gg.trendfilter(X * scale + shift, Y, k, nlambda=10).beta, fit.beta, atol=1e-10
    )
    moved = gg.trendfilter(X, Y * scale + shift, k, nlambda=10)
    np.testing.assert_allclose((moved.beta - shift) / scale, fit.beta, atol=1e-10 + 1e-15 * shift)
    np.testing.assert_array_equal(moved.df, fit.df)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x_new": [3, np.nan]}, r"x_new\[1\]"),
        ({"type": "mean"}, "type must be one of"),
        ({"deriv": -1}, "deriv"),
        ({"x_new": [2, 3], "offset": [1, 2, 3]}, "offset has 3"),
    ],
)
def test_bad_input_to_predict(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.trendfilter(X, Y, 1, 1).predict(**arguments)
