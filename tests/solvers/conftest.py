"""What the tests of the solvers share."""

import pytest

from glmgen_py._solvers import handover


@pytest.fixture
def handed_over(monkeypatch):
    """The lambdas that reach the interior-point method."""
    seen, solve = [], handover.by_interior

    def spy(problem, lambdas, control):
        seen.extend(lambdas)
        return solve(problem, lambdas, control)

    monkeypatch.setattr(handover, "by_interior", spy)
    return seen
