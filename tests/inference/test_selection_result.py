"""A `Selection` answers for itself, in the user's rows."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_fits import FOLDER, GAPPY, TIMES, X, Y

import glmgen_py as gg

CHOICES = {
    "sure": lambda: gg.select_trendfilter(X, Y, 1, criterion="sure", sigma=2),
    "cv": lambda: gg.select_trendfilter(
        TIMES[::-1], GAPPY, 0, block=2, missing="drop", terms=[gg.Seasonal(2, l2=1, clock="local")]
    ),
}


@pytest.mark.parametrize("make", CHOICES.values(), ids=CHOICES)
def test_rows_come_in_input_order(make):
    choice = make()
    x, y = (X, Y) if choice.criterion == "sure" else (TIMES[::-1], GAPPY)
    assert_allclose(choice.fitted(), choice.predict(x))
    assert_array_equal(choice.residuals(), y - choice.fitted())
    frame = choice.to_frame()
    assert list(frame.columns[:4]) == ["x", "y", "fitted", "residual"]
    assert list(frame["x"]) == list(x)
    assert_array_equal(frame["residual"], choice.residuals())
    assert choice.df == len(choice.knots().x) + choice.fit.k + 1 + ("seasonal" in frame)


@pytest.mark.parametrize("make", CHOICES.values(), ids=CHOICES)
def test_it_comes_back_whole(make):
    choice = make()
    choice.save(file := io.BytesIO())
    for back in (gg.load(file), pickle.loads(pickle.dumps(choice))):
        assert type(back) is gg.Selection and repr(back) == repr(choice)
        for name in ("lambda_", "lambdas", "score", "score_se", "criterion", "rule", "sigma"):
            np.testing.assert_equal(getattr(back, name), getattr(choice, name))
        pd.testing.assert_frame_equal(back.to_frame(), choice.to_frame())
        assert_array_equal(back.path.beta, choice.path.beta)


def test_an_old_file_opens():
    back, choice = gg.load(FOLDER / "v1_selection.npz"), CHOICES["sure"]()
    assert_allclose(back.score, choice.score)
    assert_allclose(back.fitted(), choice.fitted())


def test_damaged_files():
    arrays = dict(np.load(FOLDER / "v1_selection.npz"))
    for change in (
        {"score": arrays["score"][1:]},
        {"score_se": None},
        {"scored_lambda": arrays["scored_lambda"] + 1},
        {"selection": np.array('{"criterion": "luck"}')},
    ):
        changed = {name: a for name, a in {**arrays, **change}.items() if a is not None}
        np.savez(file := io.BytesIO(), **changed)
        with pytest.raises(ValueError, match="damaged"):
            gg.load(file)
