from collections.abc import Sequence

from glmgen_py._arguments.control import Control
from glmgen_py._core.losses import Loss
from glmgen_py._support.types import Floats, Ints

FUSED: int
SPARSE: int
OUTLIERS: int

class Splitting:
    def __init__(
        self,
        loss: Loss,
        x: Floats,
        y: Floats,
        w: Floats,
        offset: Floats | None,
        first: Ints | None,
        blocks: Sequence[tuple[int, int, float, float, float]],
    ) -> None: ...
    def objective(self, point: Floats) -> tuple[float, float]: ...
    def solve(
        self,
        control: Control,
        gradient: Floats | None,
        saturated: float,
        point: Floats,
        alpha: Floats,
        trace: Floats,
    ) -> int: ...
