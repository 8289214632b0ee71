"""fusedLattice and fusedGraph at our defaults, against R run to convergence."""

import numpy as np
import pytest

import glmgen_py as gg
from compat.cases_lattices import AGREED, WRONG


@pytest.mark.parametrize("name", AGREED)
def test_we_agree_with_r(r_output, name):
    function, arguments = AGREED[name]
    fit, theirs = getattr(gg, function)(**arguments), r_output("lattices", name)
    np.testing.assert_allclose(fit.lambda_, theirs["lambda"], rtol=1e-12)
    np.testing.assert_allclose(fit.beta, theirs["beta"], atol=1e-3 * np.nanstd(arguments["y"]))


@pytest.mark.parametrize("name", WRONG)
def test_at_a_tiny_lambda_we_return_y_and_r_does_not(r_output, name):
    function, arguments = WRONG[name]
    y = arguments["y"].ravel(order="F")
    np.testing.assert_allclose(getattr(gg, function)(**arguments).beta[:, 0], y, atol=1e-5)
    assert np.abs(np.ravel(r_output("lattices", name)["beta"]) / y - 1).max() > 0.3
