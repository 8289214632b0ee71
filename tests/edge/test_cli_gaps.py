"""The command line: rows where there are no data."""

import numpy as np
import pytest
from matplotlib.figure import Figure

X = np.arange(400)
WAVE = 100 + 50 * np.sin(X / 4)
HOURS = np.datetime64("2024-01-01T00:00") + X * np.timedelta64(1, "h")


def without(blank, x=X):
    cells = np.where(np.isin(X, blank), "", WAVE.astype(str))
    return "day,level\n" + "".join(f"{a},{b}\n" for a, b in zip(x, cells, strict=True))


@pytest.mark.parametrize(
    ("blank", "flags", "empty", "message"),
    [
        (X[300:], [], X[300:], "100 of 400 rows (lines 302, 303, 304, ..., 401) lie outside"),
        (X[:50], ["-k", "1"], X[:50], "50 of 400 rows"),
        ([399], [], [], "1 of 400 rows (line 401) lie just outside"),
        ([20, 21, *X[150:250]], [], X[150:250], "100 of 400 rows (lines 152, 153, 154, ..., 251)"),
        (X[150:250], ["-k", "1"], [], "left out 100"),
    ],
)
def test_only_what_cannot_be_trusted_is_empty(run, blank, flags, empty, message):
    columns, messages = run(without(blank), *flags, penalty=("--lambda", "1"))
    fitted = np.array([cell or "nan" for cell in columns["fitted"]], float)
    assert np.flatnonzero(np.isnan(fitted)).tolist() == list(empty)
    assert 40 < np.nanmin(fitted) < np.nanmax(fitted) < 160
    assert message in messages
    assert messages.count("warning") == ("rows" in message)


@pytest.mark.parametrize("x", [X, HOURS], ids=["numbers", "dates"])
def test_the_plot_keeps_the_scale_of_the_data(run, monkeypatch, x):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    run(without([*X[150:250], *X[350:]], x), "--plot", "a.png", penalty=("--lambda", "0.001"))
    (ax,) = saved[0].axes
    assert 40 < ax.get_ylim()[0] < ax.get_ylim()[1] < 160
    assert np.isfinite(ax.lines[1].get_ydata()).sum() >= 250
