"""Quick refusals of what cannot fit in memory."""

import math
import os

from glmgen_py._support import cgroups, windows

_ALWAYS_FITS = 2**26


class TooLargeError(ValueError, MemoryError):
    """An output would be larger than memory."""


def memory_limit() -> float:
    """Bytes of physical memory, or the process's or the container's cap if that is lower."""
    limits = [math.inf, *cgroups.memory_caps(), *windows.memory_caps()]
    if hasattr(os, "sysconf"):
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def check_fits(shape: tuple[int, ...], what: str, remedy: str) -> None:
    """Refuse an array of doubles that is larger than memory."""
    size = 8 * math.prod(map(int, shape))  # NumPy's integers would overflow
    if size > _ALWAYS_FITS and size > (limit := memory_limit()):
        raise TooLargeError(
            f"{what} would have shape {shape} and take {size / 2**30:,.1f} GiB, and the limit is "
            f"the {limit / 2**30:,.1f} GiB of memory here; {remedy}"
        )
