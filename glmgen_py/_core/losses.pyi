from glmgen_py._support.types import Floats

SQUARES: int
LOGISTIC: int
POISSON: int
GAMMA_LOG: int
GAMMA_CANONICAL: int

def evaluate(loss: int, y: Floats, b: Floats) -> Floats: ...
def saturated(loss: int, y: Floats, typical: float) -> Floats: ...
