"""What `additive` reads, refuses and returns."""

import io
import os
import pickle
import signal
import threading

import numpy as np
import pandas as pd
import pytest

import glmgen_py as gg
from tests.support import saved_fits

TERMS = [gg.Curve("x", 1, 0.5, by="g"), gg.Curve("day", 1, 50, terms=[gg.Seasonal(7)]), "z"]


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(0), 150
    x, g = rng.uniform(0, 5, n), rng.choice(["low", "high", "mid"], n)
    day = pd.date_range("2021-03-01", periods=n)
    columns = {"x": x, "g": g, "day": day, "z": rng.normal(size=n), "w": rng.uniform(1, 2, n)}
    return pd.DataFrame(columns).assign(y=np.sin(x) + (g == "low") + rng.normal(0, 0.2, n))


def test_every_kind_of_table_gives_the_same_fit(frame):
    pl, pa = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    expected, arrow = gg.additive(frame, "y", TERMS, weights="w"), pa.table(frame)
    coded = arrow.set_column(1, "g", arrow["g"].dictionary_encode())
    kinds = [
        *(arrow, coded, pl.from_arrow(arrow), pl.from_arrow(coded), pl.from_arrow(arrow).lazy()),
        *(frame.to_dict("list"), dict(frame.items()), frame.to_records(), frame.convert_dtypes()),
    ]
    for data in kinds:
        fit = gg.additive(data, "y", TERMS, weights="w")
        assert fit.coef == expected.coef
        np.testing.assert_array_equal(expected.predict(data), expected.fitted())


