"""R code, run through rpy2 on NumPy values.

Arrays and sequences become vectors or matrices, dicts become named lists, None becomes NULL and NaN
becomes NA. Results come back the same way, with every number in a float array.
"""

import functools
import warnings
from typing import Any

import numpy as np

_SCOPE = """
function(package) {
  exports <- mget(getNamespaceExports(package), asNamespace(package), inherits = TRUE)
  new.env(parent = list2env(exports, parent = globalenv()))
}
"""
_TIMER = """
function(code, scope, budget) {
  work <- parse(text = code)
  best <- Inf
  started <- as.numeric(Sys.time())
  repeat {
    before <- as.numeric(Sys.time())
    value <- suppressWarnings(eval(work, scope))
    now <- as.numeric(Sys.time())
    best <- min(best, now - before)
    if (now - started >= budget) return(list(best, value))
  }
}
"""


class RError(Exception):
    """R stopped with an error."""


@functools.cache
def why_unavailable(package: str = "glmgen") -> str | None:
    """What is missing, if the R package cannot be used."""
    try:
        from rpy2 import rinterface

        with warnings.catch_warnings():  # that R sets its own environment variables
            warnings.simplefilter("ignore", UserWarning)
            rinterface.initr()
    except ModuleNotFoundError:
        return 'rpy2 is not installed: pip install "glmgen-py[r]"'
    except Exception as error:  # rpy2 raises several kinds when it finds no R
        return f"rpy2 cannot start R: {error}"
    load = f"suppressMessages(requireNamespace('{package}', quietly = TRUE))"
    return None if rinterface.evalr(load)[0] else f"the R package {package} is not installed"


def run(code: str, /, **variables: Any) -> Any:
    """The value of the code, which sees the variables. Ask `why_unavailable` first."""
    return timed(code, 0, "glmgen", variables)[1]


def timed(code: str, budget: float, package: str, variables: dict[str, Any]) -> tuple[float, Any]:
    """The best time of as many runs as fit in `budget` seconds, measured inside R; and the value.

    The code sees this package's exports alone, since others use the same names.
    """
    from rpy2 import rinterface
    from rpy2.rinterface_lib.embedded import RRuntimeError

    scope = rinterface.evalr(_SCOPE)(_to_r(package))
    for name, value in variables.items():
        scope[name] = _to_r(value)
    try:
        seconds, value = rinterface.evalr(_TIMER)(_to_r(code), scope, _to_r(budget))
    except RRuntimeError as error:
        raise RError(str(error).strip()) from None
    return seconds[0], _from_r(value)


def versions() -> dict[str, str]:
    return run('list(R = format(getRversion()), glmgen = format(packageVersion("glmgen")))')


def _to_r(value: Any) -> Any:
    from rpy2 import rinterface

    if value is None:
        return rinterface.NULL
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, dict):
        entries = {name: _to_r(entry) for name, entry in value.items()}
        return rinterface.baseenv["list"](**entries)
    array = np.asarray(value)
    flat = array.ravel(order="F")
    if array.dtype.kind == "b":
        vector = rinterface.BoolSexpVector(flat.tolist())
    else:
        vector = rinterface.FloatSexpVector.from_memoryview(memoryview(flat.astype(float)))
        if np.isnan(flat).any():
            vector = rinterface.evalr("function(v) replace(v, is.nan(v), NA)")(vector)
    if array.ndim > 1:
        vector.do_slot_assign("dim", rinterface.IntSexpVector(array.shape))
    return vector


def _from_r(value: Any) -> Any:
    from rpy2 import rinterface

    base, kinds = rinterface.baseenv, rinterface.RTYPES
    if value.typeof == kinds.STRSXP:
        return value[0] if len(value) == 1 else list(value)
    if value.typeof == kinds.VECSXP:
        entries, names = [_from_r(entry) for entry in value], base["names"](value)
        return entries if names.typeof == kinds.NILSXP else dict(zip(names, entries, strict=True))
    if value.typeof not in (kinds.REALSXP, kinds.INTSXP, kinds.LGLSXP):
        return None  # NULL, and what has no meaning outside R, such as a call
    doubles, shape = base["as.double"](value), base["dim"](value)
    flat = np.array(doubles.memoryview()) if len(doubles) else np.empty(0)
    flat[np.isnan(flat)] = np.nan  # NA is a signalling NaN
    return flat if shape.typeof == kinds.NILSXP else flat.reshape(tuple(shape), order="F")
