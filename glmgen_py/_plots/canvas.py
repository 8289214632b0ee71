"""What the plots share."""

from typing import Any

from glmgen_py._extras import require


def axes(ax: Any) -> Any:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot", "Plotting").subplots(layout="constrained")[1]
