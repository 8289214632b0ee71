from collections.abc import Callable

from glmgen_py._typing import Floats, Ints

_Pieces = tuple[Ints, Ints, Floats, Floats]

class Path:
    def __init__(
        self,
        loss: int,
        k: int,
        use_dp: bool,
        x: Floats,
        y: Floats,
        w: Floats,
        offset: Floats | None,
        first: Ints | None,
    ) -> None: ...
    def lambda_max(self) -> float: ...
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

def spline_values(x: Floats, k: int, pieces: _Pieces, which: Ints) -> Floats: ...
def spline_predict(
    x: Floats, k: int, pieces: _Pieces, which: Ints, at: Floats, deriv: int
) -> Floats: ...
def interpolate(
    x: Floats, k: int, values: Floats, which: Ints, at: Floats, deriv: int
) -> Floats: ...
def spline_through(x: Floats, k: int, beta: Floats) -> _Pieces: ...
