"""The comparison that users run on their own data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from compat import bridge
from compat.__main__ import main
from compat.agreement import SAME_STEPS
from compat.cases_trendfilter import data
from compat.comparison import compare


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "data.csv"
    columns = np.column_stack(list(data("tied", weighted=True).values()))
    np.savetxt(path, columns, delimiter=",", header="time,level,w", comments="")
    return str(path)


def test_comparison(needs_r):
    arguments = {**data("tied", weighted=True), "lambda": [2, 0.1], "control": {"maxIter": 12}}
    result = compare(**arguments, k=1)
    assert result.admm.from_r.max() <= SAME_STEPS < result.default.from_r.min()
    assert_allclose(result.r.objective, result.admm.objective, rtol=1e-9)
    assert (result.default.objective < result.r.objective).all()
    assert all(side.seconds > 0 for side in result[1:])


def test_input_that_crashes_r_never_reaches_it(needs_r):
    with pytest.raises(ValueError, match="distinct x"):
        compare([1, 1, 1, 2, 2, 2], [1, 2, 3, 4, 5, 6])


def test_command(needs_r, table, capsys):
    main([table, "--x", "time", "--y", "level", "--weights", "w", "--k", "1", "--nlambda", "4"])
    lines = capsys.readouterr().out.splitlines()
    assert [line[:14].strip() for line in lines[1:4]] == ["R glmgen", 'method="admm"', "default"]
    assert float(lines[2].split()[2]) <= SAME_STEPS


def test_command_names_a_missing_column(table, capsys):
    with pytest.raises(SystemExit):
        main([table, "--y", "height"])
    assert "no column 'height'; it has time, level, w" in capsys.readouterr().err


def test_arguments_that_r_lacks_are_refused():
    with pytest.raises(TypeError, match="R cannot compare offset"):
        compare([1, 2, 3, 4], offset=1)


def test_bridge_keeps_shapes_and_missing_values(needs_r):
    matrix = np.array([[1, 2, np.nan], [4, 5, 6]])
    r = bridge.run("list(t = t(m), na = sum(is.na(m) & !is.nan(m)))", m=matrix)
    assert_allclose(r["t"], matrix.T)
    assert r["na"] == 1
    assert "no.such.package" in bridge.why_unavailable("no.such.package")
    with pytest.raises(bridge.RError, match="on purpose"):
        bridge.run('stop("on purpose")')
