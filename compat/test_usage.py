"""Scripts such as R's users write, carried over line by line."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from compat.agreement import SAME_OPTIMUM, SAME_STEPS, distance
from compat.cases_trendfilter import TIGHT
from compat.cases_usage import COUNTS, MIDNIGHTS, PRODUCTS, SPECTRUM, TANK, TIED

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
x, y, weights = SPECTRUM.values()


@pytest.mark.parametrize(
    ("name", "control"),
    [("whole path", None), ("whole path, rho by position", gg.trendfilter_control_list(0.5))],
)
def test_a_whole_path_and_a_prediction_from_it(r_output, name, control):
    r = r_output("usage", name)
    fit = gg.trendfilter(**TANK, k=1, method="admm", control=control)
    curve = gg.predict(fit, x_new=MIDNIGHTS, lambda_=fit.lambda_[17], zero_tol=1e-6)
    assert_allclose(fit.lambda_, r["lambda"], rtol=1e-8)
    assert distance(curve, r["curve"], fit.y) <= SAME_STEPS
    assert_array_equal(fit.iter[1:], r["iter"][1:])
    assert_array_equal(fit.df[1:], r["df"][1:])


def test_product_with_the_defaults(r_output):
    assert_array_equal(gg.tfMultiply(TANK["y"]), r_output("usage", "product with the defaults"))


@pytest.mark.parametrize("name", PRODUCTS)
def test_products(r_output, name):
    product = r_output("usage", f"product: {name}")
    assert distance(gg.tf_multiply(**PRODUCTS[name]), product, [0, np.abs(product).max()]) < 1e-12


def test_control_list_has_the_same_defaults(r_output):
    r = {name: value.item() for name, value in r_output("usage", "control list").items()}
    assert gg.trendfilter_control_list() == {**r, "tol": None, "max_steps": None}


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_y_alone_chosen_by_bic(r_output, method):
    r = r_output("usage", "bic")
    fit = gg.trendfilter(y, weights=weights, k=0, family="gaussian", method=method)
    best = np.argmin(weights @ (y[:, None] - fit.beta) ** 2 / 0.09 + np.log(fit.n) * fit.df)
    assert best + 1 == r["best"]
    assert distance(fit.beta[:, best], r["beta"], y) <= SAME_STEPS


def test_positional_weights(r_output):
    fit = gg.trendfilter(x, y, weights, 1, lambda_=2, method="admm")
    assert distance(fit.beta, r_output("usage", "positional"), y) <= SAME_STEPS


def test_y_as_a_column(r_output):
    fit = gg.trendfilter(x, y[:, None], k=1, lambda_=2, method="admm")
    assert distance(fit.beta, r_output("usage", "column y"), y) <= SAME_STEPS


def test_a_default_lambda_at_shifted_x(r_output):
    fit = gg.trendfilter(x, y, k=1, method="admm")
    with pytest.warns(gg.ExtrapolationWarning):
        curve = gg.predict(fit, lambda_=fit.lambda_[30], x_new=x + 0.1, zero_tol=1e-6)
    assert distance(curve, r_output("usage", "shifted x"), y) <= SAME_STEPS


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_ascending_lambdas_for_counts(r_output, method):
    fit = gg.trendfilter(**COUNTS, k=1, lambda_=[8, 16, 32], control=TIGHT, method=method)
    means = gg.predict(fit, type="response", lambda_=16)
    assert distance(means, r_output("usage", "ascending counts"), fit.y) <= SAME_OPTIMUM


@pytest.mark.parametrize(
    ("name", "arguments", "thinning"),
    [("careful, thinned", TIED, True), ("careful, not thinned", SPECTRUM, False)],
)
def test_careful_control(r_output, name, arguments, thinning):
    r = r_output("usage", name)
    control = gg.trendfilter_control_list(obj_tol=1e-12, max_iter=600, rho=0.8)
    fit = gg.trendfilter(
        **arguments, k=2, lambda_=[3, 0.1], thinning=thinning, control=control, method="admm"
    )
    assert distance(fit.beta, r["beta"], fit.y) <= SAME_STEPS
    assert_array_equal(fit.df, r["df"])
    assert_array_equal(fit.iter, r["iter"])


def test_reweighting_loop(r_output):
    w = weights
    for _ in range(5):
        beta = gg.trendfilter(x, y, weights=w, k=1, lambda_=1, method="admm").beta
        w = 1 / np.maximum(np.abs(y - beta[:, 0]), 0.1)
    assert distance(beta, r_output("usage", "reweighting"), y) <= SAME_STEPS
