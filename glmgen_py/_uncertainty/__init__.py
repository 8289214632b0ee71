"""Bootstrap bands."""

from glmgen_py._bootstrap.band import confidence_band

__all__ = ["confidence_band"]
