from collections.abc import Callable
from typing import Any

from glmgen_py._core.losses import Loss
from glmgen_py._support.types import Floats, Ints

_Pieces = tuple[Ints, Ints, Floats, Floats]

class Path:
    def __init__(
        self,
        loss: Loss,
        k: int,
        use_dp: bool,
        x: Floats,
        y: Floats,
        w: Floats,
        offset: Floats | None,
        first: Ints | None,
    ) -> None: ...
    def lambda_max(self) -> float: ...
    def solve_one(
        self, lambda_: float, max_steps: int, seed: _Pieces | None, constant: float
    ) -> tuple[_Pieces, tuple[Floats, Floats, Floats, Ints, Ints, Ints]]: ...
    def solve(
        self,
        lower: Floats,
        upper: Floats,
        order: Ints,
        max_steps: int,
        *,
        seeds: _Pieces | None = None,
        seed_of: Ints | None = None,
        refit: bool = False,
        values: Floats | None = None,
        progress: Callable[[], None] | None = None,
    ) -> tuple[_Pieces | None, Floats, Ints]: ...

def solve_once(
    loss: Loss, k: int, x: Floats, y: Floats, lambda_: float, max_steps: int, largest: float
) -> tuple[Any, ...] | None: ...
def breakpoints(
    x: Floats, y: Floats, w: Floats, k: int, above: float, max_df: int, max_steps: int
) -> tuple[_Pieces, Floats, int]: ...
