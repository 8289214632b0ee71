"""Absolute error."""

from glmgen_py._model.families.robust import RobustFamily


class Laplace(RobustFamily):
    """|y - b|"""

    name = "laplace"

    @property
    def slopes(self) -> tuple[float, float]:
        return -1.0, 1.0
