"""Many series, each fitted by itself."""

from glmgen_py._many.many import trendfilter_many

__all__ = ["trendfilter_many"]
