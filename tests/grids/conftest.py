import pytest

from glmgen_py._spatial import grid


@pytest.fixture
def consensus(monkeypatch):
    monkeypatch.setattr(grid, "_allowance", lambda *_: 0)


@pytest.fixture(params=["direct", "consensus"])
def each_solver(request, monkeypatch):
    seconds = 1e3 if request.param == "direct" else 0
    monkeypatch.setattr(grid, "_allowance", lambda source, axes: seconds * bool(axes))
    if request.param == "direct":  # a failure may not hide behind the consensus
        directly = grid.Grid._directly

        def insisting(self, source, lambdas, *arguments):
            fit = directly(self, source, lambdas, *arguments)
            assert fit or not lambdas.any()
            return fit

        monkeypatch.setattr(grid.Grid, "_directly", insisting)
