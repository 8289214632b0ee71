"""The table that `summary` returns."""

from typing import Any

import numpy as np

from glmgen_py._support.types import Bools, Floats, Ints


class Summary:
    """One row for each lambda. As an array it has R's three columns: df, lambda and rss.

    Attributes
    ----------
    df, lambda_, gap, converged : ndarray
        As in the fit.
    rss : ndarray
        The unweighted sum of squared residuals over the distinct x, on the response scale.
    """

    def __init__(
        self,
        title: str,
        df: Ints | Floats,
        lambda_: Floats,
        rss: Floats,
        gap: Floats,
        converged: Bools,
    ) -> None:
        self._title = title
        self.df, self.lambda_, self.rss, self.gap, self.converged = df, lambda_, rss, gap, converged

    def __len__(self) -> int:
        return len(self.df)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.column_stack([self.df, self.lambda_, self.rss]).astype(dtype or float)

    def __getitem__(self, key: Any) -> Any:
        """A column by name, or an index into the array."""
        if not isinstance(key, str):
            return np.asarray(self)[key]
        if key not in ("df", "lambda", "lambda_", "rss", "gap", "converged"):
            raise KeyError(key)
        return getattr(self, "lambda_" if key == "lambda" else key)

    def __repr__(self) -> str:
        lines = [self._title, "", f"{'df':>7} {'lambda':>11} {'rss':>12} {'gap':>8}  converged"]
        for df, lambda_, rss, gap, converged in zip(
            self.df, self.lambda_, self.rss, self.gap, self.converged, strict=True
        ):
            verdict = "yes" if converged else "NO"
            lines.append(f"{df:7.0f} {lambda_:11.4e} {rss:12.6g} {gap:8.1e}  {verdict}")
        return "\n".join(lines)
