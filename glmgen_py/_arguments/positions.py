"""x, wherever it is given: the one reader, with every guard."""

import numpy as np

from glmgen_py._arguments import dates, magnitudes, vectors
from glmgen_py._support.types import Floats, Vector


def read_x(
    values: Vector | None, name: str, length: int, of: str, remedy: str = ""
) -> tuple[Floats, dates.Times | None]:
    """A position for each of the `length` values of `of`: by default 1, 2, ...

    Dates and durations become days, and also come back as they were given. NaN is for missing.
    """
    if values is None:
        return np.arange(1.0, length + 1), None
    x, times = dates.read_positions(values, name)
    x = np.atleast_1d(x)
    if len(x) != length:
        raise ValueError(
            f"{name} has {len(x)} values and {of} has {length}; they must match{remedy}"
        )
    _check_resolution(x, values if times is None else times.stamps, name)
    return x, times


def read_complete_x(
    values: Vector | None, name: str, length: int, of: str, remedy: str = ""
) -> tuple[Floats, dates.Times | None]:
    """The same, where no position may be missing."""
    x, times = read_x(values, name, length, of, remedy)
    vectors.refuse(~np.isfinite(x), x, name, "each value needs a finite position")
    limit = f"the limit is {magnitudes.LARGEST:g}; rescale {name}"
    vectors.refuse(np.abs(x) > magnitudes.LARGEST, x, name, limit)
    return x, times


def _check_resolution(positions: Floats, given: Vector, name: str) -> None:
    """Refuse times, or huge integers, so dense that doubles would distort their spacing."""
    is_time = isinstance(given, np.ndarray) and given.dtype.kind in "Mm"
    if not is_time and not (len(positions) and abs(positions[0]) > 2**53):
        return
    exact = np.ravel(given)
    known = ~np.isnan(positions)
    if exact.dtype.kind not in "iuMm" or known.sum() < 2:
        return
    rounding = float(np.spacing(np.abs(positions[known]).max()))
    most_gaps = np.ptp(positions[known]) / (100 * rounding)
    if known.sum() - 1 > most_gaps and len(np.unique(exact[known])) - 1 > most_gaps:
        step = f"{rounding * 86400:.1g} s" if is_time else f"{rounding:g}"
        raise ValueError(
            f"the values of {name} are too close together for their size: a double resolves them "
            f"only to {step}. Pass {name} - {name}.min()"
        )