def test_a_categorical_type_sets_the_first_level_and_unused_levels_go(frame):
    pl = pytest.importorskip("polars")
    levels = ["none", "mid", "low", "high"]
    as_enum = {"g": pl.Series(frame.g.tolist(), dtype=pl.Enum(levels))}
    for data in frame.assign(g=pd.Categorical(frame.g, levels)), as_enum:
        means = frame.groupby("g").y.mean()
        expected = {f"g[{level}]": means[level] - means["mid"] for level in levels[2:]}
        assert gg.additive(data, frame.y, ["g"]).coef == pytest.approx(
            {"intercept": means["mid"], **expected}
        )
    numbered = gg.additive({"g": pd.Categorical(frame.x // 2)}, frame.y, "g")
    np.testing.assert_array_equal(
        numbered.predict({"g": (frame.x // 2).astype(int)}), numbered.fitted()
    )


def test_each_curve_has_mean_zero_and_the_shares_add_up(frame):
    terms = [*TERMS[:2], gg.Curve("x", 2, 1), gg.Curve("x", 1, 2, by="z")]
    fit = gg.additive(frame, "y", terms, weights="w")
    shares = fit.predict(frame, "terms")
    assert list(fit.lambda_) == ["x:g[high]", "x:g[low]", "x:g[mid]", "day", "x", "x:z"]
    assert list(shares) == ["intercept", "g[low]", "g[mid]", "z", *fit.lambda_]
    for key in fit.lambda_:
        assert abs(frame.w @ (shares[key] / (frame.z if key == "x:z" else 1))) < 1e-9
    np.testing.assert_allclose(sum(shares.values()), frame.y - fit.residuals())
    parts = fit.predict(frame, "components")
    np.testing.assert_allclose(parts["day.trend"] + parts["day.seasonal_7"], shares["day"])
    departures = sum(shares[f"x:g[{level}]"] for level in ("high", "low", "mid"))
    assert abs(frame.w * frame.x @ departures) < 1e-8


def test_rows_left_out_keep_their_places(frame):
    frame.loc[3, "y"], frame.loc[5, "z"], frame.loc[8, "g"], frame.loc[13, "w"] = (
        np.nan,
        np.nan,
        None,
        0,
    )
    fit = gg.additive(frame, "y", TERMS, weights="w", missing="drop")
    expected = gg.additive(frame.drop([3, 5, 8, 13]), "y", TERMS, weights="w")
    assert fit.n == 146 and np.flatnonzero(np.isnan(fit.fitted())).tolist() == [5, 8]
    np.testing.assert_array_equal(fit.fitted(), expected.predict(frame))


def test_a_named_offset_is_read_from_new_data(frame):
    fit = gg.additive(frame, np.arange(150) % 5, TERMS, "poisson", offset="w")
    doubled = fit.predict(frame.assign(w=frame.w + np.log(2)), "response")
    np.testing.assert_allclose(doubled, 2 * fit.fitted())
    np.testing.assert_allclose(fit.predict(frame, offset=0) + frame.w, np.log(fit.fitted()))


def test_beyond_its_range_a_trend_stays_level_and_a_season_goes_on(frame):
    fit, last = gg.additive(frame, "y", TERMS), frame.tail(1)
    later = pd.concat([last.assign(day=last.day + pd.Timedelta(days=d)) for d in (700, 701)])
    with pytest.warns(gg.ExtrapolationWarning, match="2 of day"):
        predicted = fit.predict(later)
    assert predicted[0] == pytest.approx(fit.fitted()[-1]) != predicted[1]


@pytest.mark.parametrize(
    "changes, terms, words",
    [
        ({}, [gg.Curve("days")], "no column 'days'; did you mean 'day'"),
        ({"c": 1.5}, [gg.Curve("c")], "c is constant"),
        ({"c": "same"}, ["c"], "c is constant"),
        ({}, ["x", gg.Curve("x")], "two terms have the key 'x'"),
        ({}, ["g", gg.Curve("x", by="g")], r"two terms have the key 'g\[low\]'"),
        ({"c": lambda t: t.x}, [gg.Curve("x"), gg.Curve("c")], r"Curve\('c'.*with Curve\('x'"),
        ({"c": lambda t: t.z - 2 * t.w}, ["x", "z", "w", "c"], "c is collinear with z and w:"),
        ({"c": lambda t: t.g + "er"}, ["g", "c"], "c is collinear with g"),
        ({"c": lambda t: t.x**2}, [gg.Curve("x"), "c"], "collinear with c"),
        ({"c": lambda t: t.day.dt.day_name()}, [TERMS[1], "c"], "on day is collinear with c"),
        ({"c": lambda t: "row" + t.index.astype(str)}, ["c", "x"], "c has 149, and only 150 rows"),
        ({"c": lambda t: t.x // 2}, [gg.Curve("c")], "c has 3 distinct values"),
        ({}, [gg.Curve("g")], "g holds text"),
        ({"c": ["1", *range(149)]}, ["c"], "c mixes text"),
        ({"z": lambda t: t.z.where(t.index != 7)}, ["z"], r"z\[7\] is NaN or missing"),
        ({"g": lambda t: t.g.where(t.index != 7)}, ["g"], r"g\[7\] is NaN or missing"),
        ({"x": lambda t: t.x.where(t.index != 7, np.inf)}, [gg.Curve("x")], r"x\[7\] is inf"),
        ({}, ["y"], "'y' is y"),
        ({}, [gg.Seasonal(7)], "goes inside a curve"),
        ({}, [gg.Curve("day", terms=[gg.Seasonal(365, l2=1)])], "day: the period"),
        ({}, [gg.Curve("x", df=200)], "df of x is 200"),
    ],
)
def test_bad_input_is_refused_by_name(frame, changes, terms, words):
    with pytest.raises((ValueError, TypeError), match=words):
        gg.additive(frame.assign(**changes), "y", terms)


def test_other_refusals(frame):
    fit = gg.additive(frame, "y", TERMS)
    for call, words in [
        (lambda: fit.predict(frame.assign(g="top")), "g has the category 'top'"),
        (lambda: fit.predict(frame.drop(columns="z")), "new_data has no column 'z'"),
        (lambda: fit.predict(frame.assign(day=1.0)), "day held dates"),
        (lambda: fit.knots("z"), "x:g"),
        (lambda: gg.additive(frame.rename(columns={"w": "z"}), "y", ["z"]), "2 columns named 'z'"),
        (lambda: gg.additive(frame.to_numpy(), "y", ["z"]), "must be a pandas"),
        (lambda: gg.additive(frame, "y", ["z"], "laplace"), "Huber"),
        (lambda: gg.additive(frame, "z", ["x"], "poisson"), r"z\[\d+\] is -"),
        (lambda: gg.additive(frame[:0], "y", ["x"]), "no row"),
        (lambda: gg.Curve("x", terms=[gg.Bounds(0)]), "cannot take Bounds"),
        (lambda: gg.Curve("x", lambda_=1, df=4), "not both"),
    ]:
        with pytest.raises((ValueError, TypeError), match=words):
            call()


def test_numbers_as_text_get_a_warning(frame):
    with pytest.warns(UserWarning, match="c holds numbers as text"):
        gg.additive(frame.assign(c=frame.x.round(1).astype(str)), "y", ["c"])


@pytest.mark.parametrize(
    "terms", [[gg.Curve("x"), "z"], [gg.Curve("x", 1, 1)], [gg.Curve("z"), "g"]]
)
def test_separated_classes_get_the_usual_warning(frame, terms):
    y = (frame.g == "low") | (frame.w > 1.5) if "g" in terms else frame.x > 2
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        fit = gg.additive(frame, y, terms, "logistic")
    assert not fit.converged and np.isfinite(fit.predict()).all()
    assert np.isnan([*fit.summary().se.values()]).all()


@pytest.mark.parametrize("level, slope", [(3.0, 0), (0.0, 0), (1.0, 2)])
def test_y_without_noise_is_fitted_exactly(frame, level, slope):
    fit = gg.additive(frame, level + slope * frame.x, [gg.Curve("x"), gg.Curve("day"), "g"])
    assert fit.converged and fit.df == {"x": 3, "day": 3}
    np.testing.assert_allclose(fit.residuals(), 0, atol=1e-10)


def test_it_comes_back_whole_from_a_file_and_from_a_pickle(frame):
    fit = gg.additive(frame.assign(day=frame.day.dt.tz_localize("UTC")), "y", TERMS, gg.Huber(0.3))
    fit.save(file := io.BytesIO())
    for again in gg.load(file), pickle.loads(pickle.dumps(fit)):
        assert type(again) is gg.AdditiveFit and repr(again.summary()) == repr(fit.summary())
        pd.testing.assert_frame_equal(again.to_frame(), fit.to_frame())


def test_the_model_saved_in_version_1_still_opens():
    model = gg.load(saved_fits.FOLDER / "additive_v1.npz")
    expected = np.load(saved_fits.FOLDER / "additive_v1_answers.npy")
    np.testing.assert_allclose(saved_fits.additive_answers(model), expected, rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize(
    "name, change",
    [
        ("piece_start", lambda a: a + 1000),
        ("piece_span", lambda a: a * 1000),
        ("piece_coef", lambda a: a[:, :1]),
        ("coefficient", lambda a: a[1:]),
        ("column_1", lambda a: a + 5),
        ("component_2_steps", lambda a: a[1:]),
        ("model", lambda a: np.asarray(str(a).replace('"Steps"', '"eval"'))),
        ("row_y", lambda a: a.astype(object)),
    ],
)
def test_a_damaged_file_is_refused(name, change):
    arrays = dict(np.load(saved_fits.FOLDER / "additive_v1.npz"))
    np.savez(file := io.BytesIO(), **{**arrays, name: change(arrays[name])})
    with pytest.raises(ValueError, match="is damaged"):
        gg.load(file)


def test_the_plot_has_a_panel_for_each_term_and_season(frame):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    fit = gg.additive(frame, "y", TERMS)
    axes = fit.plot()
    assert [ax.get_title().split(",")[0] for ax in axes] == ["x:g", "day", "day", "g", "z"]
    x, drawn = axes[0].lines[1].get_data()
    new = frame.iloc[[0] * len(x)].assign(x=x, g="low")
    np.testing.assert_allclose(drawn, fit.predict(new, "terms")["x:g[low]"])
    axes[0].figure.canvas.draw()
    pyplot.close("all")


def test_progress_is_shown_on_request(frame, capsys):
    gg.additive(frame, "y", TERMS, verbose=True)
    assert "#" * 30 in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_stops_it():
    rng = np.random.default_rng(0)
    data = {f"x{at}": rng.uniform(size=200_000) for at in range(10)}
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        while True:
            gg.additive(
                data, np.sin(30 * data["x0"]) + data["x1"], [*map(gg.Curve, data)], n_jobs=2
            )
