from glmgen_py._typing import Floats

FITTED: int
TOO_FEW_TO_FIT: int
TOO_FEW_TO_CHOOSE: int
REPORT: tuple[str, ...]

def fit_rows(
    settings: dict[str, float], x: Floats, y: Floats, lambdas: Floats, beta: Floats, reports: Floats
) -> None: ...
