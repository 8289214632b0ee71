"""The command line: the library's errors and warnings, as they reach its user."""

import re

import numpy as np
import pytest

from glmgen_py._cli.main import main
from glmgen_py._solvers import methods
from glmgen_py._support import limits

pytestmark = pytest.mark.filterwarnings("default::glmgen_py.ConvergenceWarning")

LIBRARY_WORDS = re.compile(
    r"criterion=|lambda_|nfolds|control|missing=|\bbeta\b|\w\[|\.min\(|lower k"
)
X = np.arange(40)
NOISY = np.random.default_rng(0).normal(size=40).round(2)
WAVE = np.sin(np.arange(400) / 30)


def table(x=X, y=NOISY, w=None):
    rows = zip(x, y, np.ones(len(x)) if w is None else w, strict=True)
    return "day,level,w\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)


@pytest.fixture
def told(run, capsys):
    """The messages, once they are seen to name the command's own options alone."""
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))

    def told(content, flags):
        messages = run(content, *flags.split(), penalty=())[1]
        assert not LIBRARY_WORDS.search(messages), messages
        assert set(re.findall(r"--[a-z-]+", messages)) <= options
        return messages

    return told


CASES = [
    (table(X % 5), "", "Give --lambda, or lower -k"),
    (table(X % 3), "-k 0", "Give --lambda\n"),
    (table(), "--block 30", "or lower --block"),
    (table(), "--block 0", "--block must be"),
    (table(), "-k -1", "-k must be"),
    (table(), "-k 99", "-k is 99"),
    (table(), "--lambda -1", "--lambda is -1"),
    (table(X % 3), "--lambda 1", "-k 2 needs at least 4"),
    (table(X * 0), "-k 0 --lambda 1", "add data\n"),
    (table(X * 1e70), "--lambda 1", "rescale column 'day'"),
    (table(y=NOISY * 1e-200), "--lambda 1", "column 'level' only reaches"),
    (table(y=np.where(X == 3, 1e200, NOISY)), "--lambda 1", "line 5, column 'level' is 1e+200"),
    (table(y=3 - X), "--family poisson", "line 6, column 'level' is -1"),
    (table(w=3 - X), "--weights w", "line 6, column 'w' is -1"),
    (table(y=X * 0), "--family poisson --lambda 1", "raise --lambda, or lower -k"),
    (table(range(400), WAVE), "", "try --criterion auto"),
    (table(range(400), WAVE), "--block 2", "try --criterion auto"),
    (table([f"2024-01-01T00:00:00.{at:09}" for at in X]), "", "Give x as numbers"),
]


@pytest.mark.parametrize(("content", "flags", "advice"), CASES, ids=[case[2] for case in CASES])
def test_advice_can_be_followed(told, content, flags, advice):
    assert advice in told(content, flags)


@pytest.mark.parametrize("flags", ["--lambda 1", "--lambda 1 -k 0", "--lambda 1 --family laplace"])
def test_a_solver_that_stops_short(told, monkeypatch, flags):
    monkeypatch.setattr(methods, "converged", lambda *_: np.array([False]))
    messages = told(table(), flags)
    assert "The solver stopped short" in messages
    assert ("lower -k" in messages) == ("-k 0" not in flags)


def test_too_little_memory(told, monkeypatch):
    monkeypatch.setattr(limits, "memory_limit", lambda: 1000)
    monkeypatch.setattr(limits, "_ALWAYS_FITS", 0)
    assert "give --lambda" in told(table(), "")
