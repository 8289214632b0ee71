"""The result of `changepoints`."""

from typing import Any, cast

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._changes.changes import Changes
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Vector

_COLUMNS = ("x", "lower", "upper", "before", "before_se", "after", "after_se")


class ChangePoints:
    """The changes of a level or a slope, in the order of x. ``len`` gives their number.

    Attributes
    ----------
    x : vector, shape (changes,)
        For k=0, the first x at the new level. For k=1, where the line bends; if x holds times,
        the nearest of them.
    lower, upper : vector, shape (changes,)
        An interval for each place, given that there is a change there.
    before, after, before_se, after_se : ndarray, shape (changes,)
        What holds on each side, with standard errors. For k=0 it is the level on the scale of y,
        without the seasons. For k=1 it is the slope on the link scale, per unit of x or per day.
    k, level
        As given.
    """

    def __init__(self, changes: Changes) -> None:
        self._changes, rows = changes, changes.pilot.rows
        self.k, self.level = changes.fit.pieces.k, changes.level
        self.x = rows.as_given(changes.shown_places())
        self.lower, self.upper = map(rows.as_given, changes.limits.copy())
        sizes, errors = changes.sizes()
        self.before, self.after = sizes[:-1].copy(), sizes[1:].copy()
        self.before_se, self.after_se = errors[:-1].copy(), errors[1:].copy()

    def __len__(self) -> int:
        return len(self.before)

    def __repr__(self) -> str:
        from glmgen_py._display.changes_summary import describe_changes

        return describe_changes(self._changes)

    def predict(self, x_new: Vector | None = None, *, type: str = "link") -> Floats:
        """The pieces with their seasons, at `x_new` or at the distinct sorted x.

        `type` is "link", "response" or "trend", as in `TrendFilterFit.predict`.
        """
        scalars.choice(type, "type", ("link", "response", "trend"))
        pilot, fit = self._changes.pilot, self._changes.fit
        at = pilot.problem.x if x_new is None else pilot.new_positions(x_new)
        if type == "trend":
            return fit.pieces.at(fit.coefficients, at)
        linear = self._changes.linear(at)
        return pilot.problem.family.response(linear) if type == "response" else linear

    def fitted(self) -> Floats:
        """The fitted mean of each input row, in input order. NaN where x is missing."""
        pilot = self._changes.pilot
        linear = np.where(np.isnan(pilot.rows.x), np.nan, self._changes.linear(pilot.rows.x))
        return pilot.problem.family.response(linear)

    def residuals(self) -> Floats:
        """y less `fitted`; for the variance family, y squared less `fitted`."""
        pilot = self._changes.pilot
        return pilot.problem.family.statistic(pilot.rows.y) - self.fitted()

    def to_frame(self) -> Any:
        """A pandas table with a row for each change, and a column for each of its attributes."""
        pandas = require("pandas", "pandas", "to_frame")
        return pandas.DataFrame({name: getattr(self, name) for name in _COLUMNS})

    def plot(self, ax: Any = None) -> Any:
        """Draw the data, the pieces and each change's interval, and return the axes."""
        from glmgen_py._display.changes_plot import plot_changes

        return plot_changes(self._changes, ax)

    def save(self, path: Any) -> None:
        """Write the changes and their data to a versioned ``.npz`` file, which `load` reads."""
        from glmgen_py._storage.files import save

        save(self._changes, path)

    def __reduce__(self) -> tuple[Any, ...]:
        from glmgen_py._storage.results import to_arrays

        return _restore, (to_arrays(self._changes),)


def _restore(arrays: dict[str, Any]) -> ChangePoints:
    """Pickles name this function, so it keeps its name and its module for good."""
    from glmgen_py._storage.results import from_arrays

    return ChangePoints(cast(Changes, from_arrays(arrays, "the pickle")))
