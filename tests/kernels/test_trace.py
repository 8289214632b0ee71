"""The trace of the knot solver and the DP, against what their fits report."""

import itertools
import json
import os
import re
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

# Each case's trace is followed, on the same stream, by its fit as one line of JSON.
SCRIPT = """
import json, sys, warnings
import numpy as np
import glmgen_py as gg

warnings.simplefilter("ignore", gg.ConvergenceWarning)

def case(name, n, k, lambda_, apart=0, **options):
    x = 3.0 * np.arange(n) + apart * (np.arange(n) >= n // 2)
    y = 50 + 40 * np.sin(9 * np.arange(n) / n) + np.random.default_rng(0).normal(0, 4, n)
    fit = gg.trendfilter(x, y, k, lambda_, **options)
    fields = {field: getattr(fit, field).tolist() for field in ("df", "iter", "objective", "gap")}
    print(json.dumps({"name": name, **fields}), file=sys.stderr)
    return x, y

w = np.linspace(20, 40, 500)
x, y = case("plain", 500, 2, 1e6, weights=w)
print(gg.trendfilter(x, y, 2, nlambda=2, weights=w).lambda_[0])
print(json.dumps({"name": "grid"}), file=sys.stderr)
case("cut short", 500, 2, 1e4, control={"max_steps": 2})
case("clusters", 500, 3, 1e5, apart=1e8)
case("many knots", 20_000, 1, 3.0)
case("dp", 5000, 0, [300, 3000])
case("dp, extreme weights", 100, 0, 10, weights=np.logspace(-6, 6, 100))
"""
ROUND = re.compile(
    r"knots: round (\d+), knots (\d+), added (\d+), dropped (\d+), objective (\S+), violation (\S+)"
)
ENDING = re.compile(r"knots: ended (.+), rounds (\d+), error (\S+), gap (\S+), (.+)")
PASS = re.compile(r"dp: pass over (\d+) (.+), knots (\d+), objective (\S+), violation at most \S+")


class Round(NamedTuple):
    number: float
    knots: float
    added: float
    dropped: float
    objective: float
    violation: float


def run(trace):
    env = {**os.environ, "GLMGEN_TRACE": trace}
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=env, text=True, capture_output=True, timeout=300
    )
    assert result.returncode == 0, result.stderr
    cases, lines = {"lambda_max": float(result.stdout)}, []
    for line in result.stderr.splitlines():
        if line.startswith("{"):
            fit = json.loads(line)
            cases[fit["name"]], lines = (fit, lines), []
        else:
            lines.append(line)
    return cases


@pytest.fixture(scope="module")
def traced():
    return run("1")


def matches(pattern, lines):
    return [match.groups() for match in map(pattern.fullmatch, lines) if match]


def rounds_of(lines):
    return [Round(*map(float, fields)) for fields in matches(ROUND, lines)]


def test_without_the_switch_the_same_fits_are_silent(traced):
    silent = run("0")
    assert silent.pop("lambda_max") == traced["lambda_max"]
    assert silent == {name: (traced[name][0], []) for name in silent}


def test_rounds_descend_to_the_fit(traced):
    fit, lines = traced["plain"]
    rounds = rounds_of(lines)
    assert all(line.startswith("knots: ") for line in lines)
    assert any(line.endswith("box [-1e+06, 1e+06]") for line in lines)
    assert [each.number for each in rounds] == list(range(fit["iter"][0] + 1))
    for before, after in itertools.pairwise(rounds):
        assert before.violation > 0
        assert after.objective <= before.objective
        assert after.knots == before.knots + after.added - after.dropped
    assert sum(each.dropped for each in rounds) > 0
    assert rounds[-1].knots == fit["df"][0] - 3
    assert rounds[-1].objective == pytest.approx(fit["objective"][0], rel=1e-10)
    assert rounds[-1].violation == 0
    ending, count, _, gap, verdict = matches(ENDING, lines)[-1]
    assert (ending, int(count), verdict) == ("optimal", fit["iter"][0], "trusted")
    assert float(gap) == pytest.approx(fit["gap"][0], rel=0.05, abs=0)


def test_the_polynomial_violates_its_box_by_the_rest_of_lambda_max(traced):
    first = rounds_of(traced["plain"][1])[0]
    assert first.knots == 0
    assert first.violation == pytest.approx(
        traced["lambda_max"] - 1e6, rel=0.1
    )  # the tolerance of a peak


def test_a_solve_that_is_cut_short_says_so(traced):
    fit, lines = traced["cut short"]
    last = rounds_of(lines)[-1]
    assert matches(ENDING, lines)[-1][:2] == ("out of steps", "2")
    assert last.violation > 0
    assert last.objective == pytest.approx(fit["objective"][0], rel=1e-10)


def test_each_precision_is_tried_until_one_is_trusted(traced):
    fit, lines = traced["clusters"]
    tried = [int(line.split()[2]) for line in lines if line.startswith("knots: precision")]
    endings = [line for line in lines if line.startswith("knots: ended")]
    assert len(tried) == len(endings)
    assert tried[0] == 1 < tried[-1]
    assert not endings[0].endswith(", trusted")
    assert endings[-1].endswith(", trusted")
    assert rounds_of(lines)[-1].objective == pytest.approx(fit["objective"][0], rel=1e-10)


def test_windows_cover_the_points(traced):
    fit, lines = traced["many knots"]
    window = re.compile(r"knots: window of points (\d+) to (\d+), ended optimal")
    low, high = np.array(matches(window, lines), int).T
    assert (low[0], high[-1]) == (0, 19_999)
    assert len(low) > 1
    assert (low[1:] < high[:-1]).all()
    assert rounds_of(lines)[-1].knots == fit["df"][0] - 2
    assert int(matches(ENDING, lines)[-1][1]) == fit["iter"][0]


def test_the_dp_goes_up_a_path_on_the_last_runs(traced):
    fit, lines = traced["dp"]
    sizes, kinds, knots, objectives = zip(*matches(PASS, lines), strict=True)
    assert kinds == ("screened groups", "runs")
    assert int(sizes[1]) == int(knots[0]) + 1 < int(sizes[0]) < 5000
    assert sorted(int(count) + 1 for count in knots) == sorted(fit["df"])
    assert list(map(float, objectives)) == pytest.approx(sorted(fit["objective"]), rel=1e-10)
    assert sum(line.startswith("dp: ended optimal") for line in lines) == 2


def test_the_knot_solver_takes_over_from_the_dp(traced):
    fit, lines = traced["dp, extreme weights"]
    last = max(at for at, line in enumerate(lines) if line.startswith("dp: "))
    assert lines[last].endswith("not trusted")
    assert rounds_of(lines[last:])[-1].knots == fit["df"][0] - 1
