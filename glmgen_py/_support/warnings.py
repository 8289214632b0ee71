"""The package's warnings."""

import sys
import warnings


class ConvergenceWarning(UserWarning):
    """A solver stopped short of the optimum, or the problem has no finite optimum."""


class ExtrapolationWarning(UserWarning):
    """A prediction lies outside the range of the data, or in a gap where the fit swings wide."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's call, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "glmgen_py":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
